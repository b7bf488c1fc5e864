"""What the scenarios need from a daemon, and the two ways of observing a peer."""

import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

from ..graph import Edge, Graph
from ..network import Network
from ..routes import RouteWatcher

# babeld switches a route by deleting it and adding another; so short a lapse is overlooked.
BLIP_SECONDS = 0.25


class Driver(ABC):
    package: ClassVar[str | None] = None  # the Debian package that holds the daemon
    needs_ipv6: ClassVar[bool] = False

    def __init__(self, network: Network, workdir: Path) -> None:
        self.network = network
        self.workdir = workdir
        self.graph = network.graph  # what is left of the network after the faults so far
        self.processes: dict[int, subprocess.Popen[bytes]] = {}
        self._commands: dict[int, list[str]] = {}

    @abstractmethod
    def configure(self, node: int) -> list[str]:
        """Write the node's configuration; return the command that runs it in the foreground."""

    @abstractmethod
    def right_since(self) -> float | None:
        """Wait briefly for news. Since when, on the monotonic clock, has all looked right?"""

    def confirm(self) -> bool:
        """Whether a fresh read of every node agrees with right_since()."""
        self.refresh(self.graph.nodes)
        return self.right_since() is not None

    def tree(self) -> Graph | None:
        """The spanning tree in use, for daemons that keep one."""
        return None

    def expect(self, graph: Graph) -> None:
        """From now on, "right" is judged against this graph."""
        self.graph = graph

    def refresh(self, nodes: Iterable[int]) -> None:
        """Forget anything cached about these nodes."""

    def path(self, node: int, suffix: str) -> Path:
        return self.workdir / f"{node}.{suffix}"

    def write_config(self, node: int, lines: Iterable[str]) -> str:
        config = self.path(node, "conf")
        config.write_text("".join(f"{line}\n" for line in lines))
        return str(config)

    def prepare(self) -> None:
        self._commands = {node: self.configure(node) for node in self.graph.nodes}

    def start(self) -> None:
        for node in self.graph.nodes:
            self.launch(node)

    def launch(self, node: int) -> None:
        self.processes[node] = self.network.spawn(node, self._commands[node],
                                                  self.path(node, "log"))

    def check_alive(self) -> None:
        for node, process in self.processes.items():
            if process.poll() is not None:
                log = self.path(node, "log").read_text(errors="replace")[-500:]
                raise RuntimeError(f"node {node} exited with {process.returncode}: {log}")

    def kill(self, node: int) -> None:
        process = self.processes.pop(node)
        process.kill()
        process.wait()

    def stop(self) -> None:
        for process in self.processes.values():
            process.kill()
        for process in self.processes.values():
            process.wait()
        self.processes.clear()


class PolledDriver(Driver):
    """A daemon that can only be asked whether it is right now."""

    _since: float | None = None
    _lapsed: float | None = None

    @abstractmethod
    def is_right(self) -> bool:
        """Wait briefly for news, then judge."""

    def expect(self, graph: Graph) -> None:
        super().expect(graph)
        self._since = self._lapsed = None

    def right_since(self) -> float | None:
        right, now = self.is_right(), time.monotonic()
        if right:
            self._since, self._lapsed = self._since or now, None
            return self._since
        self._lapsed = self._lapsed or now
        if now - self._lapsed > BLIP_SECONDS:
            self._since = None
        return None


class RouteDriver(PolledDriver):
    """A daemon that installs a kernel route to every node's address."""

    def __init__(self, network: Network, workdir: Path) -> None:
        super().__init__(network, workdir)
        self.routes = RouteWatcher(network)

    def expect(self, graph: Graph) -> None:
        super().expect(graph)
        self.routes.expect(graph)

    def refresh(self, nodes: Iterable[int]) -> None:
        self.routes.reload(nodes)

    def stop(self) -> None:
        super().stop()
        self.routes.close()


class TreeDriver(PolledDriver):
    """A daemon that is polled for its spanning tree."""

    @abstractmethod
    def tree_edges(self) -> set[Edge]:
        """The edges in use; empty while the nodes are visibly unsettled."""

    def tree(self) -> Graph | None:
        tree = self.graph.keep_edges(self.tree_edges())
        return tree if tree.is_tree() else None

    def is_right(self) -> bool:
        time.sleep(max(0.1, 0.004 * len(self.graph.nodes)))
        return self.tree() is not None
