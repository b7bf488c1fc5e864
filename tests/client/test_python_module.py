"""The Python module's calls."""

import select
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

import mdstctl


def at(mesh, node):
    return mdstctl.Client(mesh.socket_path(node))


def test_reports(mesh, monkeypatch):
    deep = mesh.folder / ("d" * 120)
    deep.symlink_to(mesh.folder)
    monkeypatch.setenv("MDST_SOCKET", str(deep / "n0.sock"))
    assert mdstctl.Client().report("tree") == mesh.ask("n0", "tree")
    assert mdstctl.Client().report("status", to="n2")["label"] == "n2"
    with pytest.raises(mdstctl.Refused, match="nobody"):
        mdstctl.Client().report("status", to="nobody")


def test_messages(mesh):
    with at(mesh, "n2").listen("t") as messages:
        assert messages.get(0) is None
        at(mesh, "n0").send(bytes(range(256)) * 256, topic="t")
        assert select.select([messages], [], [], 30)[0]
        assert next(messages).data == bytes(range(256)) * 256
        at(mesh, "n0").send("é", topic="t", to="n2")
        message = messages.get()
        assert (message.label, message.text, message.direct) == ("n0", "é", True)
    assert list(messages) == []


def test_questions(mesh):
    with at(mesh, "n2").serve("t") as questions, ThreadPoolExecutor() as pool:
        for _ in range(2):
            asking = pool.submit(at(mesh, "n0").ask, "t", "well?")
            question = next(questions)
            with pytest.raises(mdstctl.Refused):
                question.answer(bytes(65537))
            question.answer(question.data + b"\0", failed=True)
            question.answer("too late")
            answers = asking.result()
            assert [(v.label, v.data, v.failed) for v in answers.values] == [
                ("n2", b"well?\0", True)]
            assert (answers.unserved, answers.missing) == (["n0", "n1"], [])


def test_gather_and_its_timeout(mesh):
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda i: at(mesh, f"n{i}").gather("g", i, nodes=3), range(3)))
    assert [[value.text for value in values] for values in results] == [["0", "1", "2"]] * 3
    with pytest.raises(mdstctl.Timeout, match="1 of 3") as late:
        at(mesh, "n1").gather("g", nodes=3, timeout=0.5)
    assert [value.label for value in late.value.values] == ["n1"]


def test_a_listener_that_loses_its_connection_misses_nothing(mesh):
    with at(mesh, "n2").listen(reconnect=True) as messages:
        for number in range(5):
            with socket.fromfd(messages.fileno(), socket.AF_UNIX, socket.SOCK_STREAM) as copy:
                copy.shutdown(socket.SHUT_RDWR)
            at(mesh, "n2").send(str(number))
            assert next(messages).text == str(number)


def test_streams_outlast_the_daemon_only_if_asked_to(mesh):
    here = at(mesh, "n0")
    with here.listen() as plain, here.listen(reconnect=True) as messages, \
            here.watch(reconnect=True) as changes:
        pid = next(changes)["pid"]
        mesh.stop("n0")
        with pytest.raises(mdstctl.Unreachable, match="closed the connection"):
            next(plain)
        assert messages.get(0.2) is None
        mesh.start("n0")
        mesh.settle()
        assert next(messages) == mdstctl.Gap(None, None)
        assert any(status["pid"] != pid for status in changes)
        at(mesh, "n2").send("again")
        assert next(messages).text == "again"


def test_a_daemon_that_is_missing_or_mute(tmp_path):
    client = mdstctl.Client(tmp_path / "s", patience=0.1)
    with pytest.raises(mdstctl.Unreachable, match="no socket"):
        client.report("status")
    with socket.socket(socket.AF_UNIX) as mute:
        mute.bind(client.path)
        mute.listen(0)
        for _ in "taken into the backlog", "not even that":
            with pytest.raises(mdstctl.Unreachable, match="did not answer"):
                client.report("status")


def test_an_old_daemon_is_named(old_daemon):
    path, heard = old_daemon(reach=False)
    client = mdstctl.Client(path)
    for call in lambda: client.gather("g", nodes=2), lambda: client.send("secret", to="b"):
        with pytest.raises(mdstctl.Unsupported, match="too old"):
            call()
    assert "send" not in heard
    with client.listen(reconnect=True) as messages:
        assert [messages.get(30), messages.get(30)] == [mdstctl.Gap(None, None)] * 2
        assert messages.get(0.3) is None
