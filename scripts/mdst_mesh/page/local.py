"""A mesh on this machine, followed at each node's own socket."""

from __future__ import annotations

import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

from .. import control, state
from ..control import Reply
from ..errors import MeshError
from ..settling import parts_of
from ..state import Mesh
from .scene import Link, Node, State, Tree, View
from .watches import Watches

SILENT_AFTER_S = 3.0
RECHECK_S = 1.0  # for a link whose ends disagree
PROBE_S = 2.0  # `watch` is as quiet for a frozen daemon as for a stable one, so each is asked too
PROBES_PER_SECOND = 200  # at most
REPORT_PATIENCE_S = 5.0
ACTIONS = {"cut": 2, "heal": 2, "kill": 1, "revive": 1, "corrupt": 1}  # with so many nodes


@dataclass
class _Daemon:
    status: Reply | None = None
    rows: dict[str, Reply] = field(default_factory=dict)  # of `neighbors`, by neighbour
    is_stale: bool = True  # the rows may have changed since they were asked for
    asked_at: float | None = None  # while they are awaited
    answered_at: float = 0
    is_silent: bool = False

    @property
    def state(self) -> State:
        if self.is_silent:
            return "silent"
        return "stable" if self.status and self.status["stable"] else "unstable"


class LocalMesh:
    def __init__(self, directory: Path | None) -> None:
        self._directory = directory
        self._saved = self._saved_version()
        self._mesh = Mesh.load(directory)
        self._trouble: str | None = None
        self._watches = Watches()
        self._daemons: dict[str, _Daemon] = {}  # those that run
        self._rechecked_at = 0.0
        self.update(True)

    def _saved_version(self) -> tuple[int, int] | None:
        try:
            facts = (state.folder_in(self._directory) / state.STATE_FILE).stat()
        except OSError:
            return None
        return facts.st_ino, facts.st_mtime_ns

    def _reload(self) -> bool:
        """Other commands cut links, and may replace the whole mesh."""
        before, self._saved = self._saved, self._saved_version()
        if before == self._saved:
            return False
        try:
            self._mesh, self._trouble = Mesh.load(self._directory), None
        except MeshError as error:
            self._trouble = str(error)
        for node in self._daemons.keys() - self._mesh.nodes.keys():
            self._watches.close(node)
            del self._daemons[node]
        for daemon in self._daemons.values():
            daemon.is_stale = True
        return True

    def update(self, is_viewed: bool) -> bool:
        has_news = self._reload()
        for node in self._mesh.nodes.keys() - self._daemons.keys():
            if self._watches.open(node, self._mesh.socket_path(node)):
                self._daemons[node], has_news = _Daemon(), True
        if is_viewed:
            self._ask_for_rows()
        for node, line in self._watches.read():
            has_news |= self._take(node, line)
        for daemon in self._daemons.values():
            if daemon.asked_at and time.monotonic() > daemon.asked_at + SILENT_AFTER_S:
                has_news |= not daemon.is_silent
                daemon.is_silent = True
        return has_news

    def _ask_for_rows(self) -> None:
        now = time.monotonic()
        if now > self._rechecked_at + RECHECK_S:
            self._rechecked_at = now
            for link in self._mesh.links:
                if len({row["state"] for row in self._rows_of(link)}) > 1:
                    self._daemons[link.a].is_stale = self._daemons[link.b].is_stale = True
        probe_s = max(PROBE_S, len(self._daemons) / PROBES_PER_SECOND)
        for node, daemon in self._daemons.items():
            if daemon.asked_at is None and (daemon.is_stale or now > daemon.answered_at + probe_s):
                daemon.is_stale, daemon.asked_at = False, now
                self._watches.ask(node, "neighbors")

    def _take(self, node: str, line: Reply | None) -> bool:
        """Returns whether the line may change the picture."""
        daemon = self._daemons[node]
        if line is None:
            del self._daemons[node]
        elif "counters" in line:
            daemon.status, daemon.is_stale = line, True
        elif "neighbors" in line:
            before = daemon.is_silent, daemon.rows
            daemon.rows = {row["neighbor"]: {"state": row["state"], "weight": row["weight"]}
                           for row in line["neighbors"]}
            daemon.asked_at, daemon.answered_at, daemon.is_silent = None, time.monotonic(), False
            return before != (False, daemon.rows)
        return True

    def _rows_of(self, link: state.Link) -> list[Reply]:
        return [self._daemons[end].rows[other]
                for end, other in ((link.a, link.b), (link.b, link.a))
                if end in self._daemons and other in self._daemons[end].rows]

    def _node(self, slug: str) -> Node:
        node, daemon = self._mesh.nodes[slug], self._daemons.get(slug)
        parent = daemon.status["parent"] if daemon and daemon.status else None
        return Node(node.label, daemon.state if daemon else "dead", parent, node.position)

    def _link(self, link: state.Link) -> Link:
        rows = self._rows_of(link)
        is_up = (link.a in self._daemons and link.b in self._daemons and not link.cut
                 and all(row["state"] == "up" for row in rows))
        weight = max((row["weight"] or 0 for row in rows), default=0) or float(link.weight)
        is_known = link.cut or not all(end in self._daemons and self._daemons[end].is_silent
                                       for end in (link.a, link.b))
        return Link(link.a, link.b, weight, is_up, link.cut, is_known)

    def view(self) -> View:
        mesh = self._mesh
        slugs = {node.label: slug for slug, node in mesh.nodes.items()}
        statuses = {node: daemon.status for node, daemon in self._daemons.items()
                    if daemon.status and not daemon.is_silent}
        trees = []
        for part in parts_of(statuses):
            result = next(iter(part.values()))
            if u := slugs.get(result["center"]["u_label"]):  # Corruption invents labels.
                trees.append(Tree(set(part), result, u, slugs.get(result["center"]["v_label"])))
        troubles = (f"{node}: {status['trouble']}" for node, status in statuses.items()
                    if status["trouble"])
        return View("Local mesh", {slug: self._node(slug) for slug in mesh.nodes},
                    [self._link(link) for link in mesh.links], trees,
                    self._trouble or next(troubles, None),
                    can_change=True, is_geographic=mesh.geographic,
                    identity=(mesh.network, mesh.port), is_live=not self._trouble)

    def report(self, node: str) -> Reply:
        mesh = self._mesh
        path = mesh.socket_path(mesh.find_node(node))
        rows = control.ask(path, "neighbors", REPORT_PATIENCE_S)["neighbors"]
        return {"status": control.ask(path, "status", REPORT_PATIENCE_S),
                "neighbors": [{**row, "far": row["neighbor"]} for row in rows]}

    def change(self, action: str, nodes: list[str]) -> None:
        """By the command itself, so that a revived daemon is no child of the page."""
        if ACTIONS.get(action) != len(nodes):
            raise MeshError(f"cannot {action} {len(nodes)} nodes")
        slugs = [self._mesh.find_node(node) for node in nodes]
        words = (["ctl", *slugs, "corrupt"] if action == "corrupt"
                 else [action, "--no-wait", *slugs])
        place = [f"--dir={self._directory}"] if self._directory else []
        done = subprocess.run([sys.executable, sys.argv[0], *place, *words], check=False,
                              stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8",
                              errors="replace")
        if done.returncode != 0:
            raise MeshError(done.stderr.strip() or f"{action} failed")
