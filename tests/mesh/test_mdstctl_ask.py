"""ask and serve, and messages with a topic or one recipient."""

import json
import os
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path
from random import Random

import pytest

from support import graphs
from support.mdstctl import ctl, following
from support.mesh import QUICK, Mesh
from support.programs import BUILD
from support.waiting import PATIENCE_S, wait_until

# The question is a script, so one server can show every behaviour.
SHELL = ["--", "sh"]


@pytest.fixture
def mesh():
    with Mesh(graphs.path(4), timers=QUICK) as mesh:
        mesh.boot()
        yield mesh


def is_served(mesh, node):
    with mesh.connect(node) as control:
        return not control.ask("ask", topic="t", text="", to=node).get("unserved")


@pytest.fixture
def serve(mesh):
    with ExitStack() as stack:
        def start(node, *arguments):
            server = stack.enter_context(following(mesh, node, "serve", "t", *arguments))
            wait_until(lambda: is_served(mesh, node), f"a server on {node}")
            return server

        yield start


def answer(mesh, question, *options, status=0):
    """The lines of n3's answer."""
    done = ctl(mesh, "n0", "ask", "--to", "n3", *options, "t", question, status=status)
    heading, *lines = done.stdout.splitlines()
    assert heading == ("n3 (1) failed:" if status else "n3 (1):")
    return [line[2:] for line in lines]


def piped(mesh, node, *arguments, data):
    return subprocess.run([BUILD / "mdstctl", "-s", mesh.socket_path(node), *arguments], input=data,
                          stdout=subprocess.PIPE, check=True, timeout=60).stdout


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z"
    except OSError:
        return True


def start_long_command(mesh, stack):
    """Returns the asker, and the command's process id."""
    note = mesh.folder / "pid"
    asker = stack.enter_context(following(mesh, "n0", "ask", "--to", "n3", "-t", 60, "t",
                                          f"echo $$ > {note}; exec sleep 60"))
    return asker, int(wait_until(lambda: note.exists() and note.read_text(), "the command"))


def test_equal_answers_stand_together(mesh, serve):
    assert 'nothing serves "t"' in ctl(mesh, "n0", "ask", "t", status=1).stderr
    serve("n0", "--", "echo", "$HOME; *")
    serve("n1", "--", "cat")
    serve("n2", "--", "cat")
    done = ctl(mesh, "n3", "ask", "t", "a\tb\x1b[2J\nn9", "(1):")
    assert done.stdout == "n[1-2] (2):\n  a\tb\\x1b[2J\n  n9 (1):\nn0 (1):\n  $HOME; *\n"
    assert done.stderr == "mdstctl: not served on n3 (1)\n"
    *answers, last = map(json.loads, ctl(mesh, "n3", "--json", "ask", "t").stdout.splitlines())
    assert len(answers) == last["answered"] == 3
    assert "another client" in ctl(mesh, "n0", "serve", "t", "--", "cat", status=1).stderr


def test_a_missing_node_is_named_and_fails_the_question(mesh, serve):
    serve("n1", "--", "echo", "here")
    serve("n2", "--", "cat").send_signal(signal.SIGSTOP)
    done = ctl(mesh, "n0", "ask", "-t", 2, "t", status=1)
    assert done.stdout == "n1 (1):\n  here\n" and "no answer from n2 (1)" in done.stderr


def test_a_failure_brings_its_output_errors_and_cause(mesh, serve):
    serve("n3", *SHELL)
    assert answer(mesh, "echo out; echo err >&2") == ["out"]
    assert answer(mesh, "echo out; echo err >&2; exit 3", status=1) == [
        "out", "err", "exit status 3"]
    assert answer(mesh, "kill -KILL $$", status=1) == ["ended by signal 9 (Killed)"]
    assert answer(mesh, "yes | head -c 65536; yes | head -c 999999 >&2; false",
                  status=1)[-1] == "exit status 1"
    for form in "--json", "--raw":
        assert "failed on n3" in ctl(mesh, "n0", form, "ask", "--to", "n3", "t", "false",
                                     status=1).stderr


def test_the_limits_on_time_and_output(mesh, serve):
    serve("n3", "--max-output", 4, "--timeout", 1, *SHELL)
    assert answer(mesh, "echo 123") == ["123"]
    for question in "echo 1234", "yes":
        assert answer(mesh, question, status=1) == [
            "ended: it printed more than the limit of 4 bytes"]
    assert answer(mesh, "echo so; sleep 60", status=1) == [
        "so", "ended: it ran longer than the limit of 1 s"]


def test_a_command_ends_in_time_to_tell_the_asker(mesh, serve):
    serve("n3", *SHELL)
    assert "longer than the asker waits" in answer(mesh, "sleep 60", "-t", 2, status=1)[0]


def test_a_busy_server_refuses_and_a_stopped_one_says_so(mesh, serve):
    server = serve("n3", "--parallel", 1, *SHELL)
    with ExitStack() as stack:
        asker, pid = start_long_command(mesh, stack)
        assert answer(mesh, "true", status=1) == ["not run: busy with the limit of 1 at once"]
        server.terminate()
        assert "`serve` was stopped" in asker.stdout.read()
        assert (server.wait(), asker.wait()) == (0, 1)
        wait_until(lambda: has_ended(pid), "the command's end")


def test_a_killed_server_takes_its_command_along(mesh, serve):
    server = serve("n3", *SHELL)
    with ExitStack() as stack:
        asker, pid = start_long_command(mesh, stack)
        server.kill()
        assert "no answer from n3" in asker.stderr.read()
        wait_until(lambda: has_ended(pid), "the command's end")


def test_commands_start_clean_and_leave_nothing(mesh, serve):
    server = serve("n3", *SHELL)
    descriptors = os.listdir(f"/proc/{server.pid}/fd")
    masks = answer(mesh, "exec grep -E 'SigIgn|SigBlk' /proc/self/status")
    assert [int(line.split()[1], 16) & 0x7fffffff for line in masks] == [0, 0]
    assert answer(mesh, "exec ls /proc/self/fd") == ["0", "1", "2", "3"]  # 3 is the folder
    for ending, status in ("true", 0), ("false", 1):
        pid = answer(mesh, f"sleep 60 & echo $!; {ending}", status=status)[0]
        wait_until(lambda: has_ended(pid), "the end of what the command started")
    answer(mesh, "yes", status=1)
    wait_until(lambda: os.listdir(f"/proc/{server.pid}/fd") == descriptors, "no open pipe")
    children = Path(f"/proc/{server.pid}/task/{server.pid}/children")
    wait_until(lambda: not children.read_text(), "no zombie")


def test_a_server_outlasts_its_daemon(mesh, serve):
    server = serve("n3", *SHELL)
    with ExitStack() as stack:
        _, pid = start_long_command(mesh, stack)
        mesh.stop("n3")
        assert "waiting for it to return" in server.stderr.readline()
        wait_until(lambda: has_ended(pid), "the command's end")
    mesh.start("n3")
    assert any("serving again" in line for line in server.stderr)
    mesh.settle()
    assert answer(mesh, "echo back") == ["back"]


def test_many_full_questions_at_once_come_back_whole(mesh, serve, seed):
    serve("n3", "--", "cat")
    data = Random(seed).randbytes(65536)
    assert piped(mesh, "n0", "ask", "--to", "n3", "--raw", "t", "-", data=data) == data
    assert "65536" in ctl(mesh, "n0", "ask", "t", "-", input="x" * 65537, status=1).stderr
    with ExitStack() as stack:
        askers = [stack.enter_context(mesh.connect("n3")) for _ in range(12)]
        for asker in askers:
            asker.send("ask", topic="t", to="n3", text="\x01" * 65536, timeout=PATIENCE_S)
        assert all(asker.read()["text"] == "\x01" * 65536 for asker in askers)


def test_bytes_go_to_one_nodes_topic(mesh):
    with mesh.connect("n3") as meant, mesh.connect("n2") as other:
        meant.ask("listen", topic="t")
        other.ask("listen", topic="t")
        piped(mesh, "n0", "send", "--topic", "t", "--to", "n3", data=b"\0\xff")
        ctl(mesh, "n0", "send", "--topic", "t", "all")
        assert other.read()["text"] == "all"
        assert {line.get("data") for line in (meant.read(), meant.read())} == {"AP8=", None}
    assert '"n9"' in ctl(mesh, "n0", "send", "--to", "n9", "x", status=1).stderr


@pytest.mark.parametrize("options, printed", [
    ([], b"n0: \\x00\\xff\\x1b\n"), (["--raw"], b"\0\xff\x1b"),
    (["--raw", "--lines"], b"\0\xff\x1b\n")])
def test_listen_prints_only_its_topic(mesh, options, printed):
    with following(mesh, "n3", "listen", "--topic", "t", "--count", 1, *options) as listener:
        def is_heard():
            mesh.ask("n0", "send", text="for others")
            mesh.ask("n0", "send", topic="t", data="AP8b")
            return listener.poll() is not None

        wait_until(is_heard, "the listener's end")
        assert listener.returncode == 0 and listener.stdout.buffer.read() == printed


def test_a_gone_node_is_named_and_fails_only_a_strict_command(mesh, serve):
    for z in "n0", "n1", "n2":
        serve(z, "--", "echo", "here")
    mesh.stop("n3")
    mesh.settle()
    assert ctl(mesh, "n0", "ask", "t").stderr == "mdstctl: gone: n3 (1)\n"
    last = json.loads(ctl(mesh, "n0", "-j", "ask", "t").stdout.splitlines()[-1])
    assert (last["gone"], last["missing"]) == (["n3"], [])
    for choice in ["--all"], ["--to", "n[2-3]"], ["--to", "n3"]:
        for words in ["ask", "t"], ["send", "x"]:
            assert "gone: n3" in ctl(mesh, "n0", *words, *choice, status=1).stderr
    ctl(mesh, "n0", "ask", "--all", "--except", "n3", "t")


def test_a_node_that_was_cut_off_runs_no_question_that_has_ended(mesh, serve):
    serve("n0", "--", "true")
    serve("n3", *SHELL)
    mesh.ask("n2", "link", neighbor="n3", state="down")
    wait_until(lambda: all(mesh.ask(z, "status")["nodes"] < 4 for z in ("n0", "n3")), "the split")
    ctl(mesh, "n0", "ask", "-t", 60, "t", f"touch {mesh.folder}/ran")
    mesh.ask("n2", "link", neighbor="n3", state="up")
    mesh.settle()
    assert "n3 (1):\n  later" in ctl(mesh, "n0", "ask", "t", "echo later").stdout
    assert not (mesh.folder / "ran").exists()


def test_an_interrupted_question_prints_what_it_has(mesh, serve):
    serve("n0", "--", "sh", "-c", "echo early; false")
    serve("n3", *SHELL)
    with following(mesh, "n0", "-j", "ask", "--to", "n0,n3", "-t", 60, "t", "sleep 60") as asker:
        assert "early" in asker.stdout.readline()
        asker.terminate()
        assert json.loads(asker.stdout.readline())["missing"] == ["n3"]
        assert asker.stderr.read() == "mdstctl: failed on n0 (1)\nmdstctl: no answer from n3 (1)\n"
        assert asker.wait() == -signal.SIGTERM


def test_standard_error_and_late_output_reach_the_asker(mesh, serve):
    serve("n3", *SHELL)
    done = ctl(mesh, "n0", "ask", "--to", "n3", "t", "(sleep 0.3; echo late) & echo odd >&2")
    assert done.stdout == "n3 (1):\n  late\n"
    assert done.stderr == "mdstctl: standard error of n3: odd\n"


def test_all_that_a_command_starts_is_warned_and_ended_unless_it_leaves(mesh, serve):
    serve("n3", "--timeout", 1, "--", "bash")
    quiet = "</dev/null >/dev/null 2>&1"
    leaver, = answer(mesh, f"(sleep 0.1; exec setsid sleep 60) {quiet} & echo $!")
    try:
        grouped, stubborn, _ = answer(mesh, f"""
            trap 'echo bye; touch {mesh.folder}/clean' EXIT
            timeout 60 sleep 60 {quiet} & echo $!
            (trap '' TERM; exec sleep 60) {quiet} & echo $!
            wait""", status=1)
        wait_until(lambda: has_ended(grouped) and has_ended(stubborn), "the end of the steps")
        assert (mesh.folder / "clean").exists() and not has_ended(leaver)
    finally:
        os.kill(int(leaver), signal.SIGKILL)


def test_bad_lines_do_not_end_a_log(mesh):
    with mesh.connect("n1") as listener:
        listener.ask("listen")
        done = subprocess.run([BUILD / "mdstctl", "-s", mesh.socket_path("n0"), "send", "--lines"],
                              input=b"caf\xe9\0\n" + b"x" * 70000 + b"\nlast", capture_output=True)
        heard = [listener.read()["text"] for _ in range(3)]
    assert heard == ["caf\ufffd\ufffd", "x" * 65536, "last"]
    assert done.returncode == 1 and b"line 1 has" in done.stderr and b"line 2 is" in done.stderr
