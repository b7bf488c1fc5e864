"""Any mesh, seen through one node's control socket.

The tree costs the mesh nothing, since that node holds it. The other links take a question to every
node. Such a round runs only while the tree is stable and a browser shows the page.
"""

from __future__ import annotations

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from .. import control
from ..control import Reply
from ..errors import MeshError
from ..report import counted
from .roster import Roster
from .scene import View
from .watches import Watches

PATIENCE_S = 10.0
ASKED_AT_ONCE = 4
NODES_PER_SECOND = 100  # a round is followed by a rest that keeps the mean below this
LEAST_REST_S = 0.5
LONGEST_REST_S = 60.0  # `watch` is silent about a link that changes while it is down
RETRY_S = 3.0  # for nodes that gave no report
PROBE_S = 1.0  # `watch` is as quiet for a frozen daemon as for a stable one, so it is asked too
SILENT_AFTER_S = 5.0
TOO_OLD = "this daemon cannot ask other nodes; upgrade it to see their links and reports"


class RemoteMesh:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._status = self._ask("status")
        self._trouble: str | None = None
        self._reaches_others = False
        self._watches = Watches()
        self._roster = Roster()
        self._askers = ThreadPoolExecutor(ASKED_AT_ONCE)
        self._round: dict[str, Future[Reply]] = {}
        self._refusals: dict[str, str] = {}
        self._rest_began = 0.0
        self._retried_at = 0.0
        self._heard_at = 0.0
        self._probed_at: float | None = None  # while the reply is awaited
        self._has_changed = True  # since the last round began
        self._most_nodes = 0
        self._read_tree()

    def _ask(self, command: str, **more: object) -> Reply:
        return control.ask(self._path, command, PATIENCE_S, **more)

    def _ask_node(self, node: str, command: str) -> Reply:
        name = self._roster.names.get(node)
        if name is None:
            raise MeshError("it is not in this part of the mesh")
        if name == self._status["name"]:
            return self._ask(command)
        if not self._reaches_others:  # It would ignore `to`, and answer for itself.
            raise MeshError(TOO_OLD)
        return self._ask(command, to=name)

    def _read_tree(self) -> None:
        tree = self._ask("tree")
        if not tree["stable"]:  # It is the one that is shown, or none yet, or corrupted.
            if self._roster.names:
                return
            tree = {"tree": [{**self._status, "parent": None}], "center": None}
        members: list[Reply] | None = None
        with suppress(MeshError):
            members = self._ask("members")["members"]
        self._reaches_others = members is not None
        self._roster.take_tree(tree, members or [])
        if len(tree["tree"]) > 2 * self._most_nodes:  # A new layout is due, and needs all links.
            self._begin_round()
            wait(self._round.values(), PATIENCE_S)
            self._collect()
        self._most_nodes = max(self._most_nodes, len(tree["tree"]))

    def _begin_round(self) -> None:
        self._has_changed = False
        self._round = {node: self._askers.submit(self._ask_node, node, "neighbors")
                       for node, name in self._roster.names.items()
                       if self._status["stable"] or name == self._status["name"]}

    def _is_round_due(self) -> bool:
        rest_s = max(LEAST_REST_S, len(self._roster.names) / NODES_PER_SECOND)
        if not self._has_changed:
            rest_s = max(rest_s, LONGEST_REST_S)
        return not self._round and time.monotonic() > self._rest_began + rest_s

    def _retry_refusals(self) -> None:
        rest_s = max(RETRY_S, len(self._refusals) / NODES_PER_SECOND)
        if not self._round and time.monotonic() > self._retried_at + rest_s:
            self._round = {node: self._askers.submit(self._ask_node, node, "neighbors")
                           for node in self._refusals}

    def _collect(self) -> bool:
        done = {node: answer for node, answer in self._round.items() if answer.done()}
        for node, answer in done.items():
            del self._round[node]
            self._retried_at = time.monotonic()
            if node not in self._refusals:
                self._rest_began = time.monotonic()
            if not answer.cancelled():
                try:
                    self._roster.take_rows(node, answer.result()["neighbors"])
                    self._refusals.pop(node, None)
                except MeshError as error:
                    self._refusals[node] = str(error)
        return bool(done)

    def _probe(self, was_heard: bool) -> None:
        now = time.monotonic()
        if was_heard:
            self._heard_at, self._probed_at = now, None
        elif self._probed_at is None and now > self._heard_at + PROBE_S:
            self._probed_at = now
            self._watches.ask("", "center")
        elif self._probed_at is not None and now > self._probed_at + SILENT_AFTER_S:
            raise MeshError(f"{self._path} does not answer")

    def _take(self, line: Reply | None) -> None:
        self._has_changed = True
        for answer in self._round.values():
            answer.cancel()
        self._refusals.clear()
        if line is None or "error" in line:
            self._watches.close("")
            raise MeshError(line["error"] if line else f"{self._path} does not answer")
        self._status, self._trouble = line, None
        self._read_tree()

    def update(self, is_viewed: bool) -> bool:
        if "" not in self._watches:
            self._watches.open("", self._path)
        lines = [line for _, line in self._watches.read()]
        news = [line for line in lines if line is None or "counters" in line or "error" in line]
        trouble_before = self._trouble
        try:
            if lines or not self._trouble:
                self._probe(bool(lines))
            if news:
                self._take(next((line for line in news if line and "error" in line), news[-1]))
        except MeshError as error:
            self._watches.close("")  # A new stream begins with the status, and so tries again.
            self._trouble = str(error)
            time.sleep(LEAST_REST_S)
        if is_viewed and not self._trouble:
            if self._is_round_due():
                self._begin_round()
            self._retry_refusals()
        return self._collect() or bool(news) or self._trouble != trouble_before

    def view(self) -> View:
        remark = next(iter(self._refusals.values()), None)
        if remark and remark != TOO_OLD:
            remark = f"{counted(len(self._refusals), 'node')} gave no report: {remark}"
        return View(f"Mesh of {self._status['label']}",
                    *self._roster.graph(self._status["stable"] and not self._trouble),
                    self._trouble or self._status["trouble"], remark,
                    is_live=not self._trouble)

    def report(self, node: str) -> Reply:
        rows = self._ask_node(node, "neighbors")["neighbors"]
        return {"status": self._ask_node(node, "status"),
                "neighbors": self._roster.with_far_ends(node, rows)}

    def change(self, action: str, nodes: list[str]) -> None:
        raise MeshError("only a local mesh can be changed from the page")
