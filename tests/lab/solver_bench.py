"""CPU time of `mdstlab solve` from start to exit, beside igraph's weighted diameter alone."""

import json
import math
import resource
import statistics
import sys
import tempfile
from pathlib import Path
from random import Random

from support.programs import BUILD, run

RUNS = 3
MOST_NODES_FOR_IGRAPH = 10000
ROW = "{:28} {:>7} {:>7} {:>10} {:>8} {:>9} {:>6}"


def roads(side):
    """Jittered crossings on a grid. A third of the streets are missing; some are fast."""
    random = Random(1)
    place = {(x, y): (x + random.uniform(-0.4, 0.4), y + random.uniform(-0.4, 0.4))
             for x in range(side) for y in range(side)}
    for x, y in place:
        for other, is_fast in ((x + 1, y), y % 25 == 0), ((x, y + 1), x % 25 == 0):
            if other in place and (is_fast or random.random() < 0.67):
                length = math.dist(place[x, y], place[other]) * (0.4 if is_fast else 1)
                yield f"{x}_{y} {other[0]}_{other[1]} {length:.3f}\n"


def made_graphs(folder):
    texts = {"roads-small": "".join(roads(63)), "roads-large": "".join(roads(325))}
    for shape, size in ("ring", 4000), ("regular", 4000), ("full", 300):
        texts[shape] = run("mdstlab", "generate", shape, size, "--max-weight", 1000).stdout
    for name, text in texts.items():
        (folder / name).write_text(text)
        yield folder / name


def solver_seconds(command):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run(*command, timeout=None)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def igraph_seconds(path, expected_diameter):
    output = run("tests/lab/igraph_diameter", path, timeout=None).stdout
    diameter, seconds = map(float, output.split())
    if not math.isclose(diameter, expected_diameter, rel_tol=1e-9):
        sys.exit(f"{path}: igraph finds the diameter {diameter}, mdstlab {expected_diameter}")
    return seconds


def measure(path):
    command = [BUILD / "mdstlab", "solve", "--json", "--largest", path]
    done = run("/usr/bin/time", "--format", "%M", *command, timeout=None)
    reply, peak_kib = json.loads(done.stdout), int(done.stderr.split()[-1])
    edges = len(json.loads(run("mdstlab", "convert", "--largest", path).stdout)["links"])
    ours = statistics.median(solver_seconds(command) for _ in range(RUNS))
    theirs = ratio = "-"
    if reply["nodes"] <= MOST_NODES_FOR_IGRAPH:
        seconds = statistics.median(igraph_seconds(path, reply["graph_diameter"])
                                    for _ in range(RUNS))
        theirs, ratio = f"{seconds:.3f}", f"{seconds / ours:.1f}"
    return path.name, reply["nodes"], edges, f"{ours:.3f}", peak_kib // 1024, theirs, ratio


def main():
    print(ROW.format("GRAPH", "NODES", "EDGES", "MDSTLAB s", "PEAK MiB", "IGRAPH s", "RATIO"))
    with tempfile.TemporaryDirectory() as folder:
        for path in [*map(Path, sys.argv[1:]), *made_graphs(Path(folder))]:
            print(ROW.format(*measure(path)), flush=True)


if __name__ == "__main__":
    main()
