"""The targets, and the tables that set the results against them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..table import number, print_table, verdict
from .contenders import CONTENDERS
from .drivers.mdstd import Mdstd
from .results import Results


class Target(NamedTuple):
    title: str
    figure: str
    unit: str
    share: float  # of the peer's figure, at most


BESIDE_BIRD = (
    Target("Cold start", "cold_start.seconds", "s", 0.1),
    Target("Repair after a lost carrier", "link_down.seconds", "s", 0.1),
    Target("Repair after `kill -9`", "kill.seconds", "s", 0.25),
    Target("Repair after a silent loss", "link_silent.seconds", "s", 1),
    Target("Bytes for the cold start", "cold_start.bytes", "B", 0.5),
    Target("Bytes for a link repair", "link_down.bytes", "B", 3),
    Target("Idle bytes per link and direction", "idle.bytes_per_s", "B/s", 1.6),
    Target("Resident memory", "idle.rss_kib", "KiB", 0.6),
)
BESIDE_BABELD = tuple(target._replace(share=1) for target in BESIDE_BIRD
                      if target.title.startswith("Repair"))
SILENT_LOSS_SECONDS = Mdstd.dead_ms / 1000 + 0.1
FLAT_GROWTH = 1.1  # the most that idle traffic may grow from 16 to 200 nodes and be called flat


def print_report(results: Results) -> None:
    for ours, peer, titles, targets in (
            ("mdstd", "bird", ("mdstd", "BIRD"), BESIDE_BIRD),
            ("mdstd-fast", "babeld", ("mdstd, exact", "babeld, reachable"), BESIDE_BABELD)):
        print_table(("Figure", *titles, "Share", "At most", "Target"),
                    (_share_row(results, ours, peer, target) for target in targets))
    print_table(("Figure", "mdstd", "At most", "Target"), _absolute_rows(results))
    print_table(("Tree of", "Diameter", "Over the least possible"),
                ((title, number(results.median(name, "cold_start.diameter")),
                  number(results.median(name, "cold_start.stretch")))
                 for name, title in (("mdstd", "mdstd"), ("stp", "Linux bridge STP"),
                                     ("yggdrasil", "Yggdrasil"))))
    print(*filter(None, map(results.provenance, CONTENDERS)), sep="\n")


def _share_row(results: Results, ours: str, peer: str, target: Target) -> tuple[str, ...]:
    own, theirs = results.median(ours, target.figure), results.median(peer, target.figure)
    share = own / theirs if math.isfinite(theirs) else math.nan
    return (target.title, number(own, target.unit), number(theirs, target.unit), number(share),
            number(target.share), verdict(share, target.share))


def _absolute_rows(results: Results) -> Iterator[tuple[str, ...]]:
    silent = results.median("mdstd", "link_silent.seconds")
    yield ("Repair after a silent loss", number(silent, "s"), number(SILENT_LOSS_SECONDS, "s"),
           verdict(silent, SILENT_LOSS_SECONDS))
    small, large = (results.median(name, "idle.bytes_per_s") for name in ("mdstd-16", "mdstd-200"))
    yield "Idle bytes at 16 nodes", number(small, "B/s"), "", ""
    yield ("Idle bytes at 200 nodes", number(large, "B/s"), number(FLAT_GROWTH * small, "B/s"),
           verdict(large, FLAT_GROWTH * small))
