"""A tour: start a mesh, compare it with the solver, kill a node, compare again, clean up."""

from __future__ import annotations

import json
import shutil
from itertools import zip_longest

from . import control, faults, lifecycle
from .errors import MeshError
from .graph import graph_json
from .programs import output_of
from .progress import Progress
from .report import counted, display_width, print_columns
from .settling import Part, settle
from .state import Mesh

COLUMN_GAP = 4


def run(mesh: Mesh) -> None:
    print(f"Starting {counted(len(mesh.nodes), 'daemon')} with {counted(len(mesh.links), 'link')} "
          "on loopback. Each knows only its neighbors.", flush=True)
    with Progress() as progress, lifecycle.starting(mesh, progress, lasting=False) as pids:
        _tour(mesh, pids, progress)
    print("All daemons are stopped, and their files removed.")


def _tour(mesh: Mesh, pids: dict[str, int], starting: Progress) -> None:
    part = settle(mesh, pids, starting)[0]
    starting.clear()
    print(f"Stable after {starting.elapsed_s:.2f} s.\n")
    _compare(mesh, part)
    if len(part) == 1:
        return
    victim = _nearest_to_center(mesh, part)
    print(f"Killing {mesh.nodes[victim].label}, the node nearest the center, with SIGKILL.",
          flush=True)
    with Progress() as repairing:
        faults.kill(mesh, [victim])
        del pids[victim]
        part = settle(mesh, pids, repairing)[0]
    print(f"Noticed and repaired after {repairing.elapsed_s:.2f} s.\n")
    _compare(mesh, part)


def _nearest_to_center(mesh: Mesh, part: Part) -> str:
    rows = control.ask(mesh.socket_path(next(iter(part))), "tree")["tree"]
    name = min(rows, key=lambda row: (row["depth"], row["label"]))["name"]
    return next(node for node, status in part.items() if status["name"] == name)


def _compare(mesh: Mesh, part: Part) -> None:
    node = _nearest_to_center(mesh, part)
    graph = graph_json(mesh, without=mesh.nodes.keys() - part.keys())
    solve = ("mdstlab", "solve", "--format=json", "--weight=weight", "-")
    found = output_of("mdstctl", "-s", mesh.socket_path(node), "tree").splitlines()
    solved = output_of(*solve, given=graph).splitlines()
    # Each has two lines of summary and a blank one above its drawing.
    print_columns(zip(["The daemons:", "", "The solver:", "", ""], found[:2] + solved[:3]))
    _print_beside(["The daemons' tree", *found[3:]], ["The solver's tree", *solved[3:]])
    if json.loads(output_of(*solve, "--json", given=graph))["diameter"] != part[node]["diameter"]:
        raise MeshError("the daemons and the solver differ on the least diameter")
    print("\nThe daemons and the solver agree on the least diameter.\n")


def _print_beside(left: list[str], right: list[str]) -> None:
    """One below the other, if the terminal is too narrow."""
    width = max(map(display_width, left)) + COLUMN_GAP + max(map(display_width, right))
    if width <= shutil.get_terminal_size(fallback=(200, 0)).columns:
        print_columns(zip_longest(left, right, fillvalue=""), COLUMN_GAP)
    else:
        print(*left, "", *right, sep="\n")
