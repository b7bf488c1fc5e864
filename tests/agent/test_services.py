"""The agent's file, its services through reloads and restarts, and its handlers."""

import json
import os
import signal

import pytest

from support.agents import OPERATOR
from support.mdstctl import ctl, following
from support.programs import run
from support.waiting import PATIENCE_S, keeps, wait_until

NOTE = "command = sh -c 'echo $MDST_EVENT $MDST_NODE $MDST_LEFT $MDST_NODES >>events; cat >input'\n"
HANDLERS = f"[on came]\n{NOTE}[on gone]\n{NOTE}[on tree]\n{NOTE}"


def answer(mesh, topic, node="n0"):
    with mesh.connect(node) as control:
        return control.ask("ask", topic=topic, to=node).get("text")


def check(folder, text, status):
    run("mdstctl", "keygen", "--operator", folder / "key")
    (folder / "agent.conf").write_text(text)
    return run("mdstctl", "agent", "--check", folder / "agent.conf", status=status).stderr


@pytest.mark.parametrize("text, line, complaint", [
    ("command = true", 1, "before any"),
    ("\n[server x]", 2, "unknown section"),
    ("[serve]\ncommand = true", 1, "[serve TOPIC]"),
    ("[serve mdstctl.run]\ncommand = true", 1, "reserved"),
    ("[on fire]\ncommand = true", 1, "[on gone]"),
    ("[serve a]\n\n[serve b]\ncommand = true", 1, 'needs "command'),
    ("[serve a]\ncommand = true\n[receive]", 3, 'needs "folder'),
    ("[on gone]\ncommand = true\n[ON Gone]\ncommand = true", 3, "twice"),
    ("[serve a]\ncommand = true\ncommand = false", 3, "twice"),
    ("[serve a]\ncommand = true\nfolder = x", 3, "command timeout max_output parallel"),
    ("[serve a]\ncommand =", 2, "no value"),
    ("[serve a]\ncommand = echo 'a", 2, "no closing '"),
    ("[serve a]\ncommand = true; false", 2, "runs into"),
    ("[serve a]\ncommand = true\nparallel = 257", 3, "from 1 to 256"),
    ("[serve a]\ncommand = true\ntimeout = 0", 3, "seconds"),
    ("[receive]\nfolder = in\nreplace = perhaps", 3, "yes or no"),
    ("[receive]\nfolder = in\nsigned = yes", 2, "[operator]"),
    ("[receive]\nfolder = ./\nreplace = yes", 2, "any node could replace"),
    ("[receive]\nfolder = ~/in", 2, "~"),
    ("[operator]\nkeys = absent", 2, "absent: No such file"),
    ("[operator]\nkeys = key", 2, "secret half"),
    ("[operator]\nkeys: key.pub", 2, "colon"),
])
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, line, complaint):
    said = check(tmp_path, text, 1)
    assert f"agent.conf:{line}: " in said and complaint in said


def test_check_warns_and_makes_nothing(tmp_path):
    said = check(tmp_path, "[serve a]\ncommand = ./absent | wc\n[receive]\nfolder = in\n"
                           "[operator]\nkeys = key.pub\n", 0)
    assert "cannot run ./absent" in said and "no shell reads the |" in said
    assert sorted(os.listdir(tmp_path)) == ["agent.conf", "key", "key.pub"]


def test_commands_are_quoted_as_for_a_shell(mesh, idle):
    idle.start("n0", text=r"""[serve words]
        command = printf [%s] 'a; b' "c \"#\n" d\ e '' f\;g $HOME  ; it's a comment
        [serve whole]
        command = "printf [%s] 'a;b' c"
        """)
    assert answer(mesh, "words") == r'[a; b][c "#\n][d e][][f;g][$HOME]'
    assert answer(mesh, "whole") == "[a;b][c]"


def test_it_waits_for_its_daemon_outlasts_it_and_passes_on_no_descriptor(mesh, idle, tmp_path):
    mesh.stop("n0")
    with open(tmp_path / "file", "w") as file:
        file.write("contents")
        idle.launch("n0", "[serve fds]\ncommand = sh -c 'echo $MDST_LABEL; ls /proc/$$/fd; true'\n"
                          "[receive]\nfolder = deep/inbox\n", pass_fds=[file.fileno()])
    for _ in range(2):
        mesh.start("n0")
        mesh.settle()
        assert wait_until(lambda: answer(mesh, "fds"), "an answer").split() == ["n0", "0", "1", "2"]
        wait_until(lambda: ctl(mesh, "n1", "put", tmp_path / "file", status=None).returncode == 0,
                   "the inbox")
        mesh.stop("n0")
    assert idle.lines("n0", "deep/inbox/file") == ["contents"]


def test_it_needs_no_more_than_the_socket_for_users(mesh, idle):
    mesh.stop("n0")
    path = mesh.config_path("n0")
    path.write_text(path.read_text().replace(
        f"control = {mesh.socket_path('n0')}",
        f"control = {mesh.folder}/own.sock\nuser_control = {mesh.socket_path('n0')}"))
    mesh.start("n0")
    mesh.settle()
    idle.start("n0", text=f"{OPERATOR}[on gone]\n{NOTE}")
    assert "reset" in ctl(mesh, "n0", "reset", status=1).stderr
    assert idle.run("echo $MDST_SOCKET", "--to", "n0")["n0"]["stdout"] == (
        f"{mesh.socket_path('n0')}\n")
    mesh.stop("n2", how=signal.SIGTERM)
    wait_until(lambda: idle.lines("n0", "events") == ["gone n2 yes"], "the handler")


def test_a_reload_disturbs_only_what_has_changed(mesh, idle):
    slow = "echo >>begun; until test -e go; do sleep 0.02; done; echo done"
    same = f"{OPERATOR}[serve slow]\ncommand = sh -c '{slow}'\n"
    idle.start("n0", text=f"[serve a]\ncommand = echo 1\n[serve b]\ncommand = echo 2\n{same}")
    with following(mesh, "n1", "ask", "-t", 60, "--to", "n0", "slow") as asking, \
            following(mesh, "n1", *idle.words(slow, "--to", "n0")) as running:
        wait_until(lambda: len(idle.lines("n0", "begun")) == 2, "the commands")
        idle.reload("n0", "[serve a]\ncomand = echo 0\n")
        assert "agent.conf:2: " in idle.log("n0") and answer(mesh, "a") == "1\n"
        idle.reload("n0", f"{same}[serve a]\ncommand = echo 3\n[serve c]\ncommand = echo 4\n")
        wait_until(lambda: [answer(mesh, z) for z in "abc"] == ["3\n", None, "4\n"], "the new file")
        (idle.folder("n0") / "go").touch()
        for client in asking, running:
            assert client.communicate(timeout=PATIENCE_S)[0] == "n0 (1):\n  done\n"


def test_a_taken_topic_is_reported_and_tried_again_but_a_second_agent_fails(mesh, idle):
    with mesh.connect("n0") as rival:
        rival.ask("serve", topic="a")
        idle.launch("n0", "[serve a]\ncommand = echo 1\n[serve b]\ncommand = echo 2\n")
        assert wait_until(lambda: idle.state("n0"), "the agent").startswith("serve a: ")
        assert answer(mesh, "b") == "2\n"
    idle.wait("n0")
    assert answer(mesh, "a") == "1\n"
    assert "agent already" in ctl(mesh, "n0", "agent", idle.folder("n0") / "agent.conf",
                                  status=1).stderr


def test_handlers_run_once_for_each_event_and_not_for_a_reset_or_a_restart(mesh, idle):
    idle.start("n0", text=HANDLERS)
    expected = []

    def expect(*events):
        expected.extend(events)
        mesh.settle()
        if not events:
            keeps(lambda: idle.lines("n0", "events") == expected, "no event", 0.5)
        wait_until(lambda: idle.lines("n0", "events") == expected, f"the events {expected}")

    for how, left in (signal.SIGTERM, "yes"), (signal.SIGKILL, "no"):
        mesh.stop("n2", how=how)
        expect(f"gone n2 {left}", "tree 2")
        mesh.start("n2")
        expect("came n2", "tree 3")
    mesh.ask("n1", "reset")
    expect()
    mesh.stop("n0", how=signal.SIGTERM)
    mesh.stop("n1", how=signal.SIGTERM)
    mesh.start("n0")
    wait_until(lambda: mesh.ask("n0", "status")["nodes"] == 1, "a tree of one")
    keeps(lambda: idle.lines("n0", "events") == expected, "no event", 0.5)
    mesh.start("n1")
    expect()
    assert len(json.loads(idle.lines("n0", "input")[0])["tree"]) == 3


def test_a_handler_that_hangs_is_ended_and_the_next_one_runs(mesh, idle):
    idle.start("n0", text=f"[on gone]\ncommand = sleep 600\ntimeout = 0.1\n[on tree]\n{NOTE}")
    mesh.stop("n2", how=signal.SIGTERM)
    wait_until(lambda: idle.lines("n0", "events") == ["tree 2"], "the next handler")
    assert "[on gone] for n2: ended" in idle.log("n0")
