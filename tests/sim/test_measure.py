"""`mdstlab sim FILE`: what it reports, and the promises that are about cost."""

import json
from fractions import Fraction
from random import Random
from statistics import median

import pytest

from support.graphs import edge_list, path, random_graph, ring, star
from support.programs import run

ROUTINGS = ["diffusing", "merlin-segall"]


@pytest.fixture
def simulate(tmp_path):
    def simulate(edges, *options):
        file = tmp_path / "graph.edges"
        file.write_text(edge_list(edges))
        cost = json.loads(run("mdstlab", "sim", "--json", file, *options).stdout)
        assert cost["right"] is True
        return cost

    return simulate


@pytest.mark.parametrize("routing", ROUTINGS)
def test_a_cold_start_is_counted(simulate, routing):
    cost = simulate(path(10), "--routing", routing)
    assert cost["rounds"] >= 2 * 9, "news must cross the path and come back"
    assert cost["entries"] >= 2 * 10 * 9, "each node must hear of every route and card"
    assert 24 * cost["datagrams"] < cost["bytes"] < 1232 * cost["datagrams"]
    assert (cost["resets"], cost["check_failures"], cost["retransmissions"]) == (0, 0, 0)


@pytest.mark.parametrize("routing", ROUTINGS)
def test_a_corrupt_start_is_noticed_and_repaired(simulate, routing, seed):
    cost = simulate(random_graph(20, 15, seed), "--routing", routing, "--start", "corrupt")
    assert cost["check_failures"] > 0
    assert cost["check_rounds"] == 100


def test_a_cut_is_counted_from_the_cut(simulate, seed):
    edges = random_graph(40, 40, seed)
    cold, cut = simulate(edges), simulate(edges, "--cut", *list(edges)[-1])
    assert 0 < cut["bytes"] < cold["bytes"] / 2
    assert cut["resets"] == 0


@pytest.mark.parametrize("routing", ROUTINGS)
def test_a_reset_reaches_each_node_once(simulate, routing):
    cost = simulate(ring(12), "--routing", routing, "--reset", "n3")
    assert cost["resets"] == 12
    assert cost["reset_ordered_round"] == 0
    assert 6 <= cost["reset_rounds"] < cost["rounds"]


@pytest.mark.parametrize("routing", ROUTINGS)
@pytest.mark.parametrize("options", [("--clash", "n0", "n6"), ("--name-bits", 2)])
def test_equal_names_cause_a_reset(simulate, routing, options):
    assert simulate(ring(12), "--routing", routing, *options)["resets"] >= 12


def test_lost_datagrams_are_sent_again(simulate):
    assert simulate(ring(12), "--loss", 20)["retransmissions"] > 0


@pytest.mark.parametrize("routing", ROUTINGS)
def test_recovery_from_a_dead_node_does_not_depend_on_the_weights(simulate, routing, seed):
    """Counting to infinity would take 10^12 steps of the light weight to pass the heavy one."""
    random = Random(seed)
    links = random_graph(24, 24, seed)
    like = dict.fromkeys(links, 1)
    mixed = {link: random.choice([Fraction(1, 10**6), 10**6]) for link in links}
    victims = random.sample(range(24), 9)
    rounds = [median(simulate(edges, "--routing", routing, "--kill", f"n{victim}")["rounds"]
                     for victim in victims) for edges in (like, mixed)]
    assert max(rounds) <= 2 * min(rounds)


@pytest.mark.parametrize("edges, options, status, message", [
    (ring(4), ["--cut", "n0", "n2"], 1, "n2"),
    (ring(4), ["--kill", "nobody"], 1, "nobody"),
    (ring(4), ["--clash", "n1", "n1"], 1, "two different nodes"),
    (star(1026), [], 1, "more than 1024 neighbours"),
    (path(2002, 10**9), [], 1, "a shortest path is longer than"),
    (ring(4), ["--cut", "n0"], 2, "--cut A B"),
    (ring(4), ["--kill", "n0", "--reset", "n1"], 2, "only one of"),
    (ring(4), ["--routing", "ospf"], 2, "merlin-segall or witnesses"),
    (ring(4), ["--start", "warm"], 2, "one of: clean, corrupt"),
    (ring(4), ["--cases", "5"], 2, "do not go with a FILE"),
])
def test_what_cannot_be_simulated_is_refused(tmp_path, edges, options, status, message):
    file = tmp_path / "graph.edges"
    file.write_text(edge_list(edges))
    assert message in run("mdstlab", "sim", file, *options, status=status).stderr


def test_witnesses_are_few_and_save_bytes(simulate, seed):
    edges = random_graph(300, 30, seed)
    cost = simulate(edges, "--routing", "witnesses")
    assert cost["witnesses"] < 60
    assert cost["bytes"] < simulate(edges)["bytes"] / 2


def test_a_ring_needs_most_nodes_as_witnesses_but_few_waves(simulate, seed):
    cost = simulate(ring(64), "--routing", "witnesses", "--seed", seed)
    assert cost["witnesses"] > 32 and cost["waves"] <= 14
