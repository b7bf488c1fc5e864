"""What users stored with a release opens whole. Each release's folder here is as it wrote it.

Their keys were made for this test, and guard nothing.
"""

import json
import shutil
from pathlib import Path

import pytest

from support.mesh import loopback_addresses
from support.mock_cluster import MockCluster
from support.programs import ROOT, oldest_python, run
from support.verify import parse


@pytest.fixture(params=["ed8b706", "f962357"])
def release(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture
def stored(release, tmp_path):
    """A copy, with the keys' modes, which git does not keep."""
    copy = Path(shutil.copytree(release, tmp_path / "stored"))
    for key in copy.rglob("*.key"):
        key.chmod(0o600)
    return copy


def settings(text):
    section = None
    for line in filter(None, text.splitlines()):
        if line.startswith("["):
            section = line
        elif not line.startswith("#"):
            yield section, line


def assert_in_force(config, as_released):
    done = run("mdstd", "--print", "-c", config)
    in_force = done.stdout.replace(f"{config.parent}/", "")
    assert set(settings(as_released.read_text())) <= set(settings(in_force)) and not done.stderr


def keys_in(configs):
    return {path.relative_to(configs): path.read_text().split()
            for path in configs.glob("[abc]/*.key")}


def assert_kept(configs, as_released):
    assert keys_in(configs) == keys_in(as_released)
    for name in "abc":
        assert_in_force(configs / name / "mdstd.conf", as_released / name / "mdstd.conf")


def test_a_configuration_with_every_setting_and_its_keys(stored, release):
    assert_in_force(stored / "node/mdstd.conf", release / "node/mdstd.conf")


def test_a_configs_folder_finishes_its_rotation(stored, release):
    """It was left after `promote`, so the new keys are the first."""
    graph = release / "cluster/inputs/graph/lab.edges"
    command = ["mdstlab", "configs", "-o", stored / "configs", graph]
    run(*command)
    assert_kept(stored / "configs", release / "configs")
    run(*command, "--rotate", "drop")
    assert keys_in(stored / "configs") == \
        {path: [new] for path, (new, _) in keys_in(release / "configs").items()}


def test_a_cluster_record_deploys_again_and_finishes_its_rotation(stored, release, tmp_path):
    """It was left after `add`, so the new keys are the second. No host is contacted."""
    cluster = MockCluster(tmp_path, stored / "cluster")
    stopped = json.loads((release / "cluster/deployment.json").read_text()).get("stopped", [])
    hosts = json.loads(cluster("status", "--json", status=1).stdout)["hosts"]
    assert [host["name"] for host in hosts] == ["a", "b", "c"]
    assert [host["name"] for host in hosts if host["state"] == "under maintenance"] == stopped
    assert all(host.keys() >= {"error", "status", "neighbors"} for host in hosts)
    cluster("deploy", status=1)
    assert_kept(stored / "cluster/configs", release / "cluster/configs")
    logins = {"a": ("ann", "127.0.0.2"), "b": ("bob", "127.0.0.3"), "c": ("bob", "127.0.0.4")}
    assert [(*host["ansible_user"].values(), *host["ansible_host"].values(), host["steps"][0])
            for host in cluster.last_hosts()] == \
        [(*login, "install") for name, login in logins.items() if name not in stopped]
    old, new = (json.loads((top / "cluster/deployment.json").read_text())
                for top in (release, stored))
    assert new["format"] == 3 and new["agent"] is None
    assert all(new[key] == old[key] for key in old.keys() - {"version"})
    cluster("rotate-keys")
    assert keys_in(stored / "cluster/configs") == \
        {path: [new] for path, (_, new) in keys_in(release / "cluster/configs").items()}


def test_a_later_record_is_not_called_damaged(tmp_path):
    (tmp_path / "deployment.json").write_text('{"format": 99}')
    assert "of a later release" in MockCluster(tmp_path, tmp_path)("status", status=1).stderr


def move_to_a_port_of_its_own(folder):
    """Or two runs of the tests at once would meet at the stored one."""
    old, [(_, new)] = json.loads((folder / "mesh.json").read_text())["port"], loopback_addresses(1)
    for file in folder / "mesh.json", *folder.glob("*.conf"):
        file.write_text(file.read_text().replace(str(old), str(new)))


def test_a_mesh_folder_runs_again_with_its_cut(stored):
    mesh = [oldest_python(), ROOT / "scripts/mesh", "--dir", stored]
    move_to_a_port_of_its_own(stored / "mdst-mesh")
    try:
        assert "3 nodes, diameter 5.5," in run(*mesh, "revive", "a", "b", "c").stdout
        assert parse(run(*mesh, "status", "--json").stdout)["cut"] == [["c", "a"]]
        assert "3 nodes, diameter 3," in run(*mesh, "heal", "a", "c").stdout
    finally:
        run(*mesh, "down")
    assert not (stored / "mdst-mesh").exists()
