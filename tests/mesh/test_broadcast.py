"""Each guarantee of `send` and `listen`, with real daemons."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import count
from random import Random
from threading import Event

import pytest

from support import graphs
from support.mesh import Mesh
from support.relay import Relay
from support.waiting import wait_until

LARGEST = 65536
NO_FALSE_DEATHS = "hello_ms = 100\ndead_ms = 60000\ncheck_ms = 500"


@contextmanager
def listening(edges, relay=None, node=""):
    """A stable mesh with all links up, and a listener at each node."""
    with Mesh(edges, node, NO_FALSE_DEATHS, relay) as mesh, ExitStack() as stack:
        mesh.start(*mesh.address)
        for a, b in edges:
            wait_until(lambda: mesh.neighbor(a, b)["state"] == mesh.neighbor(b, a)["state"] == "up",
                       f"the link {a} - {b}")
        mesh.settle()
        listeners = {z: stack.enter_context(mesh.connect(z)) for z in mesh.address}
        for listener in listeners.values():
            listener.ask("listen")
        yield mesh, listeners


def send_all(mesh, node, texts):
    with mesh.connect(node) as control:
        for text in texts:
            control.ask("send", text=text)


def read_to_end(listener):
    """Every event before the message "end"."""
    events = []
    while (event := listener.read()).get("text") != "end":
        assert "error" not in event
        events.append(event)
    return events


def bulky(number):
    return str(number).ljust(LARGEST, ".")


def set_link(mesh, edge, state):
    mesh.ask(edge[0], "link", neighbor=edge[1], state=state)
    mesh.unusable = {edge} if state == "down" else set()
    mesh.settle()


@pytest.mark.parametrize("routing", ["diffusing", "merlin-segall", "witnesses"])
def test_exactly_once_and_in_order_under_loss(routing, seed):
    relay = Relay(seed, loss=0.15, duplicates=0.1, jitter_s=0.002)
    texts = [f"{number} " + "x" * Random(number).randrange(1500) for number in range(15)]
    senders = ["n0", "n3", "n5"]
    with listening(graphs.random_graph(6, 4, seed), relay, f"routing = {routing}") as (mesh, ears):
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda node: send_all(mesh, node, texts), senders))
        for listener in ears.values():
            heard = [listener.read() for _ in range(len(texts) * len(senders))]
            for sender in senders:
                assert [event.get("text") for event in heard if event["label"] == sender] == texts
        mesh.ask("n0", "send", text="end")
        assert all(read_to_end(listener) == [] for listener in ears.values())
        assert mesh.total("retransmissions") > 0


def test_64_kib_arrive_whole_and_leave_the_tree_only_when_pulled(seed):
    relay = Relay(seed)
    text = "".join(Random(seed).choices("😀🌳🛰🧭", k=LARGEST // 4))
    with listening({("a", "b"): 1, ("b", "c"): 1, ("a", "c"): 9}, relay) as (mesh, listeners):
        relay.recorded.clear()
        with mesh.connect("a") as control:
            control.send("send", text=text + "x")
            assert "error" in control.read()
            control.ask("send", text=text)
        name = mesh.ask("a", "status")["name"]
        for listener in listeners.values():
            assert listener.read() == {"name": name, "label": "a", "text": text}

        def carried(a, b):
            return sum(len(datagram) for lane, datagram in list(relay.recorded)
                       if {lane.sender, lane.receiver} == {mesh.address[a], mesh.address[b]})

        # When a busy machine holds b up, c is right to pull from a. That nothing is pulled while
        # all run on time is for virtual time to show: tests/unit/tree_links_test.c.
        on_tree = carried("a", "c") < LARGEST < min(carried("a", "b"), carried("b", "c"))
        assert on_tree or mesh.total("pulls_served") > 0
        assert relay.oversized == 0


def texts_to_end(listener):
    """Leaves out the notices that a sender is out of reach."""
    return [event["text"] for event in read_to_end(listener) if event.get("missed", 1) is not None]


def test_a_listener_that_was_cut_off_gets_what_it_missed():
    with listening(graphs.path(3)) as (mesh, listeners):
        set_link(mesh, ("n1", "n2"), "down")
        send_all(mesh, "n0", ["one", "two"])
        set_link(mesh, ("n1", "n2"), "up")
        mesh.ask("n0", "send", text="end")
        assert texts_to_end(listeners["n2"]) == ["one", "two"]


def test_past_the_history_a_listener_is_told_how_many_it_missed():
    with listening(graphs.path(2), node="history_kb = 100") as (mesh, listeners):
        set_link(mesh, ("n0", "n1"), "down")
        send_all(mesh, "n0", map(bulky, range(5)))
        set_link(mesh, ("n0", "n1"), "up")
        mesh.ask("n0", "send", text="end")
        gap, last = read_to_end(listeners["n1"])
        assert (gap["gap"], gap["label"], gap["missed"], last["text"]) == (True, "n0", 4, bulky(4))


def test_messages_go_round_a_silent_center_while_its_links_are_still_up():
    edges = {("a", "hub"): 1, ("hub", "b"): 1, ("a", "b"): 9}
    with listening(edges) as (mesh, listeners):
        mesh.pause("hub")
        send_all(mesh, "a", ["one", "two", "end"])
        assert texts_to_end(listeners["b"]) == ["one", "two"]
        assert mesh.neighbor("b", "hub")["state"] == "up"
        assert mesh.total("pulls_served") > 0


def test_sigterm_hands_on_what_the_node_took(seed):
    relay = Relay(seed)
    with listening(graphs.path(2), relay) as (mesh, listeners):
        for lane in relay.lanes.values():
            lane.delay_s = 0.01
        send_all(mesh, "n0", [bulky(0), "end"])
        assert mesh.stop("n0", how=signal.SIGTERM) == [0]
        assert [event.get("text") for event in read_to_end(listeners["n1"])] == [bulky(0)]


def test_sigterm_gives_up_on_a_frozen_neighbor_and_says_so():
    with listening(graphs.path(2)) as (mesh, listeners):
        mesh.pause("n1")
        mesh.ask("n0", "send", text="stranded")
        assert mesh.stop("n0", how=signal.SIGTERM) == [0]
        assert "not handed on within 2 s" in mesh.log("n0")


def test_a_listener_is_told_when_a_sender_dies():
    with listening(graphs.path(2)) as (mesh, listeners):
        mesh.ask("n0", "send", text="last words")
        name = listeners["n1"].read()["name"]
        mesh.stop("n0")
        assert listeners["n1"].read() == {"name": name, "label": "n0", "gap": True, "missed": None}


def test_across_tree_changes_and_resets_nothing_is_lost_or_doubled(seed):
    ring, done = graphs.ring(6), Event()
    with listening(ring, Relay(seed, jitter_s=0.003)) as (mesh, listeners), \
            ThreadPoolExecutor(len(listeners) + 1) as pool:
        def numbers():
            for number in count():
                yield str(number)
                if done.wait(0.002):
                    return

        heard = {node: pool.submit(texts_to_end, ear) for node, ear in listeners.items()}
        sending = pool.submit(send_all, mesh, "n0", numbers())
        try:
            for edge in Random(seed).sample(sorted(ring), 4):
                set_link(mesh, edge, "down")
                mesh.ask(edge[0], "reset")
                set_link(mesh, edge, "up")
        finally:
            done.set()
        sending.result()
        mesh.settle()
        mesh.ask("n0", "send", text="end")
        sent = len(heard["n0"].result())
        for events in heard.values():
            assert events.result() == [str(number) for number in range(sent)]


def test_a_fast_sender_waits_and_loses_nothing():
    with listening(graphs.path(3)) as (mesh, listeners), mesh.connect("n0") as sender:
        mesh.pause("n2")
        for accepted in range(200):
            sender.send("send", text=bulky(accepted), timeout=0.3)
            if "error" in sender.read():
                break
        assert 0 < accepted < 199, "the buffers on the way have no bound"
        sender.send("send", text="end")
        mesh.resume("n2")
        heard = [event["text"] for event in read_to_end(listeners["n2"])]
        assert heard == [bulky(number) for number in range(accepted)]
        assert sender.read() == {}


def test_a_stalled_listener_is_dropped_with_a_message_and_holds_nobody_up():
    total = 150
    with listening(graphs.path(2)) as (mesh, listeners), mesh.connect("n1") as stalled:
        stalled.ask("listen")
        for number in range(total):
            mesh.ask("n0", "send", text=bulky(number))
            assert all(ear.read()["text"] == bulky(number) for ear in listeners.values())
        for number in range(total):
            if "error" in (event := stalled.read()):
                break
            assert event["text"] == bulky(number)
        assert "error" in event
        with pytest.raises((EOFError, ConnectionResetError)):
            stalled.read()


def test_the_protocol_goes_first_on_links_full_of_broadcasts(seed):
    relay = Relay(seed)
    with listening(graphs.path(3), relay, "frame_datagrams = 1") as (mesh, listeners), \
            mesh.connect("n0") as sender:
        for lane in relay.lanes.values():
            lane.delay_s = 0.03  # a largest message now needs over three seconds for each link
        sender.ask("send", text=bulky(0))
        mesh.edges["n1", "n2"] = 5
        mesh.write_configs("n1")
        mesh.ask("n1", "reload")
        mesh.settle()
        listeners["n2"].socket.setblocking(False)
        with pytest.raises(BlockingIOError):
            listeners["n2"].socket.recv(1)
