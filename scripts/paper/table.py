"""The table of results, in Markdown."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from paper.measure import ROUTINGS, ClashRate, Sample
from paper.networks import SHAPES, SIZES


@dataclass(frozen=True)
class Measure:
    title: str
    figure: Callable[[Sample], float]
    form: str = "{:,.0f}"


MEASURES = (
    Measure("Rounds from arbitrary state", lambda s: s.corrupt_rounds),
    Measure("… over nΔ + D² + n log log n", lambda s: s.corrupt_rounds / s.time_bound, "{:.2f}"),
    Measure("Rounds from a cold start", lambda s: s.cold_rounds),
    Measure("Rounds until a clash is found", lambda s: s.clash_rounds),
    Measure("Rounds of a reset", lambda s: s.reset_rounds),
    Measure("… over 2D + n", lambda s: s.reset_rounds / s.reset_bound, "{:.2f}"),
    Measure("Peak KiB of a node", lambda s: s.peak_bytes / 1024),
    Measure("Thousands of entries sent in a cold start", lambda s: s.cold_entries / 1000),
    Measure("… over nm", lambda s: s.cold_entries / s.network.size / len(s.network.links),
            "{:.1f}"),
    Measure("Edges pruned", lambda s: s.pruned_share, "{:.0%}"),
    Measure("Bytes for a cut, over a cold start's", lambda s: s.cut_bytes_share, "{:.2f}"),
    Measure("Rounds for a cut, over a cold start's", lambda s: s.cut_rounds_share, "{:.2f}"),
)


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |\n"


def results_table(samples: Sequence[Sample], rates: Sequence[ClashRate]) -> str:
    """The largest networks, and beside them the worst ratio that any size gave."""
    largest = {(sample.network.shape, sample.routing): sample
               for sample in samples if sample.network.size == SIZES[-1]}
    networks = [largest[shape, ROUTINGS[0]].network for shape in SHAPES]
    text = _row(f"n = {SIZES[-1]}", "Routing", *SHAPES, "Most at any size")
    text += "|---|---|" + "--:|" * (len(SHAPES) + 1) + "\n"
    text += _row("m, Δ, D", "",
                 *(f"{len(n.links)}, {n.max_degree}, {n.hop_diameter}" for n in networks), "")
    for measure in MEASURES:
        for routing in ROUTINGS:
            figures = [measure.figure(largest[shape, routing]) for shape in SHAPES]
            figures.append(max(measure.figure(s) for s in samples if s.routing == routing))
            text += _row(measure.title if routing == ROUTINGS[0] else "", routing,
                         *map(measure.form.format, figures))
    for routing in ROUTINGS:
        worst = max(rate.measured / rate.bound for rate in rates if rate.routing == routing)
        text += _row("Clash rate over n²/N, at any width" if routing == ROUTINGS[0] else "",
                     routing, *[""] * len(SHAPES), f"{worst:.2f}")
    return text
