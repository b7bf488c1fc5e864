"""Datagrams that are not a keyed neighbour's fresh ones change nothing."""

from random import Random

from support import graphs
from support.mesh import QUICK, Mesh
from support.relay import Relay
from support.waiting import wait_until

PATIENT = "hello_ms = 100\ndead_ms = 20000\ncheck_ms = 300"


def forgeries(datagram, random):
    flipped = bytearray(datagram)
    flipped[random.randrange(len(datagram))] ^= 1 << random.randrange(8)
    return [datagram, flipped, datagram[:random.randrange(len(datagram))],
            random.randbytes(random.randrange(1500))]


def test_replayed_damaged_and_random_datagrams(seed):
    random, relay = Random(seed), Relay(seed)
    with Mesh(graphs.random_graph(6, 3, seed), timers=PATIENT, relay=relay) as mesh:
        mesh.boot()
        recorded = list(relay.recorded)
        mesh.stop("n0")
        mesh.start("n0")
        mesh.settle()
        tree, links_lost = mesh.ask("n0", "tree"), mesh.total("links_lost")
        for lane, datagram in recorded:
            for forgery in forgeries(datagram, random):
                lane.outlet.sendto(forgery, lane.receiver)
            assert mesh.ask("n0", "tree") == tree
        assert mesh.total("packets_rejected") >= len(recorded)
        assert mesh.total("links_lost") == links_lost


def test_a_node_with_another_key_stays_out():
    with Mesh(graphs.ring(4), timers=QUICK) as mesh:
        mesh.write_key("other.key")
        mesh.write_configs("n0", key="other.key")
        mesh.unusable = {edge for edge in mesh.edges if "n0" in edge}
        mesh.boot()
        wait_until(lambda: "key" in mesh.neighbor("n1", "n0")["reason"], "the reason")


def test_a_node_with_another_routing_stays_out():
    with Mesh(graphs.ring(4), timers=QUICK) as mesh:
        mesh.node_lines = "routing = merlin-segall"
        mesh.write_configs("n0")
        mesh.unusable = {edge for edge in mesh.edges if "n0" in edge}
        mesh.boot()
        for a, b in ("n0", "n1"), ("n1", "n0"):
            wait_until(lambda: "routing" in mesh.neighbor(a, b)["reason"], "the reason")
