"""The operator's keys, and what an agent does with orders that are not the operator's."""

import base64
import os
import signal

import pytest

from support.agents import OPERATOR
from support.mdstctl import ctl, following
from support.programs import run
from support.waiting import wait_until


def capture_order(mesh, agents, script, *options):
    """n0 has no agent, and stands in for one."""
    with mesh.connect("n0") as control:
        control.ask("serve", topic="mdstctl.run")
        with following(mesh, "n0", *agents.words(script, *options)) as running:
            question = control.read()
            control.send("answer", id=question["id"], failed=True, text="no")
            running.wait()
    return base64.b64decode(question["data"])


def refusal(mesh, node, order):
    with mesh.connect("n0") as control:
        answer = control.ask("ask", topic="mdstctl.run", to=node,
                             data=base64.b64encode(order).decode())
    assert answer["failed"]
    return answer["text"]


def test_an_order_can_be_neither_repeated_nor_redirected_nor_changed(mesh, idle):
    idle.start("n1", "n2")
    order = capture_order(mesh, idle, "echo >>count", "--to", "n0,n1")
    wait_until(lambda: "exit status 0" in idle.log("n1"), "the end of the order")
    assert "taken this order before" in refusal(mesh, "n1", order)
    idle.stop("n1", how=signal.SIGKILL)
    idle.start("n1")
    assert "taken this order before" in refusal(mesh, "n1", order)
    assert "for other nodes" in refusal(mesh, "n2", order)
    for at in range(0, len(order), 4):
        changed = order[:at] + bytes([order[at] ^ 1]) + order[at + 1:]
        assert {refusal(mesh, "n1", bad) for bad in (changed, order[:at])} == {
            "the order has no valid signature"}
    assert (idle.lines("n1", "count"), idle.lines("n2", "count")) == ([""], [])
    assert "order from n0 refused: the order is for other nodes" in idle.log("n2")


def test_keys_are_added_and_withdrawn_by_a_reload(mesh, idle):
    other = mesh.folder / "other.key"
    run("mdstctl", "keygen", "--operator", other)
    idle.start("n0")
    for text, statuses in ((OPERATOR, [0, 1]), (f"{OPERATOR[:-1]}, ../other.key.pub", [0, 0]),
                           ("[operator]\nkeys = ../other.key.pub", [1, 0]), ("", [1, 1])):
        idle.reload("n0", text)
        for key, status in zip((idle.key, other), statuses):
            done = run("mdstctl", "-s", mesh.socket_path("n0"), "run", "--to", "n0", "--", "true",
                       env={**os.environ, "MDST_OPERATOR_KEY": str(key)}, status=status)
            assert ("[operator] keys" in done.stderr) == bool(status)


def test_nothing_runs_that_cannot_be_recorded(mesh, idle):
    idle.start("n0")
    ledger, = idle.folder("n0").glob(".agent-orders-*")
    ledger.unlink()
    ledger.mkdir()
    done = ctl(mesh, "n0", *idle.words("echo >>count", "--to", "n0"), status=1)
    assert "cannot keep the record of orders" in done.stderr and not idle.lines("n0", "count")


def test_keygen_makes_both_halves_or_neither(tmp_path):
    key, public = tmp_path / "key", tmp_path / "key.pub"
    public.write_text("mine")
    assert "exists" in run("mdstctl", "keygen", "--operator", key, status=1).stderr
    assert not key.exists() and public.read_text() == "mine"
    public.unlink()
    run("mdstctl", "keygen", "--operator", key)
    assert key.stat().st_mode & 0o777 == 0o600
    assert key.read_text().split()[1] not in public.read_text()


@pytest.mark.parametrize("words, status, complaint", [
    ("keygen --operator", 2, "FILE"),
    ("run -- true", 2, "MDST_OPERATOR_KEY"),
    ("run --key key true", 2, "put --"),
    ("run --key key --json --lines -- true", 2, "exclude"),
    ("run --key key.pub -- true", 1, "public half"),
    ("run --key mesh.key -- true", 1, "not an operator's key"),
    ("run --key absent -- true", 1, "absent: No such file"),
])
def test_wrong_usage(tmp_path, words, status, complaint):
    run("mdstctl", "keygen", "--operator", tmp_path / "key")
    run("mdstctl", "keygen", tmp_path / "mesh.key")
    done = run("mdstctl", *words.split(), status=status, cwd=tmp_path,
               env={**os.environ, "MDST_OPERATOR_KEY": ""})
    assert complaint in done.stderr
