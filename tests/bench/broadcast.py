"""Broadcast from every node of a mesh whose links are as slow as their weights."""

import argparse
import json
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import mdstctl
from mdst_mesh import control, lifecycle
from mdst_mesh.control import Reply
from mdst_mesh.graph import graph_json, read_mesh
from mdst_mesh.programs import output_of
from mdst_mesh.progress import Progress
from mdst_mesh.settling import settle
from mdst_mesh.state import Mesh, Settings, folder_in

from .table import number, print_table

TREES = {
    "minimum_diameter": "minimum diameter tree",
    "minimum_spanning": "minimum spanning tree",
    "first_root": "shortest paths from the file's first node",
    "median_root": "shortest paths from the median root",
    "worst_root": "shortest paths from the worst root",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graphs", type=Path, nargs="+", metavar="GRAPH")
    parser.add_argument("--diameter-ms", type=float, default=200,
                        help="scale the delays so that the least diameter is this long")
    parser.add_argument("--repeats", type=int, default=3, help="messages from each sender")


def run(args: argparse.Namespace) -> None:
    for graph in args.graphs:
        with tempfile.TemporaryDirectory(prefix="mdst-bench-") as scratch:
            mesh = read_mesh(str(graph), ["--largest"], folder_in(Path(scratch)), Settings())
            trees = json.loads(output_of("mdstlab", "solve", "--json", "--compare",
                                         "--weight=weight", "-", given=graph_json(mesh)))["compare"]
            mesh.settings.delay_ms = args.diameter_ms / trees["minimum_diameter"]["diameter"]
            with Progress() as progress, lifecycle.starting(mesh, progress, lasting=False) as pids:
                settle(mesh, pids, progress)
                delays_ms = _measure(mesh, args.repeats, progress)
        _report(f"{graph.stem}, {len(mesh.nodes)} nodes", trees, delays_ms, args.diameter_ms)


def _measure(mesh: Mesh, repeats: int, progress: Progress) -> list[list[float]]:
    """For each sender and message, the time from the request until the last listener has it."""
    # A link takes one frame at a time, so a message must not catch up with the last one's ack.
    pause_s = max(float(link.weight) for link in mesh.links) * mesh.settings.delay_ms / 1000
    delays_ms: dict[str, list[float]] = {node: [] for node in mesh.nodes}
    with ExitStack() as stack:
        listeners = [stack.enter_context(mdstctl.Client(mesh.socket_path(node)).listen())
                     for node in mesh.nodes]
        for repeat in range(repeats):
            for node, delays in delays_ms.items():
                progress.show(f"round {repeat + 1} of {repeats}: from {node}")
                sent_at = time.monotonic()
                control.ask(mesh.socket_path(node), "send", text="ping")
                heard = [listener.get(control.PATIENCE_S) for listener in listeners]
                delays.append(1000 * (time.monotonic() - sent_at))
                if not all(isinstance(event, mdstctl.Message) for event in heard):
                    raise RuntimeError(f"a listener missed the message from {node}")
                time.sleep(1.5 * pause_s)
    return list(delays_ms.values())


def _report(title: str, trees: Reply, delays_ms: list[list[float]], least_ms: float) -> None:
    def row(caption: str, ratio: float) -> tuple[str, ...]:
        return caption, number(ratio * least_ms, "ms"), f"{ratio:.3f}"

    least = trees["minimum_diameter"]["diameter"]
    worst = max(statistics.median(delays) for delays in delays_ms) / least_ms
    slowest = max(max(delays) for delays in delays_ms) / least_ms
    print_table((title, "Delay", "Ratio"), [
        row("Measured: the worst sender's median", worst),
        row("Measured: the slowest single message", slowest),
        *(row(f"Diameter: {caption}", trees[key]["diameter"] / least)
          for key, caption in TREES.items()),
    ])
