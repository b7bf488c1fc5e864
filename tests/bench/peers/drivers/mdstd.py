"""mdstd, observed through its control sockets.

Asking every node over and over would take longer than a repair. So each node is watched, the
time is that of the last change that any node announced, and all routes are read back afterwards.
A node announces every route change, by ceasing to be stable.
"""

import json
import os
import selectors
import time
from pathlib import Path

import mdstctl
from mdst_mesh import control
from mdst_mesh.programs import find_program, output_of

from ..graph import Graph, edge
from ..network import Network, interface
from .base import Driver

QUIET_SECONDS = 0.02  # no read-back sooner than this after a change: it would slow the repair


class Watch:
    """One node's `watch` stream, of which only the latest status is kept."""

    def __init__(self, path: Path) -> None:
        self.socket = mdstctl.Connection(path, control.PATIENCE_S)
        self.socket.send("watch")
        self._latest = b"{}"
        self._partial = b""

    def read(self) -> bool:
        """False once the daemon has gone."""
        data = os.read(self.socket.fileno(), 1 << 16)  # Parsing each line would slow the mesh.
        *lines, self._partial = (self._partial + data).split(b"\n")
        self._latest = lines[-1] if lines else self._latest
        return bool(data)

    def is_stable_on(self, nodes: int, diameter: int) -> bool:
        status = json.loads(self._latest)
        return bool(status.get("stable")
                    and (status["nodes"], status["diameter"]) == (nodes, diameter))


class Mdstd(Driver):
    hello_ms = 1000
    dead_ms = 3000

    def __init__(self, network: Network, workdir: Path) -> None:
        super().__init__(network, workdir)
        self._selector = selectors.DefaultSelector()
        self._watches: dict[int, Watch] = {}
        self._least_diameter = 0
        self._since: float | None = None
        self._unjudged_change: float | None = None

    def prepare(self) -> None:
        output_of("mdstctl", "keygen", self.workdir / "mesh.key")
        super().prepare()

    def configure(self, node: int) -> list[str]:
        lines = ["[node]", f"label = {node}", "key_file = mesh.key",
                 f"control = {self.path(node, 'ctl')}",
                 "[timers]", f"hello_ms = {self.hello_ms}", f"dead_ms = {self.dead_ms}"]
        for other, weight in self.graph.neighbours[node].items():
            lines += [f"[neighbor {other}]", f"address = {self.network.link_address(other, node)}",
                      f"weight = {weight}", f"interface = {interface(other)}"]
        return [str(find_program("mdstd")), "-c", self.write_config(node, lines)]

    def expect(self, graph: Graph) -> None:
        super().expect(graph)
        self._least_diameter = graph.minimum_tree_diameter()
        self._since = self._unjudged_change = None

    def right_since(self) -> float | None:
        self._watch_started_nodes()
        if events := self._selector.select(QUIET_SECONDS):
            self._since, self._unjudged_change = None, time.monotonic()
            for key, _ in events:
                if not key.data.read():
                    self._selector.unregister(key.fileobj)
            time.sleep(0.002)  # batch events, to keep the observer cheap
        elif self._unjudged_change:
            self._since = self._unjudged_change if self._all_stable() else None
            self._unjudged_change = None
        return self._since

    def confirm(self) -> bool:
        right = all(map(self._has_exact_routes, self.graph.nodes))
        if not right:
            self._since = None
        return right

    def tree(self) -> Graph | None:
        rows = self._ask(self.graph.nodes[0], "tree")["tree"]
        node_named = {row["name"]: int(row["label"]) for row in rows}
        tree = self.graph.keep_edges({edge(node_named[row["name"]], node_named[row["parent"]])
                                      for row in rows if row["parent"] is not None})
        return tree if tree.is_tree() else None

    def stop(self) -> None:
        super().stop()
        self._selector.close()
        for watch in self._watches.values():
            watch.socket.close()

    def _watch_started_nodes(self) -> None:
        for node in self.processes.keys() - self._watches.keys():
            try:
                watch = Watch(self.path(node, "ctl"))
            except mdstctl.Unreachable:
                continue
            self._watches[node] = watch
            self._selector.register(watch.socket, selectors.EVENT_READ, watch)

    def _all_stable(self) -> bool:
        nodes = self.graph.nodes
        return all(node in self._watches
                   and self._watches[node].is_stable_on(len(nodes), self._least_diameter)
                   for node in nodes)

    def _has_exact_routes(self, node: int) -> bool:
        routes = {int(row["label"]): row for row in self._ask(node, "routes")["routes"]}
        distances = {target: row["distance"] for target, row in routes.items()}
        return distances == self.graph.distances[node] and all(
            row["via"] is not None and self.graph.is_next_hop(node, int(row["via"]), target)
            for target, row in routes.items() if target != node)

    def _ask(self, node: int, command: str) -> control.Reply:
        return control.ask(self.path(node, "ctl"), command)


class FastMdstd(Mdstd):
    hello_ms = 100
    dead_ms = 300
