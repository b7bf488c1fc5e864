"""The seeded graphs that are measured."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from random import Random

SHAPES = ("path", "ring", "grid", "star", "random")
SIZES = (8, 16, 32, 64, 128, 256)

Link = tuple[int, int]


def _grid(size: int) -> set[Link]:
    width = 1 << (size.bit_length() // 2)
    return ({(i - 1, i) for i in range(size) if i % width}
            | {(i - width, i) for i in range(width, size)})


def _random(size: int) -> set[Link]:
    """A random tree, and further links up to a mean degree of four."""
    random = Random(size)
    links = {(random.randrange(i), i) for i in range(1, size)}
    while len(links) < 2 * size:
        a, b = sorted(random.sample(range(size), 2))
        links.add((a, b))
    return links


@dataclass(frozen=True)
class Network:
    shape: str
    size: int

    @cached_property
    def links(self) -> list[Link]:
        path = {(i - 1, i) for i in range(1, self.size)}
        return sorted({
            "path": path,
            "ring": path | {(0, self.size - 1)},
            "grid": _grid(self.size),
            "star": {(0, i) for i in range(1, self.size)},
            "random": _random(self.size),
        }[self.shape])

    @cached_property
    def neighbors(self) -> list[list[int]]:
        table: list[list[int]] = [[] for _ in range(self.size)]
        for a, b in self.links:
            table[a].append(b)
            table[b].append(a)
        return table

    @cached_property
    def max_degree(self) -> int:
        return max(map(len, self.neighbors))

    def farthest(self, source: int) -> tuple[int, int]:
        """The most hops from `source`, and a node that is so far."""
        hops, queue = {source: 0}, [source]
        for node in queue:
            for neighbor in self.neighbors[node]:
                if neighbor not in hops:
                    hops[neighbor] = hops[node] + 1
                    queue.append(neighbor)
        return hops[queue[-1]], queue[-1]

    @cached_property
    def hop_diameter(self) -> int:
        return max(self.farthest(node)[0] for node in range(self.size))

    def edge_list(self) -> str:
        """With weights from 1 to 100."""
        random = Random(self.size)
        return "".join(f"{a} {b} {random.randint(1, 100)}\n" for a, b in self.links)
