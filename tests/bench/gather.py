"""How soon the last node leaves a gathering after the last one came, on three trees of a graph."""

from __future__ import annotations

import argparse
import random
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import mdstctl
from mdst_mesh import control, lifecycle
from mdst_mesh.graph import read_mesh
from mdst_mesh.programs import output_of
from mdst_mesh.progress import Progress
from mdst_mesh.settling import settle
from mdst_mesh.state import Link, Mesh, Settings, folder_in

from .table import number, print_table

LATECOMERS = 4
REST_S = 0.6  # until the links are quiet again


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", type=Path, nargs="?", metavar="GRAPH",
                        help="its weights are ignored (default: a sparse one of 50 nodes)")
    parser.add_argument("--link-ms", type=float, default=5, help="each link's delay, one way")
    parser.add_argument("--repeats", type=int, default=3, help="rounds with each latecomer")
    parser.add_argument("--seed", type=int, default=1)


def run(args: argparse.Namespace) -> None:
    rows = []
    with tempfile.TemporaryDirectory(prefix="mdst-bench-") as scratch:
        graph = args.graph or Path(scratch, "sparse.edges")
        if not args.graph:
            graph.write_text(output_of("mdstlab", "generate", "sparse", "50", "--degree=2",
                                       f"--seed={args.seed}"))

        def fresh_mesh() -> Mesh:
            mesh = read_mesh(str(graph), ["--largest"], folder_in(Path(scratch)),
                             Settings(delay_ms=args.link_ms))
            mesh.links = [Link(link.a, link.b, "1") for link in mesh.links]
            return mesh

        whole = fresh_mesh()
        by_root = (_shortest_paths(whole.links, root) for root in whole.nodes)
        for caption, links in (("Minimum diameter", whole.links),
                               ("Shortest paths from the worst root", max(by_root, key=_diameter)),
                               ("A minimum spanning tree", _any_tree(whole, args.seed))):
            mesh = fresh_mesh()
            mesh.links = links  # Given only a tree's links, the daemons must use that tree.
            rows.append((caption, *_measure(mesh, args.repeats)))
    print_table((f"Tree, {len(whole.nodes)} nodes", "Diameter", "Broadcast", "Gather",
                 "Gather / broadcast", "Gather / diameter"), rows)


def _depths(links: list[Link], root: str) -> dict[str, tuple[int, Link | None]]:
    """Each node's hops from the root, and its link towards it."""
    found: dict[str, tuple[int, Link | None]] = {root: (0, None)}
    queue = [root]
    for node in queue:
        for link in links:
            other = {link.a: link.b, link.b: link.a}.get(node)
            if other is not None and other not in found:
                found[other] = found[node][0] + 1, link
                queue.append(other)
    return found


def _shortest_paths(links: list[Link], root: str) -> list[Link]:
    return [link for _, link in _depths(links, root).values() if link]


def _diameter(tree: list[Link]) -> int:
    *_, end = _depths(tree, tree[0].a)
    return max(depth for depth, _ in _depths(tree, end).values())


def _any_tree(mesh: Mesh, seed: int) -> list[Link]:
    """With equal weights every spanning tree is a minimum one."""
    tree: list[Link] = []
    for link in random.Random(seed).sample(mesh.links, len(mesh.links)):
        if link.b not in _depths(tree, link.a):
            tree.append(link)
    return tree


def _measure(mesh: Mesh, repeats: int) -> list[str]:
    """The medians, with the nodes that are farthest from the center as latecomers."""
    with Progress() as progress, lifecycle.starting(mesh, progress, lasting=False) as pids, \
            ExitStack() as stack:
        settle(mesh, pids, progress)
        daemons = {node.label: stack.enter_context(
            mdstctl.Connection(mesh.socket_path(slug), control.PATIENCE_S))
            for slug, node in mesh.nodes.items()}
        ears = [stack.enter_context(mdstctl.Client(d.path).listen()) for d in daemons.values()]
        tree = control.ask(mesh.socket_path(next(iter(mesh.nodes))), "tree")
        rim = sorted(tree["tree"], key=lambda row: -float(row["depth"]))[:LATECOMERS]
        broadcasts, gathers = [], []
        for row in rim * repeats:
            progress.show(f"{row['label']} comes last")
            broadcasts.append(_broadcast_ms(daemons[row["label"]], ears))
            gathers.append(_gather_ms(daemons[row["label"]], list(daemons.values())))
    diameter = tree["diameter"] * mesh.settings.delay_ms
    broadcast, gather = statistics.median(broadcasts), statistics.median(gathers)
    return [*(number(value, "ms") for value in (diameter, broadcast, gather)),
            f"{gather / broadcast:.2f}", f"{gather / diameter:.2f}"]


def _broadcast_ms(sender: mdstctl.Connection,
                  ears: list[mdstctl.Stream[mdstctl.Message | mdstctl.Gap]]) -> float:
    time.sleep(REST_S)
    start = time.monotonic()
    sender.send("send", text="ping")
    if not all(isinstance(ear.get(control.PATIENCE_S), mdstctl.Message) for ear in ears):
        raise RuntimeError("a listener missed a message")
    elapsed = time.monotonic() - start
    sender.reply()
    return 1000 * elapsed


def _gather_ms(last: mdstctl.Connection, daemons: list[mdstctl.Connection]) -> float:
    for daemon in daemons:
        if daemon is not last:
            daemon.send("gather", name="bench", text="1", nodes=len(daemons))
    time.sleep(REST_S)
    start = time.monotonic()
    last.send("gather", name="bench", text="1", nodes=len(daemons))
    replies = [daemon.reply() for daemon in daemons]
    elapsed = time.monotonic() - start
    if any(len(reply["values"]) != len(daemons) for reply in replies):
        raise RuntimeError("a node left with too few values")
    return 1000 * elapsed
