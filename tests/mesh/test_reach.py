"""Members, other nodes' reports, topics and questions, at the control sockets of real daemons."""

import signal
from base64 import b64encode
from contextlib import ExitStack
from random import Random

import pytest

from support import graphs
from support.mesh import QUICK, Mesh
from support.waiting import PATIENCE_S, wait_until

LONG = 1000  # seconds: a request with this timeout must end for another reason
NO_DEATHS = "hello_ms = 100\ndead_ms = 60000\ncheck_ms = 500"


@pytest.fixture
def mesh():
    with Mesh(graphs.path(4), "allow_faults = yes\nprobation = no", QUICK) as mesh:
        mesh.boot()
        yield mesh


@pytest.fixture
def stream(mesh):
    def opened(node, command=None, **more):
        control = stack.enter_context(mesh.connect(node))
        if command:
            control.ask(command, **more)
        return control

    with ExitStack() as stack:
        yield opened


def refusal(control, command, **more):
    control.send(command, **more)
    return control.read()["error"]


def members(mesh):
    return sorted((row["label"], row["state"]) for row in mesh.ask("n0", "members")["members"])


def edit(mesh, node, old, new):
    mesh.config_path(node).write_text(mesh.config_path(node).read_text().replace(old, new))
    mesh.ask(node, "reload")


def relabel(mesh, node, label):
    edit(mesh, node, f"label = {node}", f"label = {label}")
    name = mesh.ask(node, "status")["name"]
    wait_until(lambda: all((name, label) in ((row["name"], row["label"])
                                             for row in mesh.ask(z, "members")["members"])
                           for z in mesh.address), "the new label")
    return name


def change(watcher):
    while not ((line := watcher.read())["came"] or line["went"]):
        pass
    return line["came"], line["went"]


def outcome(asker):
    answers = []
    while "done" not in (line := asker.read()):
        answers.append((line["label"], line["text"]))
    assert line["answered"] == len(answers)
    return sorted(answers), line["unserved"], line["missing"]


def test_who_came_and_went_is_named(mesh, stream):
    watcher = stream("n0", "watch")
    assert {row["label"]: row["address"] for row in mesh.ask("n0", "members")["members"]} == {
        z: "{}:{}".format(*address) for z, address in mesh.address.items()}
    mesh.stop("n3")
    assert change(watcher) == ([], ["n3"])
    assert ("n3", "gone") in members(mesh)
    assert "has been gone" in refusal(stream("n0"), "status", to="n3")
    assert (row := mesh.neighbor("n2", "n3"))["label"] == "n3" and row["name"] is None
    mesh.ask("n1", "reset")
    mesh.settle()
    mesh.start("n3")
    assert change(watcher) == (["n3"], [])
    assert members(mesh) == [(z, "alive") for z in mesh.address]
    relabel(mesh, "n2", "other")
    assert change(watcher) == (["other"], ["n2"])


def test_a_wildcard_gives_the_address_that_a_neighbor_uses():
    with Mesh(graphs.path(2), timers=QUICK, ipv6=True) as mesh:
        path = mesh.config_path("n1")
        path.write_text(path.read_text().replace("listen = [::1]", "listen = [::]"))
        mesh.boot()
        assert {row["address"] for row in mesh.ask("n0", "members")["members"]} == {
            f"[::1]:{port}" for _, port in mesh.address.values()}


def test_corruption_leaves_no_member_behind(mesh, seed):
    random = Random(seed)
    for _ in range(3):
        for z in random.sample(list(mesh.address), 2):
            mesh.ask(z, "corrupt", seed=random.randrange(1 << 32))
        mesh.settle()
        wait_until(lambda: members(mesh) == [(z, "alive") for z in mesh.address], "true members", 5)


def test_reports_come_from_afar_unless_refused(mesh, stream):
    here = stream("n0")
    for command in "center", "tree", "routes":
        assert here.ask(command, to="n3") == mesh.ask("n3", command)
    assert len(here.ask("members", to="n3")["members"]) == 4
    assert here.ask("neighbors", to="n3")["neighbors"][0]["label"] == "n2"
    for command in "link", "reload", "reset", "corrupt", "watch", "listen":
        assert 'takes no "to"' in refusal(here, command, to="n3")
    assert "no node has" in refusal(here, "status", to="nobody")
    edit(mesh, "n3", "[node]", "[node]\nremote_reports = no")
    assert "remote_reports = no" in refusal(here, "status", to="n3")
    assert mesh.ask("n3", "status", to="n3")["label"] == "n3"
    mesh.pause("n3")
    assert "left the tree" in refusal(here, "status", to="n3", timeout=LONG)


def test_a_large_report_comes_whole():
    # With quick timers, greeting 500 absent neighbours would take most of a processor.
    with Mesh(graphs.path(4), timers="hello_ms = 1000\ndead_ms = 60000") as mesh:
        mesh.boot()
        host = mesh.address["n3"][0]
        edit(mesh, "n3", "[timers]", "".join(
            f"[neighbor {i:040}]\naddress = {host}:{31000 + i}\n" for i in range(500)) + "[timers]")
        reply = mesh.ask("n0", "neighbors", to="n3", timeout=PATIENCE_S)
        assert len(reply["neighbors"]) == 501


def test_a_name_wins_over_a_label_and_tells_twins_apart(mesh, stream):
    name = relabel(mesh, "n2", "n1")
    relabel(mesh, "n3", name)
    assert "2 nodes have" in refusal(stream("n0"), "send", text="", to="n1")
    assert mesh.ask("n0", "status", to=name)["name"] == name


def test_each_message_reaches_only_its_listeners(mesh, stream, seed):
    plain, other = stream("n3", "listen"), stream("n2", "listen")
    topical, bare = stream("n3", "listen", topic="t"), stream("n3", "listen", topic="")
    for size in 0, 1, 2, 3, 65536:
        data = b64encode(Random(seed).randbytes(size)).decode()
        mesh.ask("n0", "send", topic="t", data=data)
        assert topical.read()["data"] == data
    mesh.ask("n0", "send", data="AAE=")
    assert bare.read()["data"] == "AAE="
    mesh.ask("n0", "send", text="one", to="n3")
    assert (line := plain.read())["text"] == "one" and line["direct"]
    mesh.ask("n0", "send", text="all")
    assert plain.read() == other.read() == {"name": line["name"], "label": "n0", "text": "all"}
    mesh.stop("n0")
    assert ((gap := topical.read())["gap"], gap["missed"], gap["topic"]) == (True, None, "t")


def test_bad_requests_are_explained(stream):
    here = stream("n0")
    for words, command, more in [
        ("base64", "send", {"data": "AA=A"}), ("base64", "send", {"data": "AAA"}),
        ("base64", "send", {"data": 1}), ("not both", "send", {"data": "", "text": ""}),
        ("needs", "send", {"x": {"data": "AAAA"}}), ("1 to 255", "send", {"text": "", "to": 1}),
        ("65536", "send", {"data": b64encode(bytes(65537)).decode()}),
        ("255 bytes", "listen", {"topic": "t" * 256}), ("not empty", "serve", {}),
        ("seconds", "ask", {"topic": "t", "timeout": -1}),
        ("no question", "answer", {"id": 1, "text": ""}),
    ]:
        assert words in refusal(here, command, **more)
    for number in range(64):
        here.ask("serve", topic=str(number))
    assert "at most 64" in refusal(here, "listen")
    assert "another client" in refusal(stream("n0"), "serve", topic="0")


def test_a_stalled_recipient_holds_up_no_other():
    with Mesh(graphs.path(3), timers=NO_DEATHS) as mesh:
        mesh.boot()
        with mesh.connect("n1") as here, mesh.connect("n1") as stuck, mesh.connect("n0") as there:
            there.ask("listen")
            mesh.pause("n2")
            for _ in range(4):
                here.ask("send", text="x" * 65536, to="n2")
            stuck.send("send", text="waits", to="n2")
            assert "not reached" in refusal(here, "send", text="x", to="n2", timeout=0.1)
            here.ask("send", text="passes", to="n0")
            assert there.read()["text"] == "passes"
            mesh.resume("n2")
            assert stuck.read() == {}
            mesh.pause("n2")
            here.send("status", to="n2", timeout=0.1)
            assert "error" in here.read()


def test_an_ask_ends_when_every_node_is_accounted_for(mesh, stream):
    servers, asker = {z: stream(z, "serve", topic="t") for z in ("n0", "n2", "n3")}, stream("n0")
    asker.send("ask", topic="t", text="?", timeout=LONG)
    questions = {z: server.read() for z, server in servers.items()}
    assert all(line["text"] == "?" and 0 < line["timeout"] <= LONG for line in questions.values())
    assert "no question" in refusal(stream("n0"), "answer", id=questions["n0"]["id"], text="")
    servers["n0"].ask("answer", id=questions["n0"]["id"], text="!")
    assert "no question" in refusal(servers["n0"], "answer", id=questions["n0"]["id"], text="")
    servers["n2"].close()
    mesh.stop("n3", how=signal.SIGKILL)
    assert outcome(asker) == ([("n0", "!")], ["n1"], ["n2", "n3"])
    asker.send("ask", topic="t", timeout=0.2, to="n0")
    assert outcome(asker) == ([], [], ["n0"])


def test_a_question_that_arrives_after_its_timeout_reaches_no_server(mesh, stream):
    server, asker = stream("n3", "serve", topic="t"), stream("n0")
    mesh.pause("n1")
    asker.send("ask", topic="t", text="late", timeout=0.2)
    assert "n3" in outcome(asker)[2]
    mesh.stop("n1")
    mesh.paused.clear()
    mesh.start("n1")
    mesh.settle()
    asker.send("ask", topic="t", text="fresh", timeout=LONG)
    assert server.read()["text"] == "fresh"


def test_one_node_is_asked_in_bytes_and_fails(stream):
    server, asker = stream("n3", "serve", topic="t"), stream("n0")
    asker.send("ask", topic="t", data="AAE=", to="n3", timeout=LONG)
    question = server.read()
    server.ask("answer", id=question["id"], data=question["data"], failed=True)
    assert ((line := asker.read())["data"], line["failed"]) == ("AAE=", True)
    assert asker.read().items() >= {"done": True, "answered": 1, "unserved": [],
                                    "missing": []}.items()


def test_an_ask_outlasts_a_reset_among_twins(mesh, stream):
    relabel(mesh, "n2", "n3")
    servers, asker = [stream(z, "serve", topic="t") for z in ("n2", "n3")], stream("n0")
    asker.send("ask", topic="t", timeout=LONG)
    questions = [server.read() for server in servers]
    mesh.ask("n1", "reset")
    wait_until(lambda: mesh.ask("n0", "status")["name"] != questions[0]["name"], "a new name")
    for server, question in zip(servers, questions):
        server.ask("answer", id=question["id"], text="!")
    assert outcome(asker) == ([("n3", "!")] * 2, ["n0", "n1"], [])
