"""Host lists, and the folder that `mdstlab configs` keeps."""

import configparser
import json

import pytest

from lab.files import refusal, save
from support.programs import run

TEN_HOSTS = "".join(f"h{i} 192.0.2.{i + 1}\n" for i in range(10))


class Cluster:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"

    def arguments(self, hosts, graph=None):
        return ["configs", "-o", self.out,
                *(["--hosts", save(self.folder, "hosts", hosts)] if hosts else []),
                *([save(self.folder, "graph", graph)] if graph else [])]

    def write(self, hosts, graph=None, *options):
        manifest = run("mdstlab", *self.arguments(hosts, graph), "--json", *options).stdout
        assert manifest == (self.out / "hosts.json").read_text()
        return {host["name"]: host for host in json.loads(manifest)["hosts"]}

    def files(self, pattern="*/*"):
        return {str(path.relative_to(self.out)): (path.read_text(), path.stat().st_ino)
                for path in self.out.glob(pattern) if path.is_file()}

    def config(self, host):
        parser = configparser.ConfigParser()
        parser.read(self.out / host / "mdstd.conf")
        return parser

    def keys(self, a, b):
        keys = (self.out / a / f"{b}.key").read_text().split()
        assert keys == (self.out / b / f"{a}.key").read_text().split()
        return keys


@pytest.fixture
def cluster(tmp_path):
    return Cluster(tmp_path)


def test_each_link_has_a_key_of_its_own(cluster):
    hosts = cluster.write(TEN_HOSTS)
    links = {(a, b) for a in hosts for b in hosts[a]["neighbors"] if a < b}
    assert len({cluster.keys(*link)[0] for link in links}) == len(links) == 24
    for name, host in hosts.items():
        keys = list((cluster.out / name).glob("*.key"))
        assert sorted(key.stem for key in keys) == host["neighbors"]
        assert all(key.stat().st_mode & 0o077 == 0 for key in keys)


def test_the_daemon_accepts_any_label(cluster):
    labels = ['a "b" ; c # d\\', "[x]", "é" * 300, "alone"]
    graph = json.dumps({"nodes": [{"id": i, "label": label} for i, label in enumerate(labels)],
                        "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]})
    hosts = cluster.write(None, graph, "--port", 9000, "--routing", "merlin-segall")
    assert [host["port"] for host in hosts.values()] == [9000, 9001, 9002, 9003]
    for name in hosts:
        run("mdstd", "-n", "-c", cluster.out / name / "mdstd.conf")


def test_weights_are_measured_where_the_graph_gives_none(cluster):
    for hosts, graph, weight in ((TEN_HOSTS, None, "auto"), (TEN_HOSTS, "h0 h1", "auto"),
                                 (TEN_HOSTS, "h0 h1 2.5", "2.5"), (None, "h0 h1", "1")):
        cluster.write(hosts, graph)
        assert cluster.config("h0")["neighbor h1"]["weight"] == weight


@pytest.mark.parametrize("hosts, weight", [(TEN_HOSTS, "auto"), (None, "1")], ids=["auto", "1"])
def test_the_note_names_the_weight_that_is_written(cluster, hosts, weight):
    notes = run("mdstlab", *cluster.arguments(hosts, "h0 h1")).stderr
    assert f"every edge has weight {weight}\n" in notes


def test_a_new_host_touches_only_its_neighbors(cluster):
    cluster.write(TEN_HOSTS)
    before = cluster.files()
    cluster.write(TEN_HOSTS)
    assert cluster.files() == before
    neighbors = cluster.write(TEN_HOSTS + "new 192.0.2.99\n")["new"]["neighbors"]
    changed = {name for name, state in before.items() if cluster.files(name)[name] != state}
    assert changed == {f"{name}/mdstd.conf" for name in neighbors} and len(neighbors) == 3


def test_an_edit_keeps_the_other_keys_and_removes_only_our_files(cluster):
    cluster.write(None, "a b\nb c\nc a\nc d")
    kept = cluster.keys("a", "b")
    save(cluster.out, "d/notes", "mine")
    (cluster.out / "a/b.key").unlink()
    cluster.write(None, "c b 4\nb a 2")
    assert cluster.keys("a", "b") == kept
    assert set(cluster.files("[acd]/*")) == {"a/mdstd.conf", "a/b.key", "c/mdstd.conf", "c/b.key",
                                             "d/notes"}


def test_rotation_in_three_repeatable_steps(cluster):
    def step(name):
        for _ in range(2):
            cluster.write(None, "a b", "--rotate", name)
        return cluster.keys("a", "b")

    cluster.write(None, "a b")
    [old] = cluster.keys("a", "b")
    sealing, new = step("add")
    assert sealing == old != new
    assert "promote first" in refusal(*cluster.arguments(None, "a b"), "--rotate", "drop")
    assert step("promote") == step("add") == [new, old]
    assert step("drop") == [new]
    assert not (cluster.out / ".rotation").exists()


@pytest.mark.parametrize("name, text, said", [
    ("a/mdstd.conf", "[node]\n", "not written by mdstlab"),
    ("hosts.json", '{"hosts": [{"name": "../a", "neighbors": []}]}', "not written by mdstlab"),
    ("a/b.key", "A" * 43 + "=\n", "hold different keys"),
    ("a/b.key", "garbage\n", "not a base64 key"),
])
def test_nothing_is_written_over_a_strange_file(cluster, name, text, said):
    cluster.write(None, "a b")
    save(cluster.out, name, text)
    before = cluster.files("**/*")
    assert said in refusal(*cluster.arguments(None, "a b\nb c"))
    assert cluster.files("**/*") == before


def test_a_bad_setting_writes_nothing(cluster):
    assert "dead_ms" in refusal(*cluster.arguments(TEN_HOSTS), "--hello-ms", 5000)
    assert not cluster.out.exists()


@pytest.mark.parametrize("text", [
    "# lab\none ann@one.test ssh_port=2222 # note\n\n  192.0.2.2:7401\ttwo\n",
    "Our lab;;;\r\nHostname;IP address;User;SSH port;Port\r\none;one.test;ann;2222\r\n;;\r\n"
    "two;192.0.2.2;;;7401\r\n".encode("utf-16"),
    "Hosts of the lab\nNAME HOST PORT SSH_PORT\none ann@one.test 7400 2222\ntwo 192.0.2.2 7401\n",
    "one,one.test,user=ann,ssh_port=2222\ntwo,192.0.2.2,port=7401\n",
])
def test_host_lists_as_people_write_them(cluster, text):
    fields = "address", "port", "ssh_host", "ssh_user", "ssh_port"
    assert {name: [host[field] for field in fields] for name, host in cluster.write(text).items()} \
        == {"one": ["one.test", 7400, "one.test", "ann", 2222],
            "two": ["192.0.2.2", 7401, "192.0.2.2", None, None]}


@pytest.mark.parametrize("text, said", [
    ("# none\n", "no host"),
    ("a\nb\nA\n", "hosts:3: the address \"A:7400\" is on line 1 too"),
    ("a 192.0.2.1\na 192.0.2.2\n", "hosts:2: the name"),
    ("a b c\n", "one host on each line"),
    ("192.0.2.1 192.0.2.2\n", "two addresses"),
    ("a colour=red\n", '"colour="'),
    ("a:7400 port=22\n", "two ports"),
    ("a port=70000\n", "from 1 to 65535"),
    ("-F@a\n", "not a user or host name"),
    ("a -F\n", "not a"),
    ("0.0.0.0\n", "not the address of one host"),
])
def test_bad_host_lists(cluster, text, said):
    assert said in refusal(*cluster.arguments(text))


def test_nodes_go_to_hosts_by_name_or_else_in_order(cluster):
    def nodes(hosts, graph):
        return {name: host["node"] for name, host in cluster.write(hosts, graph).items()}

    assert nodes("b.test\nx A.test\nspare\n", "a.test B.test") == \
        {"x": "a.test", "b.test": "B.test"}
    assert nodes("p\nq\n", "b a") == {"p": "b", "q": "a"}
    assert "no host for: c" in refusal(*cluster.arguments("a\nb\nx\n", "a b\nb c"))
    assert "only 1 hosts" in refusal(*cluster.arguments("x\n", "a b"))


def test_a_graph_generated_over_hosts_fits_them(cluster):
    hosts = '"Rack 1" 192.0.2.1\n[2001:db8::1]\nc.test\nd.test\n'
    ring = run("mdstlab", "generate", "ring", "--hosts", "-", input=hosts).stdout
    assert cluster.write(hosts, ring)["Rack-1"]["neighbors"] == ["2001-db8-1", "d.test"]
    assert cluster.config("Rack-1")["node"]["listen"] == "[::]:7400"
    assert cluster.config("d.test")["node"]["listen"] == "0.0.0.0:7400"
