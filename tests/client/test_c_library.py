"""libmdstctl's calls, through driver.c."""

import json
import subprocess
from contextlib import ExitStack
from itertools import count
from types import SimpleNamespace

import pytest

from support.programs import BUILD, TIED_TO_PARENT

OK, REFUSED, TIMEOUT, UNREACHABLE, UNSUPPORTED, INVALID, NO_MEMORY = range(0, -7, -1)
RESULT, CHANGE, MESSAGE, GAP, QUESTION, END, AWAY, BACK = range(8)
RECONNECT, NONBLOCK = 1, 2


class Program:
    def __init__(self, process):
        self.process = process

    def begin(self, *call):
        print(json.dumps(call), file=self.process.stdin, flush=True)

    def outcome(self):
        return SimpleNamespace(**json.loads(self.process.stdout.readline()))

    def __call__(self, *call, status=OK):
        self.begin(*call)
        outcome = self.outcome()
        assert status in (None, outcome.status), outcome
        return outcome

    def next_of(self, *kinds):
        while (event := self("poll")).kind not in kinds:
            pass
        return event


@pytest.fixture
def program():
    """Each must end well and print nothing, which also holds it to the sanitizers."""
    def start(path, flags=0):
        command = [*TIED_TO_PARENT, BUILD / "tests/client/driver", path, str(flags)]
        processes.append(stack.enter_context(subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            encoding="utf-8")))
        stack.callback(processes[-1].kill)
        return Program(processes[-1])

    processes = []
    with ExitStack() as stack:
        yield start
        for process in processes:
            assert process.communicate(timeout=30)[1] == "" and process.returncode == 0


def test_reports_and_their_fields(mesh, program):
    here = program(mesh.socket_path("n0"))
    assert json.loads(here("report", "tree").json) == mesh.ask("n0", "tree")
    paths = ["nodes", "stable", "center.u_label", "center.v", "tree.3", "tree.x", "nodes.x", "x"]
    assert [here("field", path).field for path in paths] == ["3", "true", "n1"] + [None] * 5
    assert here("field", "tree.2.label").field == mesh.ask("n0", "tree")["tree"][2]["label"]
    assert here("report", "status", "n2").label == "n2"
    assert "nobody" in here("report", "status", "nobody", status=REFUSED).error
    assert "reports are" in here("report", "reset", status=INVALID).error


def test_messages_keep_their_bytes_and_topics(mesh, program):
    sender, listener = program(mesh.socket_path("n0")), program(mesh.socket_path("n2"))
    assert "no stream" in listener("next", -1, status=INVALID).error
    listener("listen", "t")
    listener("listen", None)
    listener("next", 10, status=TIMEOUT)
    for topic, to, data in ("t", None, "a~b" * 20000), (None, None, "é"), ("t", "n2", ""):
        sender("send", topic, to, data)
        event = listener("next", -1)
        assert (event.kind, event.label, event.topic) == (MESSAGE, "n0", topic or "")
        assert event.data == data.replace("~", "\0")
    assert "NUL" in sender("send", None, None, "~", status=INVALID).error
    assert "65536" in sender("send", "t", None, "x" * 65537, status=INVALID).error


def test_one_loop_asks_and_answers_itself(mesh, program):
    here, there = program(mesh.socket_path("n0"), NONBLOCK), program(mesh.socket_path("n2"))
    there("serve", "t")
    here("serve", "t")
    assert here.next_of(RESULT).id == 1
    here("ask", "t", None, "well?")
    question = here.next_of(QUESTION)
    assert (question.label, question.data) == ("n0", "well?")
    here("answer", question.id, 0, "yes~")
    assert here.next_of(RESULT).id == 3
    there("answer", there("next", -1).id, 1, "no")
    result = here.next_of(RESULT)
    assert result.id == 2 and sorted(result.values) == [
        ["n0", "yes\0", OK], ["n1", "", UNSUPPORTED], ["n2", "no", REFUSED]]


def test_gather_and_its_timeout(mesh, program):
    first, second = program(mesh.socket_path("n0")), program(mesh.socket_path("n2"))
    first.begin("gather", "g", "one", 2)
    values = [["n0", "one", OK], ["n2", "", OK]]
    assert second("gather", "g", None, 2).values == values == first.outcome().values
    first("timeout", 500)
    late = first("gather", "g", "one", 2, status=TIMEOUT)
    assert late.values == values[:1] and "1 of 2 nodes came: n0" in late.error


def test_streams_outlast_the_daemon_only_if_asked_to(mesh, program):
    lasting, plain = program(mesh.socket_path("n0"), RECONNECT), program(mesh.socket_path("n0"))
    plain("listen", "t")
    plain("report", "status")
    for stream in ["watch"], ["listen", "t"], ["serve", "q"]:
        lasting(*stream)
    with mesh.connect("n1") as asker:
        asker.send("ask", topic="q", to="n0")
        old = lasting.next_of(QUESTION).id
    mesh.stop("n0")
    ended = plain("next", -1, status=UNREACHABLE)
    assert (ended.kind, ended.topic) == (END, "t") and "closed the connection" in ended.error
    assert {lasting.next_of(AWAY).topic for _ in range(3)} == {"", "t", "q"}
    assert "is mdstd running" in lasting("report", "status", status=UNREACHABLE).error
    mesh.start("n0")
    mesh.settle()
    assert plain("report", "status").label == "n0"
    events = [lasting.next_of(BACK, GAP) for _ in range(4)]
    assert sorted((e.kind, e.topic, e.missed) for e in events) == [
        (GAP, "t", -1), (BACK, "", 0), (BACK, "q", 0), (BACK, "t", 0)]
    with mesh.connect("n1") as asker:
        asker.send("ask", topic="q", to="n0")
        new = lasting.next_of(QUESTION).id
        lasting("answer", old, 0, "stale", status=REFUSED)
        lasting("answer", new, 0, "fresh")
        assert asker.read()["text"] == "fresh"
    mesh.ask("n2", "send", topic="t", text="again")
    assert lasting.next_of(MESSAGE).data == "again"
    mesh.stop("n2")
    assert lasting.next_of(CHANGE).label == "n0"


def test_an_old_daemon_is_named(old_daemon, program):
    path, heard = old_daemon(reach=False)
    here = program(path, RECONNECT)
    for call in ["gather", "g", "", 2], ["send", None, "b", "secret"], ["listen", "t"]:
        assert "too old" in here(*call, status=UNSUPPORTED).error
    assert "send" not in heard
    here("listen", None)
    assert [here("next", -1).kind for _ in range(9)] == [AWAY, BACK, GAP] * 2 + [AWAY, BACK, AWAY]


def test_each_allocation_may_fail(mesh, program):
    here = program(mesh.socket_path("n0"))
    here("listen", "t")
    for call in (["report", "tree", "n1"], ["ask", "t", None, "~"], ["gather", "g", "x", 1],
                 ["send", "t", None, "~"], ["next", 100], ["watch"]):
        for allowed in count():
            here("starve", allowed)
            outcome = here(*call, status=None)
            assert outcome.status in (OK, NO_MEMORY) or call[0] == "next", outcome
            if outcome.fed:
                break
        here("starve", -1)
        assert allowed > 0
    assert here("report", "status").label == "n0"
