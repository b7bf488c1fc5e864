"""The oracle that judges the meshes is itself held against brute force and published answers."""

from itertools import combinations

import pytest

from support import graphs, oracle


@pytest.mark.parametrize("edges, least", [
    (graphs.ring(3), 2),
    ({("1", "2"): 100, ("2", "3"): 1}, 101),
    (graphs.star(5), 2),
])
def test_known_answers(edges, least):
    assert oracle.least_diameter(edges) == least


def test_equals_the_best_of_all_spanning_trees(seed):
    for trial in range(40):
        edges = graphs.random_graph(6, 4, seed * 1000 + trial)
        subsets = (dict(chosen) for chosen in combinations(edges.items(), 5))
        trees = [t for t in subsets if len(oracle.components(oracle.nodes_of(edges), t)) == 1]
        assert oracle.least_diameter(edges) == min(map(oracle.tree_diameter, trees))
