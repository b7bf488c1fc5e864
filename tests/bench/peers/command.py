"""Measure mdstd beside BIRD, babeld, STP and Yggdrasil (needs root)."""

import argparse
import os
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

from ..table import number
from . import graph, packages
from .contenders import CONTENDERS, Contender
from .network import Network
from .report import print_report
from .results import Results
from .scenarios import PHASES, Figures, Scenarios


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", nargs="*", choices=CONTENDERS, default=list(CONTENDERS),
                        help="measure these alone; the others' rows come from their last run")
    parser.add_argument("--phases", nargs="*", choices=PHASES, default=PHASES,
                        help="what may follow the cold start (default: all)")
    parser.add_argument("--nodes", type=int, default=64, help="default: %(default)s")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3],
                        help="one random graph for each (default: 1 2 3)")
    parser.add_argument("--folder", type=Path, default=Path("build/bench"),
                        help="for the peers' programs and the results (default: %(default)s)")


def run(args: argparse.Namespace) -> None:
    if args.only and os.geteuid() != 0:
        raise RuntimeError("making network namespaces needs root")
    results = Results(args.folder / f"results-{args.nodes}")
    _favour_observer()
    for name in args.only:
        contender = CONTENDERS[name]
        if contender.driver.package:
            packages.provide(contender.driver.package, args.folder.resolve())
        runs = {}
        for seed in args.seeds[:1] if contender.nodes else args.seeds:
            topology = graph.generate(contender.nodes or args.nodes, seed)
            runs[seed] = _run_once(contender, topology, args.phases)
            figures = "  ".join(f"{key} {number(value)}" for key, value in runs[seed].items())
            print(f"{name}, seed {seed}:  {figures}", file=sys.stderr)
        results.save(name, runs)
    print_report(results)


def _favour_observer() -> None:
    """Keep timestamps honest when the daemons saturate the CPUs; children get nice 0."""
    with suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))
        os.nice(-10)


def _run_once(contender: Contender, topology: graph.Graph, phases: list[str]) -> Figures:
    with ExitStack() as cleanup:
        workdir = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="mdst-bench-")))
        network = Network(topology)
        cleanup.callback(network.close)
        network.build(contender.driver.needs_ipv6)
        driver = contender.driver(network, workdir)
        cleanup.callback(driver.stop)
        scenarios = Scenarios(driver, contender.hold_seconds)
        figures = scenarios.run(phase for phase in contender.phases if phase in phases)
    return figures
