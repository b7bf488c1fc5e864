"""Real daemons on loopback, one for each node of a graph, seen only as a user sees them."""

from __future__ import annotations

import base64
import os
import secrets
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from mdst_mesh.relay import Address
from support import oracle
from support.control import Control
from support.graphs import weight_text
from support.oracle import Edges, Length
from support.programs import BUILD, TIED_TO_PARENT
from support.relay import Relay
from support.verify import Reply, Wrong, expect, labels_by_name, verify_routes, verify_tree
from support.waiting import PATIENCE_S, wait_until

QUICK = "hello_ms = 100\ndead_ms = 1000\ncheck_ms = 300"
RARE_CHECKS = "hello_ms = 100\ndead_ms = 1000\ncheck_ms = 600000"  # no repair can lean on a check


def loopback_addresses(count: int, ipv6: bool = False) -> list[Address]:
    """Unseeded, so that meshes which run at once do not meet."""
    port = 10000 + secrets.randbelow(20000)
    if ipv6:
        return [("::1", port + i) for i in range(count)]
    net = 1 + secrets.randbelow(250)
    return [(f"127.{net}.{i // 250}.{i % 250 + 1}", port) for i in range(count)]


def address_text(address: Address) -> str:
    host, port = address
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


class Mesh:
    """Use it in a `with`. `node` and `timers` are more lines for those sections of every file.

    A test that breaks something records it in `edges`, `unusable` or `paused`, and `settle` then
    expects the answer for what is left. A new `reach` or `link_lines` needs `write_configs`.
    """

    def __init__(self, edges: Edges, node: str = "", timers: str = "",
                 relay: Relay | None = None, ipv6: bool = False) -> None:
        self.edges, self.node_lines, self.timer_lines, self.relay = dict(edges), node, timers, relay
        self.folder = Path(tempfile.mkdtemp(prefix="mdst"))
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.unusable: set[tuple[str, str]] = set()
        self.paused: set[str] = set()
        self.auto: set[tuple[str, str]] = set()  # edges with `weight = auto`
        self.link_lines: dict[tuple[str, str], str] = {}  # more for a's section on b
        self.reach: dict[tuple[str, str], Address] = {}  # where a sends to b
        nodes = oracle.nodes_of(edges)
        self.address = dict(zip(nodes, loopback_addresses(len(nodes), ipv6)))
        for a, b in edges:
            at_a, at_b = self.address[a], self.address[b]
            ends = relay.join_ends(at_a, at_b) if relay else (at_b, at_a)
            self.reach[a, b], self.reach[b, a] = ends
        self.write_key("mesh.key")
        self.write_configs(*nodes)

    def __enter__(self) -> Mesh:
        if self.relay:
            self.relay.start()
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        """Daemons end in order, so that a crash or a sanitizer's finding fails the test."""
        nodes = list(self.processes)
        try:
            self.resume(*self.paused.intersection(nodes))
            statuses = self.stop(*nodes, how=signal.SIGKILL if failure else signal.SIGTERM)
        finally:
            if self.relay:
                self.relay.close()
        if failure:
            print(f"configurations and logs are kept in {self.folder}")
            return
        for z, status in zip(nodes, statuses):
            expect(status in (0, -signal.SIGTERM), f"{z} ended with {status}:\n{self.log(z)}")
        shutil.rmtree(self.folder)

    def config_path(self, node: str) -> Path:
        return self.folder / f"{node}.conf"

    def socket_path(self, node: str) -> Path:
        return self.folder / f"{node}.sock"

    def log(self, node: str) -> str:
        return (self.folder / f"{node}.log").read_text(errors="replace")

    def write_key(self, name: str) -> None:
        (self.folder / name).touch(0o600)
        (self.folder / name).write_bytes(base64.b64encode(os.urandom(32)) + b"\n")

    def write_configs(self, *nodes: str, key: str = "mesh.key") -> None:
        near = oracle.adjacency(self.edges)
        for z in nodes:
            text = (f"[node]\nlabel = {z}\nlisten = {address_text(self.address[z])}\n"
                    f"control = {self.socket_path(z)}\nkey_file = {key}\n{self.node_lines}\n"
                    f"[timers]\n{self.timer_lines}\n")
            for other, weight in near.get(z, {}).items():
                is_auto = self.auto & {(z, other), (other, z)}
                text += (f"[neighbor {other}]\naddress = {address_text(self.reach[z, other])}\n"
                         f"weight = {'auto' if is_auto else weight_text(weight)}\n"
                         f"{self.link_lines.get((z, other), '')}\n")
            self.config_path(z).write_text(text)

    def start(self, *nodes: str) -> None:
        for z in nodes:
            command = [*TIED_TO_PARENT, str(BUILD / "mdstd"), "-c", str(self.config_path(z))]
            with open(self.folder / f"{z}.log", "ab") as log:
                self.processes[z] = subprocess.Popen(command, stdin=subprocess.DEVNULL,
                                                     stdout=log, stderr=log)

    def stop(self, *nodes: str, how: signal.Signals = signal.SIGKILL) -> list[int]:
        """Returns their exit statuses."""
        ending = [self.processes.pop(z) for z in nodes]
        for process in ending:
            process.send_signal(how)
        return [process.wait(PATIENCE_S) for process in ending]

    def pause(self, *nodes: str) -> None:
        for z in nodes:
            self.processes[z].send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, self.processes[z].pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            self.paused.add(z)

    def resume(self, *nodes: str) -> None:
        for z in nodes:
            self.processes[z].send_signal(signal.SIGCONT)
            self.paused.remove(z)

    def awake(self) -> list[str]:
        return [z for z in self.processes if z not in self.paused]

    def connect(self, node: str) -> Control:
        """Waits for a daemon that is still starting."""
        def attempt() -> Control | None:
            if (status := self.processes[node].poll()) is not None:
                raise RuntimeError(f"{node} ended with status {status}:\n{self.log(node)}")
            try:
                return Control(self.socket_path(node))
            except (FileNotFoundError, ConnectionRefusedError):
                return None

        control = wait_until(attempt, f"the control socket of {node}")
        assert control
        return control

    def ask(self, node: str, command: str, **more: object) -> Reply:
        with self.connect(node) as control:
            return control.ask(command, **more)

    def neighbor(self, node: str, other: str) -> Reply:
        """The row for `other` in the node's `neighbors`."""
        rows: list[Reply] = self.ask(node, "neighbors")["neighbors"]
        return next(row for row in rows if row["neighbor"] == other)

    def total(self, counter: str) -> int:
        return sum(self.ask(z, "status")["counters"][counter] for z in self.awake())

    def boot(self, timeout: float = PATIENCE_S) -> None:
        self.start(*self.address)
        self.settle(timeout)

    def settle(self, timeout: float = PATIENCE_S) -> None:
        """Waits until every awake node is stable, with the oracle's tree and routes."""
        awake = set(self.awake())
        live = {edge: weight for edge, weight in oracle.within(awake, self.edges).items()
                if not self.unusable & {edge, edge[::-1]}}
        parts = [(part, oracle.within(part, live)) for part in oracle.components(awake, live)]
        expected = [(part, edges, oracle.least_diameter(edges)) for part, edges in parts]
        deadline = time.monotonic() + timeout
        while True:
            try:
                for part, edges, least in expected:
                    self._verify_part(part, edges, least)
                return
            except Wrong:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.02)

    def _verify_part(self, part: set[str], edges: Edges, least: Length) -> None:
        parents = {}
        for z in part:
            status = self.ask(z, "status")
            seen = status["stable"], status["nodes"], status["diameter"]
            expect(seen == (True, len(part), least),
                   f"{z} says {seen}, not stable with {len(part)} nodes and {float(least)}")
            parents[z] = status["parent"]
        first, *others = (self.ask(z, "tree") for z in part)
        expect(first["stable"], "a node is not stable")
        verify_tree(first, part, edges, least)
        expect(all(other == first for other in others), "nodes disagree on the tree")
        label = labels_by_name(first)
        expect(parents == {row["label"]: label.get(row["parent"]) for row in first["tree"]},
               "a node's own parent is not the one in the tree")
        if status["routing"] == "witnesses":  # Its routes keep to the tree.
            edges = {(row["label"], label[row["parent"]]): row["weight"]
                     for row in first["tree"] if row["parent"]}
        for z in part:
            verify_routes(self.ask(z, "routes"), z, edges)
