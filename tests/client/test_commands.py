"""mdstctl gather, and --reconnect."""

import json
import signal
from contextlib import ExitStack

import pytest

from support.mdstctl import ctl, following
from support.programs import run


def gather(mesh, values, *options):
    with ExitStack() as stack:
        callers = [stack.enter_context(following(mesh, node, "gather", "g", value, "--nodes",
                                                 len(values), *options))
                   for node, value in zip(mesh.address, values)]
        (outcome,) = {(*caller.communicate(timeout=60), caller.returncode) for caller in callers}
    return outcome


def test_gather_prints_values_as_text(mesh):
    assert gather(mesh, ["a\nn1: b", "", "\x1b"]) == ("n0: a\nn0: n1: b\nn1: \nn2: \\x1b\n", "", 0)
    assert json.loads(gather(mesh, ["x", "y"], "--json")[0]) == {
        "values": [{"label": "n0", "text": "x"}, {"label": "n1", "text": "y"}]}


def test_gather_reduces_numbers(mesh):
    for values, option, result in [
        ("0.1 0.2 -1", "--sum", "-0.7"), ("1000000.1 -1000000 -.1", "--sum", "0"),
        (f"{2**62} 1 -3", "--sum", str(2**62 - 2)), ("1e3 .5 +2", "--sum", "1002.5"),
        (f"{2**63 - 1} {2**63 - 1}", "--sum", "1.84467440737096e+19"),
        ("9 10 -11", "--max", "10"), ("1.50 2 1.51", "--min", "1.5"),
        (f"{2**60} {2**60 + 1}", "--max", str(2**60 + 1)),
    ]:
        assert gather(mesh, values.split(), option) == (result + "\n", "", 0)


def test_gather_names_the_cause_of_a_failure(mesh):
    late = ctl(mesh, "n1", "gather", "g", "--nodes", 3, "-t", 0.5, status=1)
    assert (late.stdout, late.stderr) == ("", "mdstctl: timed out: 1 of 3 nodes came: n1\n")
    with following(mesh, "n0", "gather", "h", "many", "--nodes", 2):
        assert 'n0 gave "many"' in ctl(mesh, "n1", "gather", "h", 1, "--nodes=2", "--sum",
                                       status=1).stderr


@pytest.mark.parametrize("words, named", [
    ("g", "needs --nodes"), ("g 1 --nodes 2 --sum --max", "exclude"), ("g --nodes -2", '"-2"'),
    ("g --nodes 2 --sum", "number"), ("g nan --nodes 2 --min", "number"),
    ("g 0x10 --nodes 2 --max", "number"), ("g 1 2 --nodes 2", "usage"),
])
def test_wrong_usage_of_gather(tmp_path, words, named):
    assert named in run("mdstctl", "-s", tmp_path / "s", "gather", *words.split(), status=2).stderr


@pytest.mark.parametrize("words", ["serve --max 9 t -- cat", "receive --re .", "status --s s"])
def test_beginnings_of_options_keep_their_meaning(tmp_path, words):
    assert "no socket" in run("mdstctl", "-s", "s", *words.split(), cwd=tmp_path, status=1).stderr


def test_listen_and_watch_outlast_a_restart(mesh):
    with following(mesh, "n0", "-j", "listen", "--reconnect", "--count=1") as listen, \
            following(mesh, "n0", "-j", "watch", "--reconnect") as watch:
        assert "position" in json.loads(listen.stdout.readline())
        pid = json.loads(watch.stdout.readline())["pid"]
        mesh.stop("n0", how=signal.SIGTERM)
        assert all("waiting for it" in process.stderr.readline() for process in (listen, watch))
        mesh.start("n0")
        mesh.settle()
        assert any(json.loads(line)["pid"] != pid for line in watch.stdout)
        assert any(json.loads(line).get("gap") for line in listen.stdout)
        mesh.ask("n2", "send", text="again")
        assert json.loads(listen.stdout.readline())["text"] == "again" and listen.wait(30) == 0


def test_a_listener_whose_output_is_stuck_loses_nothing(mesh):
    with following(mesh, "n0", "-j", "listen") as listen, mesh.connect("n0") as sender:
        assert listen.stdout.readline() == "{}\n"
        texts = [f"{number:<60000}" for number in range(150)]
        for text in texts:
            sender.ask("send", text=text)
        assert [json.loads(listen.stdout.readline())["text"] for _ in texts] == texts


def test_an_old_daemon_is_named(old_daemon):
    path, _ = old_daemon(reach=True)
    assert "too old for `gather`" in run("mdstctl", "-s", path, "gather", "g", "--nodes", 2,
                                         status=1).stderr
