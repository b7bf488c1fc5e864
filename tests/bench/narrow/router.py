"""The network between hosts: it moves their IP packets through drop-tail queues, with a delay.

It works in user space, on a tun device in each host, since many kernels come without netem.
"""

from __future__ import annotations

import fcntl
import heapq
import itertools
import os
import select
import socket
import struct
import threading
import time
from collections import Counter
from dataclasses import dataclass, field

DEVICE = "uplink"
_TUNSETIFF = 0x400454CA
_IFF_TUN_WITHOUT_INFO = 0x1001
_PROTOCOL, _DESTINATION = 9, slice(16, 20)  # in an IPv4 header


@dataclass
class Uplink:
    """All that one host sends. Bytes count with their IP headers, and `passed` is by protocol."""

    bits_per_s: float
    queue_s: float
    offered: int = 0
    passed: Counter[int] = field(default_factory=Counter)
    _free_at: float = 0

    def departure(self, packet: bytes, now: float) -> float | None:
        """None if the queue has no room."""
        self.offered += len(packet)
        if self._free_at - now > self.queue_s:
            return None
        self.passed[packet[_PROTOCOL]] += len(packet)
        self._free_at = max(now, self._free_at) + 8 * len(packet) / self.bits_per_s
        return self._free_at


class Router:
    def __init__(self, round_trip_s: float) -> None:
        self._delay_s = round_trip_s / 2
        self._uplinks: dict[int, Uplink] = {}
        self._devices: dict[bytes, int] = {}
        self._closing = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def attach(self, address: str, uplink: Uplink) -> None:
        """Makes DEVICE in the caller's network namespace."""
        device = os.open("/dev/net/tun", os.O_RDWR)
        fcntl.ioctl(device, _TUNSETIFF, struct.pack("16sH22x", DEVICE.encode(),
                                                    _IFF_TUN_WITHOUT_INFO))
        self._uplinks[device] = uplink
        self._devices[socket.inet_aton(address)] = device

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        if self._thread.is_alive():
            self._thread.join()
        for device in self._uplinks:
            os.close(device)

    def _run(self) -> None:
        due: list[tuple[float, int, int, bytes]] = []
        order = itertools.count()
        while not self._closing:
            wait_s = min(0.05, max(0, due[0][0] - time.monotonic())) if due else 0.05
            for device in select.select(list(self._uplinks), [], [], wait_s)[0]:
                packet = os.read(device, 65536)
                leaves = self._uplinks[device].departure(packet, time.monotonic())
                if leaves and (target := self._devices.get(packet[_DESTINATION])):
                    heapq.heappush(due, (leaves + self._delay_s, next(order), target, packet))
            while due and due[0][0] <= time.monotonic():
                _, _, target, packet = heapq.heappop(due)
                os.write(target, packet)
