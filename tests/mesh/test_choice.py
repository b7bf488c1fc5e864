"""Choosing nodes with --to and --except."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from support.mdstctl import cells, ctl, following
from support.mesh import QUICK, Mesh
from support.programs import run
from support.waiting import wait_until

LABELS = {"a": "r1n08", "b": "r1n09", "c": "r2n10", "d": "odd,[1]", "e": "twin", "f": "twin"}
TAGS = {"a": "gpu,  rack-1", "b": "rack-1", "c": "gpu2", "e": "gpu"}


@pytest.fixture(scope="module")
def mesh():
    with Mesh({("a", z): 1 for z in "bcdef"}, timers=QUICK) as mesh, ExitStack() as stack:
        mesh.write_configs()
        for z, label in LABELS.items():
            path = mesh.config_path(z)
            lines = f'label = "{label}"\n' + (f"tags = {TAGS[z]}\n" if z in TAGS else "")
            path.write_text(path.read_text().replace(f"label = {z}\n", lines))
        mesh.start(*LABELS)
        ctl(mesh, "a", "wait", "--nodes", len(LABELS), "-t", 60)
        for z in LABELS:
            stack.enter_context(following(mesh, z, "serve", "who", "--", "printf", z))
        wait_until(lambda: ctl(mesh, "a", "ask", "--all", "who", status=None).returncode == 0,
                   "the servers")
        yield mesh


def who(mesh, *words):
    lines = map(json.loads, ctl(mesh, "a", "--json", "ask", *words, "who").stdout.splitlines())
    return "".join(sorted(line.get("text", "") for line in lines))


def test_lists_ranges_and_repeats_reach_just_their_nodes(mesh):
    for words, nodes in [("--to r1n08 --to r2n10", "ac"), ("--to r1n09,r1n08,r1n09", "ab"),
                         ("--to r[1-2]n[08-09,10]", "abc"), ("--to odd,[1]", "d"),
                         ("--except twin --except r1n[09-10]", "acd"),
                         ("--to @gpu", "ae"), ("--to @rack-1,@gpu2 --except @gpu", "bc"),
                         ("--to r1n[08-09] --except r1n08", "b")]:
        assert who(mesh, *words.split()) == nodes, words
    assert "the label r1n10" in ctl(mesh, "a", "ask", "--to", "r1n[09-10]", "who").stderr


def test_a_wrong_word_is_refused_before_anything_is_sent(mesh):
    with mesh.connect("a") as listener:
        listener.ask("listen")
        for word, cause in [("r1n8", '"r1n8"'), ("@none", "tag"), ("r1n[9-1]", "no range"),
                            ("r1n[08", "no range"), ("", '""'), ("twin", "give a name"),
                            ("n[1-999999999999]", "more than"), ("r3n[08-09]", "no node")]:
            assert cause in ctl(mesh, "a", "send", "--to", f"r1n08,{word}", "x", status=1).stderr
        assert "leaves no node" in ctl(mesh, "a", "send", "--to", "r1n08", "--except", "r1n08", "x",
                                       status=1).stderr
        ctl(mesh, "a", "send", "--to", "r1n09,r1n08", "first")
        assert listener.read()["text"] == "first"


def test_repeated_labels_are_told_apart(mesh):
    name = mesh.ask("f", "status")["name"]
    assert f"twin [{name}] (1):\n  f\n" in ctl(mesh, "a", "ask", "who").stdout
    assert who(mesh, "--to", f"{name},r1n08") == "af"


def test_wrong_usage(mesh):
    for words, cause in [("status --to a --to b", "one node"), ("ask who ls -l", "put -- before"),
                         ("ask --raw --to r1n08,r1n09 who", "one node's"), ("status -l", "--help")]:
        assert cause in ctl(mesh, "a", *words.split(), status=2).stderr


def test_tags_follow_a_reload_and_stay_with_a_gone_node():
    def tags():
        return {row["label"]: row["tags"] for row in mesh.ask("a", "members")["members"]}

    with Mesh({("a", "b"): 1}, timers=QUICK) as mesh:
        mesh.boot()
        assert tags() == {"a": [], "b": []}
        for value, cause in ("gpu @big", '"@big"'), ("tag " * 65, "255 bytes"):
            mesh.node_lines = f"tags = {value}"
            mesh.write_configs("b")
            assert cause in ctl(mesh, "b", "reload", status=1).stderr
        mesh.node_lines = "tags = gpu rack3"
        mesh.write_configs("b")
        ctl(mesh, "b", "reload")
        wait_until(lambda: tags()["b"] == ["gpu", "rack3"], "the new tags")
        mesh.stop("b")
        mesh.settle()
        assert cells(ctl(mesh, "a", "members").stdout)[-1][-1] == "gpu rack3"
        assert "gone: b" in ctl(mesh, "a", "ask", "--to", "@gpu", "t", status=1).stderr


@pytest.mark.parametrize("option, said", [("--to", "hides their tags: old (1)"),
                                          ("--except", "hides those of old")])
def test_a_node_whose_tags_are_hidden_is_named(tmp_path, option, said):
    rows = [{"name": digit * 16, "label": label, "state": "gone", "tags": tags}
            for digit, label, tags in (("1", "new", ["gpu"]), ("2", "old", None))]
    with socket.socket(socket.AF_UNIX) as daemon, ThreadPoolExecutor() as pool:
        daemon.bind(str(tmp_path / "s"))
        daemon.listen()
        done = pool.submit(run, "mdstctl", "-s", tmp_path / "s", "send", option, "@gpu", "x",
                           status=1)
        with daemon.accept()[0] as client:
            client.sendall(json.dumps({"members": rows}).encode() + b"\n")
            assert said in done.result().stderr
