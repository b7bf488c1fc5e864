"""Each guarantee of `send` and `listen`, with real daemons."""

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


@pytest.mark.parametrize("routing", ["diffusing", "merlin-segall"])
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


def test_64_kib_arrive_whole_along_tree_links_only(seed):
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

        assert carried("a", "c") < LARGEST < min(carried("a", "b"), carried("b", "c"))
        assert relay.oversized == 0


def test_a_listener_that_was_cut_off_is_told_of_the_gap():
    with listening(graphs.path(3)) as (mesh, listeners):
        mesh.ask("n0", "send", text="before")
        assert listeners["n2"].read()["text"] == "before"
        set_link(mesh, ("n1", "n2"), "down")
        send_all(mesh, "n0", ["lost", "lost"])
        assert [listeners["n1"].read()["text"] for _ in range(3)] == ["before", "lost", "lost"]
        set_link(mesh, ("n1", "n2"), "up")
        mesh.ask("n0", "send", text="end")
        gaps = read_to_end(listeners["n2"])
        assert all(gap["gap"] and gap["label"] == "n0" for gap in gaps)
        assert sum(gap["missed"] or 0 for gap in gaps) == 2
        assert read_to_end(listeners["n1"]) == []


def test_across_tree_changes_nothing_is_doubled_and_no_gap_is_silent(seed):
    ring, done = graphs.ring(6), Event()
    with listening(ring, Relay(seed, jitter_s=0.003)) as (mesh, listeners), \
            ThreadPoolExecutor(len(listeners) + 1) as pool:
        def numbers():
            for number in count():
                yield str(number)
                if done.wait(0.002):
                    return

        heard = {node: pool.submit(read_to_end, ear) for node, ear in listeners.items()}
        sending = pool.submit(send_all, mesh, "n0", numbers())
        try:
            for edge in Random(seed).sample(sorted(ring), 4):
                set_link(mesh, edge, "down")
                set_link(mesh, edge, "up")
        finally:
            done.set()
        sending.result()
        mesh.settle()
        mesh.ask("n0", "send", text="end")
        sent = len(heard["n0"].result())
        for events in heard.values():
            last, was_told = -1, False
            for event in [*events.result(), {"text": sent}]:
                if "text" in event:
                    number = int(event["text"])
                    assert number == last + 1 or (number > last and was_told)
                    last = number
                was_told = "gap" in event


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
    with listening(graphs.path(3), relay) as (mesh, listeners), mesh.connect("n0") as sender:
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
