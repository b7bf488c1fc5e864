"""What the mesh shows: its status, its logs and its picture."""

from __future__ import annotations

import json
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from . import control, picture, processes
from .control import Reply
from .graph import graph_json
from .progress import Progress
from .script import is_read
from .settling import Part, is_whole, parts_of, settle
from .state import Mesh

STATUS_PATIENCE_S = 5.0


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def number_text(number: float | None) -> str:
    if number is None:
        return "-"
    return f"{Decimal(f'{number:.15g}'):f}"


def display_width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF")
               for character in text if not unicodedata.combining(character))


def print_columns(rows: Iterable[Sequence[str]], gap: int = 2) -> None:
    rows = list(rows)
    widths = [max(map(display_width, column)) + gap for column in zip(*rows)]
    for row in rows:
        cells = (cell + " " * (width - display_width(cell)) for cell, width in zip(row, widths))
        print("".join(cells).rstrip())


def center_place(part: Part, name_of: Callable[[str], str] = str) -> str:
    center = next(iter(part.values()))["center"]
    ends = sorted(name_of(node) for node, status in part.items()
                  if status["name"] in (center["u"], center["v"]))
    return ("at " if len(ends) == 1 else "between ") + " and ".join(ends)


def print_parts(parts: list[Part]) -> None:
    for part in parts:
        status = next(iter(part.values()))
        print(f"{counted(status['nodes'], 'node')}, diameter {number_text(status['diameter'])}, "
              f"center {center_place(part)}")


def print_status(mesh: Mesh, as_json: bool) -> None:
    pids = processes.running(mesh)
    statuses = control.ask_all(mesh, pids, "status", STATUS_PATIENCE_S, skip_silent=True)
    states = {node: _state_of(node in pids, statuses.get(node)) for node in mesh.nodes}
    parts = [part for part in parts_of(statuses) if is_whole(part)]
    is_stable = 0 < len(pids) == sum(map(len, parts))
    cuts = [[link.a, link.b] for link in mesh.links if link.cut]
    if as_json:
        nodes = [{"node": node, "state": state, "pid": pids.get(node),
                  "socket": str(mesh.socket_path(node)), "status": statuses.get(node)}
                 for node, state in states.items()]
        print(json.dumps({"stable": is_stable, "nodes": nodes, "cut": cuts}))
        return
    print_columns([("NODE", "STATE", "NODES", "DIAMETER", "PARENT", "LINKS UP"),
                   *((node, state, *_cells(statuses.get(node))) for node, state in states.items())])
    print(f"\n{len(pids)} of {counted(len(mesh.nodes), 'daemon')} running in {mesh.folder}; "
          f"{'stable' if is_stable else 'not stable'}")
    if cuts:
        print("cut:", ", ".join(" - ".join(ends) for ends in cuts))
    print_parts(parts)


def _state_of(is_running: bool, status: Reply | None) -> str:
    if status is None:
        return "mute" if is_running else "dead"
    return "stable" if status["stable"] else "unstable"


def _cells(status: Reply | None) -> list[str]:
    if status is None:
        return ["-"] * 4
    return [number_text(status["nodes"]), number_text(status["diameter"]), status["parent"] or "-",
            f"{status['neighbors_up']} of {status['neighbors']}"]


def print_logs(mesh: Mesh, nodes: list[str], follow: bool) -> None:
    """Lines carry their node's name, unless only one node was asked for."""
    read_up_to = dict.fromkeys(nodes, 0)
    while True:
        for node, offset in read_up_to.items():
            with open(mesh.log_path(node), "rb") as log:
                log.seek(offset)
                whole_lines, newline, _ = log.read().rpartition(b"\n")
            read_up_to[node] += len(whole_lines + newline)
            for line in whole_lines.decode(errors="replace").splitlines():
                print(f"{node}: {line}" if len(nodes) > 1 else line)
        sys.stdout.flush()
        if follow:
            time.sleep(0.2)
        if not (follow and mesh.folder.exists() and is_read()):
            return


def draw(mesh: Mesh, output: str, timeout_s: float | None) -> None:
    """Draws the trees that the daemons hold, not the solver's."""
    pids = processes.running(mesh)
    with Progress() as progress:
        parts = settle(mesh, pids, progress, timeout_s)
    picture.draw(graph_json(mesh), [_tree_by_slugs(mesh, part) for part in parts],
                 [node for node in mesh.nodes if node not in pids],
                 [(link.a, link.b) for link in mesh.links if link.cut], output)


def _tree_by_slugs(mesh: Mesh, part: Part) -> Reply:
    slug_by_name = {status["name"]: node for node, status in part.items()}
    reply = control.ask(mesh.socket_path(next(iter(part))), "tree")
    for row in reply["tree"]:
        row["label"] = slug_by_name.get(row["name"], row["label"])
    return reply
