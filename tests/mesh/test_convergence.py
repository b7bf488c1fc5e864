"""Real daemons find and keep the oracle's answer, with each routing."""

import signal
from fractions import Fraction
from random import Random

import pytest

from support import graphs
from support.mesh import QUICK, RARE_CHECKS, Mesh
from support.relay import Relay
from support.waiting import keeps, wait_until

SHAPES = {
    "pair": graphs.path(2),
    "even ring": graphs.ring(8),
    "star": graphs.star(7),
    "extreme weights": {("a", "b"): Fraction(1, 10**6), ("b", "c"): 10**8, ("c", "d"): 3,
                        ("d", "a"): 10**8, ("d", "e"): Fraction(1, 10**6)},
}


@pytest.fixture(params=["diffusing", "merlin-segall", "witnesses"])
def routing(request):
    return f"routing = {request.param}\n"


@pytest.fixture
def network(seed):
    return graphs.random_graph(10, 6, seed)


def center_node(mesh):
    rows = mesh.ask(mesh.awake()[0], "tree")["tree"]
    return next(row["label"] for row in rows if row["parent"] is None)


def least_named_node(mesh):
    return min(mesh.awake(), key=lambda node: mesh.ask(node, "status")["name"])


def assert_repairs_were_local(mesh, routing):
    assert "merlin-segall" in routing or mesh.total("resets") == 0


@pytest.mark.parametrize("shape", SHAPES)
def test_cold_start(shape, routing):
    with Mesh(SHAPES[shape], routing) as mesh:
        mesh.boot()


def test_cold_start_of_a_larger_network(routing, seed):
    with Mesh(graphs.random_graph(30, 25, seed), routing) as mesh:
        mesh.boot()


def test_ipv6(network):
    with Mesh(network, ipv6=True) as mesh:
        mesh.boot()


def test_a_lone_node_is_its_own_tree():
    with Mesh(graphs.path(2)) as mesh:
        mesh.start("n0")
        mesh.settle()


def test_cuts_and_heals(network, routing, seed):
    with Mesh(network, routing, RARE_CHECKS) as mesh:
        mesh.boot()
        cut = Random(seed).sample(sorted(network), 8)  # enough to split it
        for state, unusable in ("down", set(cut)), ("up", set()):
            for a, b in cut:
                mesh.ask(a, "link", neighbor=b, state=state)
            mesh.unusable = unusable
            mesh.settle()
        assert_repairs_were_local(mesh, routing)


def test_new_weights(network, routing, seed):
    with Mesh(network, routing, RARE_CHECKS) as mesh:
        mesh.boot()
        for edge, weight in zip(Random(seed).sample(sorted(network), 3),
                                (Fraction(1, 10**6), 10**6, 7)):
            mesh.edges[edge] = weight
            mesh.write_configs(*edge)
            for node in edge:
                mesh.processes[node].send_signal(signal.SIGHUP)
            mesh.settle()
        assert mesh.total("links_lost") == 0
        assert_repairs_were_local(mesh, routing)


def test_crashes_and_restarts(network, routing):
    with Mesh(network, routing, RARE_CHECKS) as mesh:
        mesh.boot()
        for choose, how in (center_node, signal.SIGKILL), (least_named_node, signal.SIGTERM):
            node = choose(mesh)
            assert mesh.stop(node, how=how) == [0 if how == signal.SIGTERM else -how]
            mesh.settle()
            mesh.start(node)
            mesh.settle()
        for _ in range(5):
            mesh.stop(node)
            mesh.start(node)
            mesh.ask(node, "status")
        mesh.settle()
        assert_repairs_were_local(mesh, routing)


def test_a_frozen_node_is_dropped_and_taken_back(network, routing):
    with Mesh(network, routing, RARE_CHECKS) as mesh:
        mesh.boot()
        node = center_node(mesh)
        mesh.pause(node)
        mesh.settle()
        mesh.resume(node)
        mesh.settle()
        assert_repairs_were_local(mesh, routing)


def test_loss_duplicates_reordering_and_one_way_links(routing, seed):
    relay = Relay(seed, loss=0.2, duplicates=0.05, jitter_s=0.004)
    with Mesh(graphs.random_graph(7, 4, seed), routing, QUICK, relay) as mesh:
        mesh.boot()
        mesh.unusable = set(Random(seed).sample(sorted(mesh.edges), 2))
        relay.blocked = {(mesh.address[a], mesh.address[b]) for a, b in mesh.unusable}
        for a, b in mesh.unusable:
            wait_until(lambda: mesh.neighbor(a, b)["state"] == "down", f"{a} - {b} down")
        mesh.settle()
        mesh.unusable, relay.blocked = set(), set()
        mesh.settle()
        assert relay.oversized == 0
        assert mesh.total("retransmissions") > 0


def test_clashing_names_are_found_and_widened(routing):
    with Mesh(graphs.ring(8), routing + "name_bits = 1", QUICK) as mesh:
        mesh.boot()
        assert mesh.total("resets") > 0


@pytest.mark.parametrize("victims", [1, 10])
def test_recovery_from_corrupt_state(network, routing, victims, seed):
    random = Random(seed)
    with Mesh(network, routing + "allow_faults = yes", QUICK) as mesh:
        mesh.boot()

        def reactions():
            return sum(map(mesh.total, ("check_failures", "links_lost", "resets")))

        before = reactions()
        for node in random.sample(mesh.awake(), victims):
            mesh.ask(node, "corrupt", seed=random.getrandbits(31))
        wait_until(lambda: reactions() > before, "a reaction to the corruption")
        mesh.settle()


def test_an_ordered_reset_renames_every_node_and_then_all_is_quiet(network, routing):
    with Mesh(network, routing, QUICK) as mesh:
        mesh.boot()

        def names():
            return {mesh.ask(node, "status")["name"] for node in mesh.awake()}

        old_names = names()
        mesh.ask("n0", "reset")
        wait_until(lambda: not names() & old_names, "new names everywhere")
        mesh.settle()
        new_names = names()
        keeps(lambda: mesh.ask("n0", "status")["stable"], "stable through periodic waves", 0.7)
        assert names() == new_names
