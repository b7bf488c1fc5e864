"""The right answers, in exact arithmetic, by a method that shares nothing with the product's."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

Length = Fraction | int
Edges = dict[tuple[str, str], Length]
Adjacency = dict[str, dict[str, Length]]


def read_edges(path: Path) -> Edges:
    lines = (line.split("#")[0].split() for line in path.read_text().splitlines())
    return {(words[0], words[1]): Fraction(words[2]) for words in lines if words}


def nodes_of(edges: Edges) -> list[str]:
    return list(dict.fromkeys(node for edge in edges for node in edge))


def adjacency(edges: Edges) -> Adjacency:
    near: Adjacency = {}
    for (a, b), weight in edges.items():
        near.setdefault(a, {})[b] = near.setdefault(b, {})[a] = weight
    return near


def distances(near: Adjacency, source: str) -> dict[str, Length]:
    found: dict[str, Length] = {}
    queue: list[tuple[Length, str]] = [(0, source)]
    while queue:
        distance, node = heapq.heappop(queue)
        if node not in found:
            found[node] = distance
            for other, weight in near.get(node, {}).items():
                if other not in found:
                    heapq.heappush(queue, (distance + weight, other))
    return found


def components(nodes: Iterable[str], edges: Edges) -> list[set[str]]:
    near = adjacency(edges)
    parts: list[set[str]] = []
    for node in nodes:
        if not any(node in part for part in parts):
            parts.append(set(distances(near, node)))
    return parts


def within(part: set[str], edges: Edges) -> Edges:
    return {edge: weight for edge, weight in edges.items() if part.issuperset(edge)}


def tree_diameter(tree: Edges) -> Length:
    if not tree:
        return 0
    near = adjacency(tree)
    first = distances(near, next(iter(near)))
    return max(distances(near, max(first, key=first.__getitem__)).values())


def least_diameter(edges: Edges) -> Length:
    """The least diameter of any spanning tree of a connected graph with weights of 6 decimals.

    Bisects on the diameter x: it is reachable when some point of some edge lies within x/2 of
    every node, that is, when the nodes' forbidden stretches leave a gap on that edge.
    """
    if not edges:
        return 0
    scaled: Edges = {edge: int(weight * 10**6) for edge, weight in edges.items()}
    near = adjacency(scaled)
    table = {node: distances(near, node) for node in near}
    reach = {node: max(row.values()) for node, row in table.items()}
    best = 2 * min(reach.values())

    def lower_bound(edge: tuple[str, str]) -> Length:
        return reach[edge[0]] + reach[edge[1]] - scaled[edge]

    def reachable(edge: tuple[str, str], x: Length) -> bool:
        from_a, from_b, weight = table[edge[0]], table[edge[1]], scaled[edge]
        spot: Length = 0  # doubled offset from a
        for low, high in sorted((x - 2 * from_a[z], 2 * (weight + from_b[z]) - x) for z in near):
            if low < spot:
                spot = max(spot, high)
        return spot <= 2 * weight

    for edge in sorted(scaled, key=lower_bound):
        if lower_bound(edge) >= best or not reachable(edge, best - 1):
            continue
        low, high = 0, int(best) - 1
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if reachable(edge, middle) else (middle + 1, high)
        best = low
    return Fraction(best, 10**6)
