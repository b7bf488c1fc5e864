"""Seeded networks for tests."""

from __future__ import annotations

from fractions import Fraction
from itertools import combinations
from random import Random

from support.oracle import Edges, Length


def path(size: int, weight: Length = 1) -> Edges:
    return {(f"n{i}", f"n{i + 1}"): weight for i in range(size - 1)}


def ring(size: int, weight: Length = 1) -> Edges:
    return {**path(size, weight), (f"n{size - 1}", "n0"): weight}


def star(size: int, weight: Length = 1) -> Edges:
    return {("n0", f"n{i}"): weight for i in range(1, size)}


def random_graph(size: int, extra_links: int, seed: int) -> Edges:
    """A random tree and some more links, with weights from 0.001 to 100."""
    random = Random(seed)
    tree = [(random.randrange(i), i) for i in range(1, size)]
    extra = random.sample(sorted(set(combinations(range(size), 2)) - set(tree)), extra_links)
    return {(f"n{a}", f"n{b}"): Fraction(random.randint(1, 10**5), 1000) for a, b in tree + extra}


def weight_text(weight: Length) -> str:
    return "{}.{:06}".format(*divmod(int(weight * 10**6), 10**6))


def edge_list(edges: Edges) -> str:
    return "".join(f"{a} {b} {weight_text(weight)}\n" for (a, b), weight in edges.items())
