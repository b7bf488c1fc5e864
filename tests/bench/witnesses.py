"""Measure `routing = witnesses` beside a commit's `diffusing`, and at sizes beyond that."""

import argparse
import csv
import json
import math
import random
import resource
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from mdst_mesh.programs import output_of
from support.programs import BUILD

from . import scale
from .simulator import FIGURES, Cost, Options, cold_starts, link_cuts, simulate
from .table import number, print_table, ratio
from .version import WORKING_TREE, Version, build_commit

Row = tuple[str, ...]
WITNESSES = ["--routing", "witnesses"]
PARTS = "sim", "waves", "faults", "limit", "mesh", "crowd"
MOST_NODES = 16384
CROWD = 10000
FAULTS = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graphs", type=Path, nargs="*", metavar="GRAPH")
    parser.add_argument("--commit", default="f962357", help="default: %(default)s")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS[:4],
                        help="mesh runs a real daemon for each node of each GRAPH, and crowd "
                             f"runs {CROWD} (default: all but these)")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--starts", type=int, default=3, help="default: %(default)s")
    parser.add_argument("--cuts", type=int, default=5, help="default: %(default)s")


def run(args: argparse.Namespace) -> None:
    beside = "Network", "Figure", args.commit, "Witnesses", "Ratio"
    with tempfile.TemporaryDirectory(prefix="mdst-bench-") as name:
        scratch = Path(name)
        if "sim" in args.parts:
            print_table(beside, _simulated(args, build_commit(args.commit)))
        if "waves" in args.parts:
            print_table(("Network", "Most waves", "2 log₂ n"), _waves(scratch, args))
        if "faults" in args.parts:
            print_table(("Network", "Witnesses at the start", f"After {FAULTS} faults", "Most"),
                        (_faults(graph, args.seed) for graph in args.graphs))
        if "limit" in args.parts:
            print_table(("Simulated nodes", "Rounds", "Bytes", "Witnesses", "Time", "Memory"),
                        [_limit(scratch, args.seed)])
        if "mesh" in args.parts:
            print_table(beside, _meshes(args.graphs, scratch, build_commit(args.commit)))
        if "crowd" in args.parts:
            run = scale.measure(_sparse(scratch, CROWD, args.seed), scratch, options=WITNESSES)
            print_table(("Figure", f"{CROWD} daemons"),
                        ((title, number(value, unit)) for title, value, unit in _figures(run)))


def _simulated(args: argparse.Namespace, old: Version) -> Iterator[Row]:
    for graph in args.graphs:
        for title, runs, figures in (
                ("Cold start", cold_starts(args.starts, args.seed), FIGURES),
                ("Link cut", link_cuts(graph, args.cuts, args.seed), ("bytes",))):
            before = sum(simulate(graph, runs, old), Cost())
            after = sum(simulate(graph, [[*run, *WITNESSES] for run in runs]), Cost())
            for figure in figures if runs else ():
                yield (graph.stem, f"{title}: {figure}", number(before[figure] / len(runs)),
                       number(after[figure] / len(runs)), ratio(after[figure], before[figure]))


def _generate(scratch: Path, *words: object) -> Path:
    graph = scratch / f"{words[0]}-{words[1]}.edges"
    graph.write_text(output_of("mdstlab", "generate", *map(str, words)))
    return graph


def _sparse(scratch: Path, size: int, seed: int) -> Path:
    return _generate(scratch, "sparse", size, "--max-weight", 100, "--seed", seed)


def _cost(graph: Path, options: Options) -> dict[str, int]:
    cost: dict[str, int] = json.loads(
        output_of("mdstlab", "sim", "--json", graph, *WITNESSES, *options))
    return cost


def _waves(scratch: Path, args: argparse.Namespace) -> Iterator[Row]:
    for shape, *options in ("ring",), ("regular", "--degree", "4"):
        for size in 64, 256, 1024:
            graph = _generate(scratch, shape, size, "--max-weight", 1, *options)
            waves = max(_cost(graph, run)["waves"] for run in cold_starts(args.starts, args.seed))
            yield graph.stem, number(waves), number(2 * math.log2(size))


def _faults(graph: Path, seed: int) -> Row:
    """Links and nodes fail and return, one at a time."""
    network = json.loads(output_of("mdstlab", "convert", graph, given=""))
    draw = random.Random(seed)
    steps: list[str] = []
    while len(steps) < FAULTS:
        link = draw.choice(network["links"])
        a, b = (json.dumps(str(link[end])) for end in ("source", "target"))
        steps += draw.choice(((f"cut {a} {b}", f"heal {a} {b}"), (f"kill {a}", f"revive {a}")))
    table = output_of("mdstlab", "sim", graph, "--play", "-", *WITNESSES, given="\n".join(steps))
    counts = [int(row["witnesses"]) for row in csv.DictReader(table.splitlines())]
    return graph.stem, *map(number, (_cost(graph, [])["witnesses"], counts[-1], max(counts)))


def _limit(scratch: Path, seed: int) -> Row:
    """Its memory is the most that any child has had, and none comes near."""
    graph = _sparse(scratch, MOST_NODES, seed)
    start = time.monotonic()
    cost = json.loads(subprocess.check_output([BUILD / "mdstlab", "sim", "--json", graph,
                                               *WITNESSES]))
    return (number(MOST_NODES), *(number(cost[name]) for name in ("rounds", "bytes", "witnesses")),
            number(time.monotonic() - start, "s"),
            number(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024, "MiB"))


def _meshes(graphs: list[Path], scratch: Path, old: Version) -> Iterator[Row]:
    for graph in graphs:
        runs = scale.measure(graph, scratch, old), scale.measure(graph, scratch, WORKING_TREE,
                                                                 WITNESSES)
        for (title, before, unit), (_, after, _) in zip(*map(_figures, runs)):
            yield graph.stem, title, number(before, unit), number(after, unit), ratio(after, before)


def _figures(run: scale.Run) -> list[tuple[str, float, str]]:
    return [("`scripts/mesh up`", run.seconds, "s"),
            ("False deaths", run.counters["links_lost"], ""),
            ("Median private memory", statistics.median(run.private_kib.values()), "KiB"),
            ("Cores when idle", run.idle.cores, "")]
