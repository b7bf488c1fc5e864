"""A mesh with default timers, each daemon in a network namespace behind an uplink of its own."""

from __future__ import annotations

import filecmp
import math
import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path

from support.mesh import Mesh
from support.oracle import Edges
from support.waiting import wait_until

from ..peers.graph import Graph
from ..peers.network import NODE_NET, Network, node_address
from .router import DEVICE, Router, Uplink

PORT = 7400


class Hosts(Mesh):
    def __init__(self, edges: Edges, build: Path, network: Network, stack: ExitStack) -> None:
        super().__init__(edges)
        self._build, self._network, self._stack = build, network, stack
        self._number = {z: number for number, z in enumerate(self.address)}
        self.address = {z: (node_address(number), PORT) for z, number in self._number.items()}
        self.reach = {(a, b): self.address[b] for a, b in self.reach}
        self.write_configs(*self.address)

    def inside(self, node: str) -> AbstractContextManager[None]:
        return self._network.inside(self._number[node])

    def plug_in(self, node: str, router: Router, uplink: Uplink) -> None:
        address = self.address[node][0]
        with self.inside(node):
            router.attach(address, uplink)
        self._network.ip(self._number[node], [f"link set {DEVICE} txqueuelen 10000 up",
                                              f"route add {NODE_NET} dev {DEVICE} src {address}"])

    def start(self, *nodes: str) -> None:
        for z in nodes:
            self.processes[z] = self._spawn(z, f"{z}.log", "mdstd", "-c", self.config_path(z))

    def start_receiver(self, node: str) -> None:
        (self.folder / node).mkdir()
        self._ctl(node, "receive", self.folder / node)
        wait_until(lambda: "data" in self.ask(node, "ask", topic="mdstctl.put", text="?", to=node),
                   f"the receiver of {node}")

    def start_put(self, node: str, size: int) -> subprocess.Popen[bytes]:
        (self.folder / "file").write_bytes(os.urandom(size))
        return self._ctl(node, "put", "--timeout", 120, self.folder / "file")

    def put(self, node: str, size: int, limit_s: float) -> float:
        """The seconds until all the others have the file: infinite if it fails or takes longer."""
        others = [z for z in self.address if z != node]
        for z in others:
            self.start_receiver(z)
        sender, began = self.start_put(node, size), time.monotonic()
        try:
            if sender.wait(limit_s) != 0:
                return math.inf
        except subprocess.TimeoutExpired:
            return math.inf
        took_s = time.monotonic() - began
        for z in others:
            if not filecmp.cmp(self.folder / "file", self.folder / z / "file", shallow=False):
                raise RuntimeError(f"the copy at {z} differs from what was sent")
        return took_s

    def _ctl(self, node: str, *words: object) -> subprocess.Popen[bytes]:
        process = self._stack.enter_context(
            self._spawn(node, f"{node}.{words[0]}.log", "mdstctl", "-s", self.socket_path(node),
                        *words))
        self._stack.callback(process.kill)
        return process

    def _spawn(self, node: str, log: str, program: str, *words: object) -> subprocess.Popen[bytes]:
        command = [str(word) for word in (self._build / program, *words)]
        return self._network.spawn(self._number[node], command, self.folder / log)


@contextmanager
def hosts_behind(uplinks: dict[str, Uplink], edges: Edges, round_trip_s: float,
                 build: Path) -> Iterator[Hosts]:
    """Their daemons are not started yet."""
    network = Network(Graph(tuple(range(len(uplinks))), {}))
    with closing(network), closing(Router(round_trip_s)) as router:
        network.build(ipv6=False)
        clients = ExitStack()
        hosts = Hosts(edges, build, network, clients)
        with hosts, clients:
            for z, uplink in uplinks.items():
                hosts.plug_in(z, router, uplink)
            router.start()
            yield hosts
