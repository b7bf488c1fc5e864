"""Start a large mesh of real daemons, and see what that costs."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mdst_mesh import control, lifecycle, processes
from mdst_mesh.errors import signals_deferred
from mdst_mesh.programs import output_of
from mdst_mesh.state import Mesh, folder_in
from support.programs import BUILD

from .table import number, print_table
from .usage import cpu_seconds, memory_kib
from .version import WORKING_TREE, Version

IDLE_SECONDS = 10  # two check periods
MANY_DATAGRAMS = 1_000_000  # The bare cost of fewer varies by a third from run to run.


@dataclass
class Idle:
    cores: float
    bytes_per_s: float
    false_deaths: int


@dataclass
class Run:
    name: str
    degrees: Counter[str]
    seconds: float
    cpu_seconds: float
    counters: Counter[str]  # summed over the nodes
    idle: Idle
    rss_kib: dict[str, int]
    private_kib: dict[str, int]  # heap, stack and data: the part that grows with the network


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graphs", type=Path, nargs="*", metavar="GRAPH")
    parser.add_argument("--regular", type=int, nargs="+", default=[], metavar="NODES",
                        help="also random graphs of these sizes, with four neighbours a node")


def run(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory(prefix="mdst-bench-") as scratch:
        graphs = [*args.graphs, *(_generate(size, Path(scratch)) for size in args.regular)]
        runs = [measure(graph, Path(scratch)) for graph in graphs]
        fixed_kib = _fixed_private_kib(Path(scratch))
    print_table(("Network", "Nodes", "Links", "Converged in", "False deaths", "Resets",
                 "Datagrams", "CPU", "Bare CPU", "Times bare", "Cores when idle"),
                map(_time_row, runs))
    print_table(("Network", "Nodes", "Most neighbours", "Median resident", "Median private",
                 "Largest private", f"Over {number(fixed_kib, 'KiB')}, per node and neighbour"),
                (_memory_row(run, fixed_kib) for run in runs))


def _generate(size: int, folder: Path) -> Path:
    graph = folder / f"regular-{size}.edges"
    graph.write_text(output_of("mdstlab", "generate", "regular", str(size), "--degree", "4",
                               "--seed", "1", "--max-weight", "100"))
    return graph


@contextmanager
def _mesh_up(graph: Path, folder: Path, version: Version, options: Sequence[str]) -> Iterator[Mesh]:
    script = version.source / "scripts/mesh"
    up = subprocess.Popen([sys.executable, script, "up", graph, "--dir", folder, *options],
                          env={**os.environ, "MDST_BUILD": str(version.build)},
                          stdout=subprocess.DEVNULL)
    try:
        if up.wait() != 0:
            raise RuntimeError(f"the mesh of {graph} did not come up")
        yield Mesh.load(folder)
    finally:
        with signals_deferred():
            up.terminate()  # If it is still at work, it stops the daemons that it has started.
            up.wait()
            lifecycle.down(folder_in(folder))


def measure(graph: Path, folder: Path, version: Version = WORKING_TREE,
            options: Sequence[str] = ()) -> Run:
    """The time is all of `scripts/mesh up`, from reading the graph to checking every link."""
    start = time.monotonic()
    with _mesh_up(graph, folder, version, options) as mesh:
        seconds = time.monotonic() - start
        pids = processes.running(mesh)
        cpu = sum(map(cpu_seconds, pids.values()))
        counters = _counters(mesh)
        _check_diameter(mesh, graph)
        return Run(graph.stem, Counter(end for link in mesh.links for end in (link.a, link.b)),
                   seconds, cpu, counters, _idle(mesh, pids),
                   {node: memory_kib(pid, "Rss") for node, pid in pids.items()},
                   {node: memory_kib(pid, "Anonymous") for node, pid in pids.items()})


def _check_diameter(mesh: Mesh, graph: Path) -> None:
    found = control.ask(mesh.socket_path(next(iter(mesh.nodes))), "status")["diameter"]
    least = json.loads(output_of("mdstlab", "solve", "--json", graph, given=""))["diameter"]
    if float(found) != least:
        raise RuntimeError(f"the mesh of {graph} has the diameter {found}, and not {least}")


def _counters(mesh: Mesh) -> Counter[str]:
    counters: Counter[str] = Counter()
    for status in control.ask_all(mesh, mesh.nodes, "status").values():
        counters.update(status["counters"])
    return counters


def _idle(mesh: Mesh, pids: dict[str, int]) -> Idle:
    """Reading all nodes takes a while, so each figure has an interval of its own."""
    counted_at, before = time.monotonic(), _counters(mesh)
    timed_at, cpu = time.monotonic(), sum(map(cpu_seconds, pids.values()))
    time.sleep(IDLE_SECONDS)
    timed_s, cpu = time.monotonic() - timed_at, sum(map(cpu_seconds, pids.values())) - cpu
    counted_s, added = time.monotonic() - counted_at, _counters(mesh) - before
    return Idle(cpu / timed_s, added["bytes_sent"] / counted_s, added["links_lost"])


def _fixed_private_kib(folder: Path) -> int:
    """What a node needs in a network of next to no size."""
    graph = folder / "pair.edges"
    graph.write_text("a b 1\n")
    return min(measure(graph, folder).private_kib.values())


def bare_cpu_seconds(run: Run) -> float:
    datagrams = run.counters["packets_sent"]
    arguments = (len(run.degrees), datagrams, run.counters["bytes_sent"] // datagrams)
    command = [str(BUILD / "tests/bench/bare"), *map(str, arguments)]
    tries = 5 if datagrams < MANY_DATAGRAMS else 1
    return statistics.median(sum(map(int, subprocess.check_output(command).split())) / 1e9
                             for _ in range(tries))


def _time_row(run: Run) -> tuple[str, ...]:
    bare = bare_cpu_seconds(run)
    return (run.name, number(len(run.degrees)), number(run.degrees.total() / 2),
            number(run.seconds, "s"),
            *(number(run.counters[name]) for name in ("links_lost", "resets", "packets_sent")),
            number(run.cpu_seconds, "s"), number(bare, "s"), number(run.cpu_seconds / bare),
            number(run.idle.cores))


def _memory_row(run: Run, fixed_kib: int) -> tuple[str, ...]:
    nodes = len(run.degrees)
    per_cell = (1024 * (run.private_kib[node] - fixed_kib) / (nodes * degree)
                for node, degree in run.degrees.items())
    return (run.name, number(nodes), number(max(run.degrees.values())),
            number(statistics.median(run.rss_kib.values()), "KiB"),
            number(statistics.median(run.private_kib.values()), "KiB"),
            number(max(run.private_kib.values()), "KiB"), number(statistics.median(per_cell), "B"))
