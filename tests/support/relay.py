"""A bad network between daemons: loss, duplicates, reordering, one-way links, a size cap."""

from __future__ import annotations

import threading
from collections import deque

from mdst_mesh import relay
from mdst_mesh.relay import Address, Lane

LARGEST_DATAGRAM = 1232  # what fits in the smallest IPv6 packet


class Relay(relay.Relay):
    """Its settings may change while it runs. `blocked` holds (sender, receiver) pairs."""

    def __init__(self, seed: int, loss: float = 0, duplicates: float = 0,
                 jitter_s: float = 0) -> None:
        super().__init__(loss, seed)
        self.duplicates = duplicates
        self.jitter_s = jitter_s
        self.size_cap = LARGEST_DATAGRAM
        self.blocked: set[tuple[Address, Address]] = set()
        self.recorded: deque[tuple[Lane, bytes]] = deque(maxlen=3000)
        self.oversized = 0
        self._closing = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def join_ends(self, a: Address, b: Address) -> tuple[Address, Address]:
        """Returns the address at which a reaches b, and the one at which b reaches a."""
        any_port = ("::1" if ":" in a[0] else "127.0.0.1", 0)
        return self.add_link(a, b, any_port, any_port)

    def delays_of(self, lane: Lane, datagram: bytes) -> list[float]:
        self.oversized += len(datagram) > LARGEST_DATAGRAM
        if (lane.sender, lane.receiver) in self.blocked or len(datagram) > self.size_cap:
            return []
        self.recorded.append((lane, datagram))
        copies = super().delays_of(lane, datagram) * (1 + (self.random.random() < self.duplicates))
        return [delay_s + self.random.random() * self.jitter_s for delay_s in copies]

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        super().close()

    def _run(self) -> None:
        while not self._closing:
            self.step(0.05)
