"""Stands between daemons on loopback, and delays or drops their datagrams."""

from __future__ import annotations

import heapq
import itertools
import select
import socket
import time
from dataclasses import dataclass
from random import Random

Address = tuple[str, int]


@dataclass
class Lane:
    """One direction of a link: what `inlet` receives leaves by `outlet` for `receiver`."""

    sender: Address
    receiver: Address
    inlet: socket.socket
    outlet: socket.socket
    delay_s: float = 0


class Relay:
    def __init__(self, loss: float = 0, seed: int | None = None) -> None:
        self.loss = loss
        self.random = Random(seed)
        self.lanes: dict[tuple[Address, Address], Lane] = {}
        self._poller = select.epoll()
        self._lane_by_inlet: dict[int, Lane] = {}
        self._due: list[tuple[float, int, Lane, bytes]] = []
        self._arrival_order = itertools.count()

    def add_link(self, a: Address, b: Address, near_a: Address,
                 near_b: Address) -> tuple[Address, Address]:
        """Lets a reach b at `near_a`, and b reach a at `near_b`. Returns both as bound."""
        for_a, for_b = _bind(near_a), _bind(near_b)
        for lane in Lane(a, b, for_a, for_b), Lane(b, a, for_b, for_a):
            self.lanes[lane.sender, lane.receiver] = lane
            self._lane_by_inlet[lane.inlet.fileno()] = lane
            self._poller.register(lane.inlet, select.EPOLLIN)
        return for_a.getsockname()[:2], for_b.getsockname()[:2]

    def delays_of(self, lane: Lane, datagram: bytes) -> list[float]:
        """One delay for each copy to deliver."""
        return [] if self.random.random() < self.loss else [lane.delay_s]

    def step(self, longest_wait_s: float) -> None:
        """Waits for a datagram to arrive or to fall due, and moves all that have."""
        wait_s = self._due[0][0] - time.monotonic() if self._due else longest_wait_s
        if wait_s > 0:
            # epoll rounds its timeout up to a millisecond; select does not.
            select.select([self._poller], [], [], min(wait_s, longest_wait_s))
        for descriptor, _ in self._poller.poll(0):
            self._receive(self._lane_by_inlet[descriptor])
        while self._due and self._due[0][0] <= time.monotonic():
            _, _, lane, datagram = heapq.heappop(self._due)
            lane.outlet.sendto(datagram, lane.receiver)

    def close(self) -> None:
        for lane in self.lanes.values():
            lane.inlet.close()
        self._poller.close()

    def _receive(self, lane: Lane) -> None:
        datagram, now = lane.inlet.recv(65536), time.monotonic()
        for delay_s in self.delays_of(lane, datagram):
            heapq.heappush(self._due, (now + delay_s, next(self._arrival_order), lane, datagram))


def _bind(address: Address) -> socket.socket:
    bound = socket.socket(socket.AF_INET6 if ":" in address[0] else socket.AF_INET,
                          socket.SOCK_DGRAM)
    bound.bind(address)
    return bound
