"""The figures, drawn by gnuplot."""

from __future__ import annotations

import subprocess
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from paper.measure import CLASH_NODES, ROUTINGS, ClashRate, Sample
from paper.networks import SHAPES

COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#000000")
POINTS = (7, 5, 9, 13, 11)
PREAMBLE = """
set terminal svg size {width},{height} font 'sans-serif,12' background 'white' noenhanced
set border 3 linecolor '#555555'
set tics nomirror
unset mytics
set grid linecolor '#dddddd' dashtype solid
"""


@dataclass(frozen=True)
class Curve:
    title: str
    style: str
    points: Sequence[tuple[float, float]]


def _plot(curves: Sequence[Curve]) -> str:
    head = ", ".join(f"'-' title '{curve.title}' {curve.style}" for curve in curves)
    data = ("".join(f"{x} {y:.6g}\n" for x, y in curve.points) + "e\n" for curve in curves)
    return f"plot {head}\n{''.join(data)}"


def _draw(path: Path, width: int, height: int, script: str) -> None:
    drawn = subprocess.run(["gnuplot"], input=PREAMBLE.format(width=width, height=height) + script,
                           stdout=subprocess.PIPE, text=True, check=True)
    lines = (line.strip() for line in drawn.stdout.splitlines())
    path.write_text("".join(f"{line}\n" for line in lines if line), encoding="utf-8")


def draw_by_size(path: Path, samples: Iterable[Sample], label: str,
                 figure: Callable[[Sample], float]) -> None:
    """A panel for each routing and a curve for each shape, on one logarithmic scale."""
    values = {sample: figure(sample) for sample in samples}
    script = (f"set multiplot layout 1,2\nset logscale x 2\nset logscale y\nset xlabel 'nodes'\n"
              f"set ylabel '{label}'\nset format y '%.10g'\nset key below maxrows 2\n"
              f"set yrange [{min(values.values()) / 1.5}:{max(values.values()) * 1.5}]\n")
    for routing in ROUTINGS:
        script += f"set title '{routing}'\n" + _plot([
            Curve(shape, f"with linespoints linecolor '{color}' pointtype {point} pointsize 0.6",
                  sorted((sample.network.size, value) for sample, value in values.items()
                         if (sample.network.shape, sample.routing) == (shape, routing)))
            for shape, color, point in zip(SHAPES, COLORS, POINTS)])
    _draw(path, 900, 380, script + "unset multiplot\n")


def draw_clash_rates(path: Path, rates: Sequence[ClashRate]) -> None:
    theory = [rate for rate in rates if rate.routing == ROUTINGS[0]]
    curves = [
        Curve("bound: n²/N", "with lines linecolor 'black' dashtype 2",
              [(rate.bits, rate.bound) for rate in theory if rate.bound <= 1]),
        Curve("exact probability", "with lines linecolor '#888888'",
              [(rate.bits, rate.expected) for rate in theory]),
        *(Curve(routing, f"with points linecolor '{color}' pointtype {point - 1}",
                [(rate.bits, rate.measured) for rate in rates if rate.routing == routing])
          for routing, color, point in zip(ROUTINGS, COLORS, POINTS)),
    ]
    _draw(path, 560, 360, "set xlabel 'name_bits'\nset yrange [0:1.05]\nset offsets 0.2,0.2\n"
          f"set ylabel 'cold starts of {CLASH_NODES} nodes with a clash'\n" + _plot(curves))
