"""Measures the paper's claims, and rewrites the table and the plots of the page about them."""

from __future__ import annotations

import argparse
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from itertools import product
from pathlib import Path

from paper import plots
from paper.measure import (CLASH_BITS, ROUTINGS, ClashRate, Sample, Simulator, WrongRun,
                           take_clash_rate, take_sample)
from paper.networks import SHAPES, SIZES, Network
from paper.table import results_table

TABLE_START = "<!-- make paper: start -->\n"
TABLE_END = "<!-- make paper: end -->\n"


def measure_all(simulator: Simulator, jobs: int) -> tuple[list[Sample], list[ClashRate]]:
    networks = [Network(shape, size) for size, shape in product(reversed(SIZES), SHAPES)]
    for network in networks:
        simulator.file_of(network).write_text(network.edge_list(), encoding="utf-8")
    pool = ThreadPoolExecutor(jobs)
    try:
        samples = [pool.submit(take_sample, simulator, network, routing)
                   for network, routing in product(networks, ROUTINGS)]
        rates = [pool.submit(take_clash_rate, simulator, routing, bits)
                 for routing, bits in product(ROUTINGS, CLASH_BITS)]
        for count, done in enumerate(as_completed(samples), 1):
            sample = done.result()
            print(f"{count}/{len(samples)}: {sample.network.shape} of {sample.network.size}, "
                  f"{sample.routing}", flush=True)
        return [sample.result() for sample in samples], [rate.result() for rate in rates]
    finally:
        pool.shutdown(cancel_futures=True)


def draw_all(folder: Path, samples: list[Sample], rates: list[ClashRate]) -> None:
    folder.mkdir(exist_ok=True)
    plots.draw_by_size(folder / "stabilization.svg", samples, "rounds from arbitrary state",
                       lambda sample: sample.corrupt_rounds)
    plots.draw_by_size(folder / "memory.svg", samples, "peak KiB of a node",
                       lambda sample: sample.peak_bytes / 1024)
    plots.draw_by_size(folder / "entries.svg", samples, "entries sent in a cold start",
                       lambda sample: sample.cold_entries)
    plots.draw_clash_rates(folder / "clashes.svg", rates)


def main() -> None:
    parser = argparse.ArgumentParser(prog="paper", description=__doc__)
    parser.add_argument("page", type=Path, help="its plots go in a folder of the same name")
    parser.add_argument("--mdstlab", type=Path, required=True)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    before, _, rest = arguments.page.read_text(encoding="utf-8").partition(TABLE_START)
    _, found, after = rest.partition(TABLE_END)
    if not found:
        sys.exit(f"{arguments.page} lacks the comments that mark the table's place")
    with tempfile.TemporaryDirectory() as folder:
        try:
            samples, rates = measure_all(Simulator(arguments.mdstlab, Path(folder)), arguments.jobs)
        except WrongRun as error:
            sys.exit(str(error))
    draw_all(arguments.page.with_suffix(""), samples, rates)
    table = results_table(samples, rates)
    arguments.page.write_text(f"{before}{TABLE_START}\n{table}\n{TABLE_END}{after}",
                              encoding="utf-8")
    print(table, end="")


if __name__ == "__main__":
    main()
