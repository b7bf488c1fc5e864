"""Measure cold start and put on narrow, shared and long paths, and what is left for TCP."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import signal
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..table import print_table
from ..version import WORKING_TREE, build_commit
from .cases import Rows, beside_tcp, cold_start, share, shared_uplink

# A path is its bits per second, its round trip and its queue.
SHARED_WITH_TCP = [(10e6, 0.02, 0.05), (10e6, 0.02, 0.5), (1e6, 0.02, 0.2)]
ALONE = [(10e6, 0.02, 0.05), (10e6, 0.3, 0.5), (1e6, 0.02, 0.05), (1e6, 0.3, 0.05)]
CASES: dict[str, list[Callable[[Path], Rows]]] = {
    "start": [cold_start],
    "uplink": [shared_uplink],
    "share": [partial(share, *path) for path in ALONE],
    "tcp": [partial(beside_tcp, *path) for path in SHARED_WITH_TCP],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--commit", help="also measure this commit")
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--jobs", type=int, default=5,
                        help="cases at a time; they mostly wait (default: %(default)s)")


def run(args: argparse.Namespace) -> None:
    if os.geteuid() != 0:
        raise RuntimeError("making network namespaces needs root")
    versions = [*([build_commit(args.commit)] if args.commit else []), WORKING_TREE]
    cases = [case for name in args.only for case in CASES[name]]
    # Processes, so that no router waits for another's turn at the interpreter.
    with multiprocessing.get_context("fork").Pool(args.jobs, _leave_signals_to_parent) as pool:
        pending = [[pool.apply_async(case, [version.build]) for case in cases]
                   for version in versions]
        columns = [[row for result in column for row in result.get().items()] for column in pending]
    print_table(["", *(version.name for version in versions)],
                ([cells[0][0], *(figure for _, figure in cells)] for cells in zip(*columns)))


def _leave_signals_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
