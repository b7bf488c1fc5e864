"""The daemon's `gather`: any order, faults, late daemons, and one name used again."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from random import Random

import pytest

from support import graphs
from support.mesh import QUICK, Mesh
from support.relay import Relay
from support.waiting import wait_until

RING = {(f"n{i}", f"n{(i + 1) % 5}"): 1 for i in range(5)}


class Callers(ExitStack):
    def __init__(self, mesh):
        super().__init__()
        self.mesh, self.waiting = mesh, {}

    def call(self, node, nodes, text=None, name="g", **more):
        """Returns once every node that is awake has heard the call."""
        with ExitStack() as stack:
            ears = [stack.enter_context(self.mesh.connect(z)) for z in self.mesh.awake()]
            for ear in ears:
                ear.ask("listen", topic="sync")
            self.waiting[node] = self.enter_context(self.mesh.connect(node))
            self.waiting[node].send("gather", name=name, nodes=nodes, text=text or node, **more)
            self.mesh.ask(node, "status")
            self.mesh.ask(node, "send", topic="sync", text="")
            for ear in ears:
                while "text" not in ear.read():
                    pass

    def results(self):
        waiting, self.waiting = self.waiting, {}
        return [[row["text"] for row in control.read()["values"]] for control in waiting.values()]


@pytest.fixture
def ring():
    with Mesh(RING, timers=QUICK) as mesh, Callers(mesh) as callers:
        mesh.boot()
        yield mesh, callers


def test_nodes_come_in_any_order_through_a_reset(ring, seed):
    mesh, callers = ring
    nodes = sorted(mesh.address)
    for count, node in enumerate(Random(seed).sample(nodes, 5)):
        callers.call(node, 5)
        if count == 2:
            mesh.ask(node, "reset")
    assert callers.results() == [nodes] * 5


def test_the_last_to_come_waits_for_no_other_node():
    with Mesh(graphs.path(3), timers="dead_ms = 600000") as mesh, Callers(mesh) as callers:
        mesh.boot()
        callers.call("n0", 3)
        callers.call("n1", 3)
        mesh.pause("n0", "n1")
        assert len(mesh.ask("n2", "gather", name="g", nodes=3)["values"]) == 3
        mesh.resume("n0", "n1")
        assert callers.results() == [["n0", "n1", ""]] * 2


def test_a_center_that_dies_after_its_call_still_counts(ring):
    mesh, callers = ring
    center = mesh.ask("n0", "center")["center"]["u_label"]
    first, *others = sorted(set(mesh.address) - {center})
    callers.call(first, 5)
    callers.call(center, 5)
    mesh.stop(center)
    del callers.waiting[center]
    for node in others:
        callers.call(node, 5)
    assert callers.results() == [sorted(mesh.address)] * 4


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_daemon_that_restarts_learns_of_the_calls_and_counts_once(ring, how):
    mesh, callers = ring
    for node in "n0", "n1", "n2":
        callers.call(node, 4, text="old" if node == "n2" else None)
    mesh.stop("n2", "n3", how=how)
    mesh.start("n2", "n3")
    mesh.settle()
    callers.call("n2", 4)
    callers.call("n3", 4)
    assert callers.results() == [["n0", "n1", "n2", "n3"]] * 4


def test_each_may_call_as_soon_as_its_daemon_starts(seed):
    with Mesh(RING, timers=QUICK) as mesh, Callers(mesh) as callers:
        for node in Random(seed).sample(sorted(mesh.address), 5):
            mesh.start(node)
            callers.waiting[node] = callers.enter_context(mesh.connect(node))
            callers.waiting[node].send("gather", name="g", nodes=5, text=node)
            wait_until(lambda: mesh.ask(node, "status")["center"], "a first tree")
        assert callers.results() == [sorted(mesh.address)] * 5


def test_one_name_serves_round_after_round_whoever_takes_part(seed):
    with Mesh(RING, timers=QUICK, relay=Relay(seed, loss=0.05)) as mesh:
        mesh.boot()

        def rounds(node):
            with mesh.connect(node) as control:
                return [[row["text"] for row in
                         control.ask("gather", name="g", nodes=3, text=str(i))["values"]]
                        for i in range(30)]

        for company in ("n0", "n1", "n3"), ("n1", "n2", "n4"):
            with ThreadPoolExecutor(3) as pool:
                assert list(pool.map(rounds, company)) == [[[str(i)] * 3 for i in range(30)]] * 3
            with Callers(mesh) as callers:  # Every node has now heard all that was sent.
                for node in mesh.address:
                    callers.call(node, 5, name="between")


def test_a_caller_that_was_killed_or_timed_out_no_longer_counts(ring):
    mesh, callers = ring
    callers.call("n0", 3, text="killed")
    callers.waiting.pop("n0").close()
    callers.call("n1", 3, text="late", timeout=0.05)
    assert callers.waiting.pop("n1").read()["timed_out"]
    for node in "n0", "n1":
        callers.call(node, 2, name="other")
    callers.results()
    for node in "n2", "n3", "n4":
        callers.call(node, 3)
    assert callers.results() == [["n2", "n3", "n4"]] * 3


def test_a_timeout_says_who_came(ring):
    mesh, callers = ring
    callers.call("n0", 4)
    callers.call("n1", 4)
    callers.call("n4", 3)
    callers.call("n2", 4, timeout=2)
    assert "another client" in refusal(mesh, "n0", name="g", nodes=4)
    callers.waiting["n1"].close()
    reply = callers.waiting["n2"].read()
    assert reply["error"] == ("timed out: 3 of 4 nodes came (n4 waits for 3 instead): n[0-2]; "
                              "gave up: n1")
    assert [(row["label"], "left" in row) for row in reply["values"]] == [
        ("n0", False), ("n1", True), ("n2", False)]


def test_nodes_that_share_a_label_count_apart():
    with Mesh(graphs.path(3), timers=QUICK) as mesh, Callers(mesh) as callers:
        for node in mesh.address:
            path = mesh.config_path(node)
            path.write_text(path.read_text().replace(f"label = {node}", "label = twin"))
        mesh.start(*mesh.address)
        wait_until(lambda: all(mesh.ask(z, "status")["nodes"] == 3 for z in mesh.address), "a tree")
        for node in mesh.address:
            callers.call(node, 3)
        first, *others = callers.results()
        assert sorted(first) == ["n0", "n1", "n2"] and others == [first] * 2


def refusal(mesh, node, **fields):
    with mesh.connect(node) as control:
        control.send("gather", **fields)
        return control.read()["error"]


def test_bad_calls_are_refused(ring):
    mesh, _ = ring
    for words, fields in [("name", {"name": ""}), ("name", {"name": "x" * 256}),
                          ("nodes", {"nodes": 0}), ("nodes", {"nodes": "2"}),
                          ("16384", {"text": "x" * 16385}), ("text", {"text": 1}),
                          ("text", {"data": "AAAA"}), ("own socket", {"to": "n1"})]:
        assert words in refusal(mesh, "n0", **{"name": "g", "nodes": 1, **fields})
