"""What `run` prints, and how its commands end."""

import os
import signal
from pathlib import Path
from random import Random

import pytest

from support import graphs
from support.agents import Agents, is_running, rows_of
from support.mdstctl import ctl, following
from support.mesh import QUICK, Mesh
from support.relay import Relay
from support.waiting import PATIENCE_S, wait_until

NODES = ["n0", "n1", "n2"]
SLEEPER = "echo begun; sleep 600 & echo $! >pid; wait"


def sleepers(agents, nodes=NODES):
    return [wait_until(lambda: agents.lines(z, "pid"), f"{z}'s command")[0] for z in nodes]


def wait_for_the_end_of(pids):
    wait_until(lambda: not any(map(is_running, pids)), "the end of the commands")


def errors(rows):
    return {label: row.get("error") for label, row in rows.items()}


def test_equal_results_are_folded_and_failures_come_last(mesh, agents):
    script = r"printf 'a\tb\033[2J'; test $MDST_LABEL != n0 || { echo odd >&2; exit 3; }"
    done = ctl(mesh, "n1", *agents.words(script), status=1)
    assert done.stdout == "n[1-2] (2):\n  a\tb\\x1b[2J\nn0 (1) failed:\n  a\tb\\x1b[2J\n"
    assert done.stderr == "mdstctl: standard error of n0: odd\nmdstctl: exit status 3: n0 (1)\n"


def test_only_the_chosen_run_it_in_their_folder_and_without_a_shell(mesh, agents):
    done = ctl(mesh, "n0", "run", "--key", agents.key, "--except", "n1", "--", "touch", "$a b", "*")
    assert done.stdout == "n[0,2] (2):\n"
    assert [{"$a b", "*"} < set(os.listdir(agents.folder(z))) for z in NODES] == [True, False, True]
    assert "run touch '$a b' *" in agents.log("n2") and "order" not in agents.log("n1")


def test_a_signal_and_a_missing_program_have_a_shell_s_status(mesh, agents):
    assert agents.run("kill -9 $$", "--to", "n1", status=1)["n1"]["status"] == 137
    done = ctl(mesh, "n0", "-j", "run", "--key", agents.key, "--", "no-such-program", status=1)
    row = rows_of(done.stdout)["n2"]
    assert row["status"] == 127 and "no such command" in row["stderr"]


def test_any_bytes_come_back_in_files_and_as_json(mesh, agents, seed, tmp_path):
    noise, text = Random(seed).randbytes(300_000), "\0\"\\\u202e€😀\n" * 9000
    (tmp_path / "noise").write_bytes(noise)
    (tmp_path / "text").write_bytes(text.encode() + b"\xe2\x82")
    script = f"cat {tmp_path}/noise >&2 & cat {tmp_path}/text; wait"
    assert {row["stdout"] for row in agents.run(script).values()} == {text + "\ufffd" * 2}
    assert ctl(mesh, "n0", *agents.words(script, "--output", tmp_path / "out")).stdout == ""
    for z in NODES:
        assert (tmp_path / f"out/{z}.stderr").read_bytes() == noise
        assert (tmp_path / f"out/{z}.status").read_text() == "0\n"


def test_lines_come_while_the_command_runs(mesh, agents):
    script = "printf 'one\\ntw'; until test -e go; do sleep 0.02; done; printf o; echo odd >&2"
    with following(mesh, "n0", *agents.words(script, "--lines", "--to", "n2")) as running:
        assert running.stdout.readline() == "n2: one\n"
        (agents.folder("n2") / "go").touch()
        assert running.communicate(timeout=PATIENCE_S) == ("n2: two\n", "n2: odd\n")


def test_a_reader_that_pauses_holds_the_command_up_and_loses_nothing(mesh, agents):
    script = "echo $$ >pid; exec seq 400000"
    with following(mesh, "n0", *agents.words(script, "--lines", "--to", "n1")) as running:
        pid, = sleepers(agents, ["n1"])
        seen = [None] * 30  # polls, in which it writes no more

        def stands_still():
            seen.append(Path(f"/proc/{pid}/io").read_text())
            return len(set(seen[-30:])) == 1

        wait_until(stands_still, "the command to be held up")
        output = running.communicate(timeout=PATIENCE_S)[0]
    assert output == "".join(f"n1: {i}\n" for i in range(1, 400001)) and running.returncode == 0


def test_a_command_runs_once_through_loss_and_resets(seed):
    ring = {("n0", "n1"): 1, ("n1", "n2"): 1, ("n2", "n0"): 1}
    with Mesh(ring, relay=Relay(seed)) as mesh, Agents(mesh) as agents:
        mesh.boot()
        agents.start(*NODES)
        mesh.relay.loss = 0.05
        mesh.ask("n1", "reset")
        script = "echo >>count; seq 30000; until test -e ../go; do sleep 0.02; done; seq 30000"
        with following(mesh, "n0", "-j", *agents.words(script)) as running:
            wait_until(lambda: all(agents.lines(z, "count") for z in NODES), "the commands")
            mesh.ask("n2", "reset")
            (mesh.folder / "go").touch()
            rows = rows_of(running.communicate(timeout=2 * PATIENCE_S)[0])
        assert errors(rows) == dict.fromkeys(NODES)
        assert {row["stdout"] for row in rows.values()} == {
            "".join(f"{i}\n" for i in range(1, 30001)) * 2}
        assert [agents.lines(z, "count") for z in NODES] == [[""]] * 3


def test_a_command_outlasts_a_restart_of_the_daemons_at_both_ends(mesh, agents):
    script = "echo $$ >pid; until test -e go; do sleep 0.02; done; echo done"
    with following(mesh, "n0", *agents.words(script, "--to", "n2")) as running:
        sleepers(agents, ["n2"])
        mesh.stop("n0", "n2")
        (agents.folder("n2") / "go").touch()
        mesh.start("n0", "n2")
        assert running.communicate(timeout=PATIENCE_S) == ("n2 (1):\n  done\n", "")


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_commands_end_with_run(mesh, agents, how):
    with following(mesh, "n0", "-j", *agents.words(SLEEPER)) as running:
        pids = sleepers(agents)
        running.send_signal(how)
        rows = rows_of(running.communicate(timeout=PATIENCE_S)[0])
    assert running.returncode == -how
    wait_for_the_end_of(pids)
    if how == signal.SIGINT:
        assert {(rows[z]["error"][:5], rows[z]["stdout"]) for z in NODES} == {("ended", "begun\n")}


def test_the_timeout_ends_a_command_that_ignores_sigterm_and_runs_nothing_later(agents):
    agents.processes["n2"].send_signal(signal.SIGSTOP)
    rows = agents.run(f"trap '' TERM; {SLEEPER}", "-t", 3, "--except", "n0", status=1)
    agents.processes["n2"].send_signal(signal.SIGCONT)
    assert errors(rows) == {"n1": "ended at the --timeout", "n2": "no answer"}
    wait_for_the_end_of(sleepers(agents, ["n1"]))
    wait_until(lambda: "not run" in agents.log("n2"), "the late order")
    assert not agents.lines("n2", "pid")


def test_an_agent_that_stops_ends_its_commands_and_says_so(mesh, agents):
    with following(mesh, "n0", *agents.words(SLEEPER, "--to", "n1")) as running:
        pids = sleepers(agents, ["n1"])
        assert agents.stop("n1") == [0]
        assert "agent was stopped: n1" in running.communicate(timeout=PATIENCE_S)[1]
    wait_for_the_end_of(pids)


def test_both_ends_give_up_when_the_path_between_them_is_cut(mesh, agents):
    with following(mesh, "n0", *agents.words(SLEEPER, "--to", "n2")) as running:
        pids = sleepers(agents, ["n2"])
        mesh.stop("n1")
        assert "mdstctl: lost" in running.communicate(timeout=PATIENCE_S)[1]
    assert running.returncode == 1
    wait_for_the_end_of(pids)


def test_what_a_command_leaves_behind_is_ended_unless_it_has_left_the_session(agents):
    agents.run("for how in env setsid; do $how sleep 600 >/dev/null 2>&1 & echo $! >>pid; done",
               "--to", "n1")
    stayed, left = agents.lines("n1", "pid")
    try:
        wait_for_the_end_of([stayed])
        assert is_running(left)
    finally:
        os.kill(int(left), signal.SIGKILL)


def test_each_node_that_is_not_reached_is_named_with_the_cause():
    with Mesh(graphs.path(4), timers=QUICK) as mesh, Agents(mesh) as agents:
        mesh.boot()
        agents.start("n0")
        agents.start("n1", text="")
        mesh.stop("n3", how=signal.SIGTERM)
        mesh.settle()
        assert errors(agents.run("true", status=1)) == {
            "n0": None, "n1": "refused: its agent's file names no [operator] keys",
            "n2": "no agent", "n3": "gone"}
        done = ctl(mesh, "n0", *agents.words("true", "--to", "n[2-3]"), status=1)
        assert done.stderr == "mdstctl: no agent: n2 (1)\nmdstctl: gone: n3 (1)\n"


def test_nodes_with_one_label_each_run_it(mesh, idle):
    mesh.stop("n2")
    path = mesh.config_path("n2")
    path.write_text(path.read_text().replace("label = n2", "label = n1"))
    mesh.start("n2")
    for z in NODES:
        wait_until(lambda: sorted(row["label"] for row in mesh.ask(z, "members")["members"]
                                  if row["state"] == "alive") == ["n0", "n1", "n1"], "the twins")
    idle.start(*NODES)
    ctl(mesh, "n1", *idle.words("echo >>count", "--to", mesh.ask("n2", "status")["name"]))
    ctl(mesh, "n1", *idle.words("echo >>count", "--to", "n[0-1]"))
    assert [len(idle.lines(z, "count")) for z in NODES] == [1, 1, 2]


def test_a_command_can_print_as_it_cleans_up_after_run_has_died(mesh, agents):
    script = f"trap 'sleep 0.1; echo bye; echo >>clean' TERM; {SLEEPER}"
    with following(mesh, "n0", *agents.words(script, "--to", "n1")):
        sleepers(agents, ["n1"])
    wait_until(lambda: agents.lines("n1", "clean"), "the clean-up")
