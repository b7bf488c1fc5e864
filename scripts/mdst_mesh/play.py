"""A scenario on the running mesh, with a row of CSV for each step. mdstlab reads the file."""

from __future__ import annotations

import csv
import json
import secrets
import sys
import tempfile
import time
from dataclasses import dataclass, replace
from decimal import Decimal

from . import control, faults, processes
from .control import Reply
from .errors import MeshError
from .programs import output_of
from .progress import Progress
from .report import center_place, number_text
from .settling import Part, settle
from .state import Link, Mesh
from .watcher import Watcher

COLUMNS = "step", "seconds", "datagrams", "bytes", "parts", "nodes", "diameter", "center"
DEFAULT_CHECK_MS = 5000


@dataclass
class Step:
    text: str
    action: str
    node: str
    link: Link | None
    weight: str | None


def _read_steps(mesh: Mesh, file: str) -> list[Step]:
    running = processes.running(mesh)
    slugs = {node.id: slug for slug, node in mesh.nodes.items()}
    with tempfile.NamedTemporaryFile("w", suffix=".json") as graph:
        json.dump({"nodes": [{"id": node.id, "label": node.file_label, "down": slug not in running}
                             for slug, node in mesh.nodes.items()],
                   "links": [{"source": mesh.nodes[link.a].id, "target": mesh.nodes[link.b].id}
                             for link in mesh.links]}, graph)
        graph.flush()
        rows = json.loads(output_of("mdstlab", "steps", "--unweighted", "--", graph.name, file),
                          parse_float=Decimal, parse_int=Decimal)
    steps = [Step(row["step"], row["action"], slugs[row["a"]],
                  mesh.find_link(slugs[row["a"]], slugs[row["b"]]) if row["b"] else None,
                  f"{row['weight']:f}" if row["weight"] else None) for row in rows]
    for step in steps:
        if step.link and step.weight:
            mesh.check_delay(replace(step.link, weight=step.weight))
    return steps


def _take(mesh: Mesh, step: Step) -> None:
    if step.link and step.weight:
        faults.set_weight(mesh, step.link, step.weight)
    elif step.link:
        faults.set_cut(mesh, step.link, step.action == "cut")
    elif step.action == "kill":
        faults.kill(mesh, [step.node])
    elif step.action == "revive":
        faults.revive(mesh, [step.node])
    elif step.action == "corrupt":
        control.ask(mesh.socket_path(step.node), "corrupt", seed=secrets.randbits(31))
    else:
        control.ask(mesh.socket_path(step.node), "reset")


def _outlasts_checks(mesh: Mesh, pids: dict[str, int], parts: list[Part]) -> bool:
    """Garbage may lie unnoticed until a periodic check, and its repair belongs to this step."""
    def findings(statuses: dict[str, Reply]) -> list[tuple[object, ...]]:
        return [(status["stable"], status["counters"]["check_failures"],
                 status["counters"]["resets"])
                for _, status in sorted(statuses.items())]

    end = time.monotonic() + 1.2 * mesh.settings.timers.get("check_ms", DEFAULT_CHECK_MS) / 1000
    with Watcher(mesh, pids) as watcher:
        while time.monotonic() < end and all(row["stable"] for row in watcher.statuses.values()):
            watcher.update(0.1)
    settled = {node: status for part in parts for node, status in part.items()}
    return findings(control.ask_all(mesh, pids, "status")) == findings(settled)


def _growth(counter: str, before: dict[str, Reply], parts: list[Part]) -> int:
    """Node by node, since a dead one's counters are gone and a revived one's start from 0."""
    return sum(status["counters"][counter] -
               (before[node]["counters"][counter] if node in before else 0)
               for part in parts for node, status in part.items())


def _largest(mesh: Mesh, parts: list[Part]) -> list[object]:
    """Of equals it takes the first in the graph's file, as the simulator does."""
    if not parts:
        return [0, "", ""]
    part = min(parts, key=lambda part: (-len(part), min(mesh.nodes[node].index for node in part)))
    return [len(part), number_text(next(iter(part.values()))["diameter"]),
            center_place(part, lambda node: mesh.nodes[node].label)]


def _row_of(mesh: Mesh, step: Step, timeout_s: float | None) -> list[object]:
    before = control.ask_all(mesh, processes.running(mesh), "status")
    with Progress() as progress:
        _take(mesh, step)
        pids = processes.running(mesh)
        while True:
            parts = settle(mesh, pids, progress, timeout_s, step.link)
            seconds = progress.elapsed_s
            if step.action != "corrupt" or _outlasts_checks(mesh, pids, parts):
                break
    return [step.text, f"{seconds:.3f}", _growth("packets_sent", before, parts),
            _growth("bytes_sent", before, parts), len(parts), *_largest(mesh, parts)]


def play(mesh: Mesh, file: str, timeout_s: float | None) -> None:
    steps = _read_steps(mesh, file)
    with Progress() as progress:
        settle(mesh, processes.running(mesh), progress, timeout_s)
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(COLUMNS)
    for step in steps:
        try:
            table.writerow(_row_of(mesh, step, timeout_s))
        except MeshError as error:
            raise MeshError(f"{step.text}: {error}") from None
