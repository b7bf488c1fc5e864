"""Count the rounds, datagrams and bytes of a cold start and of a link cut, in the simulator."""

import argparse
import json
import math
import random
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from os import cpu_count
from pathlib import Path
from typing import Any, NamedTuple

from mdst_mesh.programs import find_program, output_of

from .table import number, print_table, verdict


class Budget(NamedTuple):
    rounds: float = math.inf
    datagrams: float = math.inf
    cut_share: float = math.inf  # of the cold start's bytes


# For three TopoHub networks: 0.7 of the rounds that a plain model of the protocol takes, and as
# many datagrams as it sends frames, although it counts no handshake or acknowledgement.
BUDGETS = {"sndlib-germany50": Budget(58, 2_786),
           "topozoo-TataNld": Budget(152, 13_547, 0.1),
           "backbone-europe_nosc": Budget(310, 116_382, 0.1)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graphs", type=Path, nargs="+", metavar="GRAPH")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3],
                        help="one cold start for each (default: 1 2 3)")
    parser.add_argument("--cuts", type=int, default=15,
                        help="links to cut, drawn at random (default: %(default)s)")


def run(args: argparse.Namespace) -> None:
    print_table(("Network", "Figure (median)", "mdstd", "At most", "Target"),
                (row for graph in args.graphs for row in _rows(graph, args.seeds, args.cuts)))


def _rows(graph: Path, seeds: list[int], cuts: int) -> list[tuple[str, ...]]:
    links = json.loads(output_of("mdstlab", "convert", graph))["links"]
    chosen = random.Random(seeds[0]).sample(links, min(cuts, len(links)))
    cold = _medians(graph, [["--seed", str(seed)] for seed in seeds])
    cut = _medians(graph, [["--seed", str(seeds[0]), "--cut", link["source"], link["target"]]
                           for link in chosen])
    budget = BUDGETS.get(graph.stem, Budget())
    figures = (("Cold start, rounds", cold["rounds"], budget.rounds),
               ("Cold start, datagrams", cold["datagrams"], budget.datagrams),
               ("Cold start, bytes", cold["bytes"], math.inf),
               ("Link cut, rounds", cut["rounds"], math.inf),
               ("Link cut, share of those bytes", cut["bytes"] / cold["bytes"], budget.cut_share))
    return [(graph.stem, title, number(value),
             *((number(limit), verdict(value, limit)) if math.isfinite(limit) else ("", "")))
            for title, value, limit in figures]


def _medians(graph: Path, runs: list[list[str]]) -> dict[str, float]:
    with ThreadPoolExecutor(cpu_count()) as pool:
        results = list(pool.map(partial(_simulate, graph), runs))
    return {figure: statistics.median(result[figure] for result in results)
            for figure in ("rounds", "datagrams", "bytes")}


def _simulate(graph: Path, options: list[str]) -> Any:
    """Standard error is held back, or each run would repeat the reader's notes."""
    done = subprocess.run([find_program("mdstlab"), "sim", "--json", graph, *options],
                          capture_output=True, text=True)
    if done.returncode != 0 or not json.loads(done.stdout)["right"]:
        raise RuntimeError(f"{graph} with {' '.join(options)}: {done.stdout}{done.stderr}")
    return json.loads(done.stdout)
