"""Daemons of release 1.0.0 and of today make one mesh, so a cluster upgrades host by host."""

from contextlib import ExitStack
from itertools import permutations
from random import Random

import pytest

from released.mixed_mesh import CHECK_S, MixedMesh
from support import graphs
from support.relay import Relay
from support.waiting import keeps, wait_until

CHAIN = {("a", "b"): 2, ("b", "c"): 3}
LARGEST = 65536


@pytest.fixture(params=["b", "ac"], ids=["new-old-new", "old-new-old"])
def chain(request):
    with MixedMesh(CHAIN, request.param) as mesh:
        mesh.boot()
        yield mesh
        mesh.settle()
        assert mesh.faults() == {}


def listen_everywhere(mesh, stack):
    listeners = {z: stack.enter_context(mesh.connect(z)) for z in mesh.awake()}
    for listener in listeners.values():
        listener.ask("listen")
    return listeners


def assert_heard(listener, sender, texts):
    events = [listener.read() for _ in texts]
    assert [(event["label"], event.get("text")) for event in events] == [(sender, t) for t in texts]


def assert_files_pass(mesh, folder, size, seed, direct=()):
    """From each node to all, and between the pairs in `direct`."""
    for z in mesh.address:
        (folder / z).mkdir()
    with mesh.everywhere("mdstctl.put", lambda z: ["receive", folder / z]):
        for sender, to in [*((z, None) for z in mesh.address), *direct]:
            source = folder / f"{sender}-to-{to}"
            source.write_bytes(Random(f"{seed}{source.name}").randbytes(size))
            mesh.ctl(sender, "put", *(["--to", to] if to else []), source)
            for z in [to] if to else mesh.address.keys() - {sender}:
                assert (folder / z / source.name).read_bytes() == source.read_bytes()


def assert_session_keys_are_between_new_nodes(mesh):
    for a, b in mesh.ways():
        if a not in mesh.old:
            row = mesh.neighbor(a, b)
            assert row["session_keys"] is (b not in mesh.old)
            assert ("no session keys" in (row["note"] or "")) is (b in mesh.old)


def test_the_tree_outlasts_periodic_checks_with_and_without_messages_to_compare(chain):
    def is_untouched():
        return not chain.faults() and all(chain.ask(z, "status")["stable"] for z in "abc")

    keeps(is_untouched, "stable, with no reset and no link lost", 4 * CHECK_S)
    for z in "abc":
        chain.ask(z, "send", text="hello", bulk=z not in chain.old)
    keeps(is_untouched, "stable, with no reset and no link lost", 4 * CHECK_S)


def test_broadcasts_and_direct_messages_pass_each_way_in_order(chain, seed):
    texts = [Random(seed + size).randbytes(size // 2).hex() for size in (2, LARGEST, 3000, 10)]
    with ExitStack() as stack:
        listeners = listen_everywhere(chain, stack)
        for sender in "abc":
            for text in texts:
                chain.ask(sender, "send", text=text)
            for listener in listeners.values():
                assert_heard(listener, sender, texts)
        for sender, to in permutations("abc", 2):
            for text in texts:
                chain.ask(sender, "send", text=text, to=to)
            assert_heard(listeners[to], sender, texts)


def test_every_node_answers_every_other(chain):
    with chain.everywhere("who", lambda z: ["serve", "who", "--", "sed", f"s/^/{z} heard /"]):
        for asker in "abc":
            lines = chain.ctl_json(asker, "ask", "-t", "30", "who", asker)
            answers = {line["label"]: line["text"].strip() for line in lines if "text" in line}
            assert answers == {z: f"{z} heard {asker}" for z in "abc"}
        for asker, to in permutations("abc", 2):
            assert chain.ask(asker, "ask", topic="who", text="it", to=to,
                             timeout=30)["text"].strip() == f"{to} heard it"


def test_files_pass_each_way(chain, tmp_path, seed):
    direct = [(a, b) for a, b in permutations("abc", 2) if a not in chain.old]  # --to is new
    assert_files_pass(chain, tmp_path, 700_000, seed, direct)


def test_files_pass_round_a_ring_that_loses_and_reorders(tmp_path, seed):
    relay = Relay(seed, loss=0.1, duplicates=0.05, jitter_s=0.002)
    with MixedMesh(graphs.ring(4), ["n1", "n2"], relay=relay) as mesh:
        mesh.start(*mesh.address)
        mesh.link_up()
        before = mesh.faults()
        assert_files_pass(mesh, tmp_path, 300_000, seed)
        assert mesh.faults() == before
        assert relay.oversized == 0


def test_requiring_session_keys_refuses_the_old_neighbor_alone_until_its_upgrade():
    with MixedMesh(CHAIN, "c") as mesh:
        mesh.boot()
        assert_session_keys_are_between_new_nodes(mesh)
        mesh.configure("b", "require_session_keys = yes")
        mesh.ask("b", "reload")
        mesh.unusable = {("b", "c")}
        for restart in False, True:
            if restart:
                mesh.stop("b")
                mesh.start("b")
            wait_until(lambda: "require_session_keys" in (mesh.neighbor("b", "c")["reason"] or ""),
                       "the reason")
            mesh.settle()
            keeps(lambda: mesh.neighbor("b", "c")["state"] == "down", "the refusal", 0.4)
        assert "no session keys: it runs an older release" in mesh.ctl("b", "neighbors")
        mesh.replace("c")
        mesh.unusable = set()
        mesh.link_up()
        assert_session_keys_are_between_new_nodes(mesh)


@pytest.mark.parametrize("routing", ["diffusing", "merlin-segall"])
def test_a_cluster_upgrades_host_by_host_and_one_host_goes_back(routing, seed):
    edges = graphs.random_graph(5, 3, seed)
    order = Random(seed).sample([f"n{i}" for i in range(5)], 5)
    with MixedMesh(edges, order, node=f"routing = {routing}") as mesh:
        mesh.boot()
        for node in *order, order[0]:
            mesh.replace(node)
            mesh.link_up()
            assert_session_keys_are_between_new_nodes(mesh)
            with ExitStack() as stack:
                listeners = listen_everywhere(mesh, stack)
                mesh.ask(node, "send", text=f"{node} is back")
                for listener in listeners.values():
                    while (event := listener.read()).get("gap"):
                        assert event["missed"] is None  # the end of a daemon's last life
                    assert event["text"] == f"{node} is back"
            assert mesh.total("check_failures") == 0
        assert routing == "merlin-segall" or mesh.total("resets") == 0


def test_tags_behind_an_old_relay_are_unknown_until_its_upgrade():
    def tags_at(node):
        return {row["label"]: row["tags"] for row in mesh.ask(node, "members")["members"]}

    with MixedMesh({**CHAIN, ("c", "d"): 1}, "b") as mesh:
        for z in "acd":
            mesh.configure(z, f"tags = gpu rack-{z}")
        mesh.boot()
        known = {z: ["gpu", f"rack-{z}"] for z in "acd"}
        assert tags_at("a") == {"a": known["a"], "b": None, "c": None, "d": None}
        assert tags_at("d") == {"a": None, "b": None, "c": known["c"], "d": known["d"]}
        assert mesh.faults() == {}
        mesh.replace("b")
        for z in "abcd":
            wait_until(lambda: tags_at(z) == {**known, "b": []}, f"all tags at {z}")
