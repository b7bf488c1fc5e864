"""scripts/mesh up --agent, and what scripts/cluster does about agents before it asks a host."""

import json
import shutil

import pytest

from mdst_cluster.choice import Choice
from mdst_mesh.errors import MeshError
from support.mock_cluster import MockCluster
from support.programs import ROOT, oldest_python, run
from support.waiting import wait_until


@pytest.fixture
def agent_file(tmp_path):
    (tmp_path / "alert").write_text('#!/bin/sh\necho "$MDST_NODE" >> alerts\n')
    (tmp_path / "alert").chmod(0o755)
    (tmp_path / "my.conf").write_text(
        (ROOT / "conf/agent.conf").read_text() + "[on gone]\ncommand = ./alert\n")
    return tmp_path / "my.conf"


def test_a_mesh_with_agents(tmp_path, agent_file):
    def mesh(*words, **options):
        return run(oldest_python(), ROOT / "scripts/mesh", "--dir", tmp_path, *words, **options)

    def outputs(script, *options):
        printed = mesh("ctl", "a", "run", "--json", *options, "--", "sh", "-c", script).stdout
        return {row["label"]: row["stdout"] for row in map(json.loads, printed.splitlines())
                if "label" in row}

    try:
        mesh("up", "--agent", agent_file, "-", input="a b 1\nb c 1\n")
        assert outputs("mdstctl --json status | grep -c \"label.:.$MDST_LABEL\"") == \
            dict.fromkeys("abc", "1\n")
        mesh("kill", "c")
        wait_until(lambda: outputs("cat alerts; true", "--to", "b") == {"b": "c\n"}, "the handler")
        mesh("revive", "c")
        assert outputs("true").keys() == set("abc")
    finally:
        assert mesh("down").stdout == "Stopped 3 daemons.\n"
    assert run(shutil.which("pgrep"), "-f", f"{tmp_path}/mdst-mesh", status=None).stdout == ""


def test_a_deploy_checks_the_file_first_and_keeps_the_agent_and_its_key(tmp_path, agent_file):
    cluster, hosts = MockCluster(tmp_path, tmp_path / "record"), tmp_path / "hosts"
    hosts.write_text("a\nb\n")
    (tmp_path / "bad.conf").write_text("[receive]\nfolderr = x\n")
    said = cluster("deploy", hosts, "--agent", tmp_path / "bad.conf", status=1).stderr
    assert f"{tmp_path}/bad.conf:2" in said and not cluster.record.exists()
    cluster("deploy", hosts, "--agent", agent_file, status=1)
    files = {path: path.read_bytes() for path in cluster.record.glob("[ao]*/**/*")}
    assert sorted(path.name for path in files) == ["agent.conf", "alert", "operator.key.pub"]
    agent_file.unlink()
    assert "copy of" in cluster("deploy", hosts, status=1).stdout
    assert {path: path.read_bytes() for path in files} == files
    assert all("agent" in host["steps"] for host in cluster.last_hosts())


@pytest.fixture
def record(tmp_path):
    (tmp_path / "hosts").write_text("gpu[1-3] tags=gpu\nhead 192.0.2.1\n")
    run("mdstlab", "configs", "--hosts", tmp_path / "hosts", "-o", tmp_path / "configs")
    return tmp_path


@pytest.mark.parametrize("chosen, excepted, names", [
    ([], [], "gpu1 gpu2 gpu3 head"),
    (["gpu[1,3],192.0.2.1"], [], "gpu1 gpu3 head"),
    (["head", "@gpu"], ["gpu[2-3]"], "gpu1 head"),
])
def test_the_record_decides_which_hosts_are_chosen(record, chosen, excepted, names):
    assert " ".join(row["name"] for row in Choice.of(record, chosen, excepted).rows) == names


def test_each_chosen_host_is_named_so_that_no_latecomer_acts(record):
    members = [{"label": label, "name": f"{number:016x}", "state": "alive"}
               for number, label in enumerate(["gpu1", "gpu2", "gpu2"])]
    assert Choice.of(record, ["@gpu"], []).options(members) == \
        ["--to=gpu1", "--to=0000000000000001", "--to=0000000000000002"]


@pytest.mark.parametrize("word, said", [("@cpu", "the tags are @gpu"), ("gpu[3-4]", "'gpu4'"),
                                        ("gpu[4-3]", "not a range"), ("", "no host is named")])
def test_a_word_that_fits_no_host_is_refused(record, word, said):
    with pytest.raises(MeshError, match=said):
        Choice.of(record, [word], [])
