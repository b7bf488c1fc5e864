"""scripts/cluster in rootless mode, over real ssh, on hosts that lack mdstd's libraries."""

import base64
import json

import pytest

from install.lab import USER, Lab
from install.machine import needs_root
from support import oracle
from support.graphs import edge_list
from support.programs import BUILD, ROOT
from support.verify import verify_tree
from support.waiting import wait_until

pytestmark = needs_root

LINKS = {("a", "b"): 3, ("b", "c"): 4, ("c", "d"): 5, ("d", "e"): 2, ("e", "f"): 6,
         ("f", "a"): 7, ("b", "e"): 9}
LINKS_WITH_G = {**LINKS, ("g", "a"): 2, ("g", "d"): 8}


def make_lab(names):
    with Lab(names) as lab:
        for host in lab.hosts.values():
            host.shell("rm /usr/lib/*/lib{sodium,event,jansson,iniparser}*.so*")
        yield lab


@pytest.fixture
def lab():
    yield from make_lab("abcdefg")


@pytest.fixture
def small_lab():
    yield from make_lab("abc")


def host_list(lab, names):
    return lab.write("hosts.txt", "".join(f"{name} {USER}@{name}.lab\n" for name in names))


def deploy(lab, links, **options):
    hosts = host_list(lab, sorted(oracle.nodes_of(links)))
    return lab.cluster("deploy", hosts, lab.write("lab.edges", edge_list(links)), **options)


def await_exact(lab, links):
    for part in oracle.components(oracle.nodes_of(links), links):
        inside = oracle.within(part, links)
        least = oracle.least_diameter(inside)
        for name in part:
            def exact_tree():
                tree = lab.ask(name, "tree")
                settled = (tree["stable"], tree["nodes"], tree["diameter"])
                return settled == (True, len(part), least) and tree
            verify_tree(wait_until(exact_tree, f"{name} has the exact tree"), part, inside, least)


def keys_of(lab, name):
    return {path.stem: path.read_text() for path in lab.folder(name).glob("*.key")}


def histories(lab, names):
    """What a restart or a lost link would change."""
    statuses = (lab.ask(name, "status") for name in names)
    return [(status["pid"], status["counters"]["links_lost"]) for status in statuses]


def rejections(lab):
    return [lab.ask(name, "status")["counters"]["packets_rejected"] for name in lab.hosts]


def reloads(lab, name):
    return (lab.folder(name) / "mdstd.log").read_text().count("reloaded")


def assert_removed(lab, name):
    assert not lab.folder(name).parent.exists()
    assert lab.hosts[name].run("ss", "-Hlun").stdout == ""


def check_first_deploy(lab):
    printed = deploy(lab, LINKS).stdout
    assert printed.count("stable, sees 6 of 6 hosts") == 6
    drawing = lab.hosts["a"].run(f"/home/{USER}/.mdstd/a/mdstctl", "tree").stdout
    assert printed.endswith(drawing)
    assert lab.ask("a", "tree")["diameter"] == lab.solve("lab.edges")["diameter"]
    await_exact(lab, LINKS)
    keys = {name: keys_of(lab, name) for name in "abcdef"}
    assert {name: set(own) for name, own in keys.items()} == \
        {name: set(near) for name, near in oracle.adjacency(LINKS).items()}
    assert all(keys[a][b] == keys[b][a] for a, b in LINKS)
    assert len({keys[a][b] for a, b in LINKS}) == len(LINKS)
    assert all(path.stat().st_mode & 0o077 == 0 for path in lab.folder("a").glob("*.key"))


def check_second_deploy(lab):
    before = histories(lab, "abcdef")
    assert "Changed: nothing." in deploy(lab, LINKS).stdout
    assert histories(lab, "abcdef") == before
    assert not any(reloads(lab, name) for name in "abcdef")


def check_partition(lab):
    for side, others in (("abc", "def"), ("def", "abc")):
        for name in side:
            lab.drop(name, f"ip saddr {{ {', '.join(lab.addresses[z] for z in others)} }}")
    await_exact(lab, {**oracle.within(set("abc"), LINKS), **oracle.within(set("def"), LINKS)})
    printed = lab.cluster("status", status=1).stdout
    assert printed.count("sees 3 of 6 hosts") == 6 and printed.count(" is down: ") == 6
    for name in "abcdef":
        lab.heal(name)
    await_exact(lab, LINKS)


def check_added_host(lab):
    before = histories(lab, "abcdef")
    assert "Changed: a, d, g." in deploy(lab, LINKS_WITH_G).stdout
    await_exact(lab, LINKS_WITH_G)
    assert [name for name in "abcdef" if reloads(lab, name)] == ["a", "d"]
    assert histories(lab, "abcdef") == before


def check_rotation(lab):
    before, old = histories(lab, lab.hosts), {name: keys_of(lab, name) for name in lab.hosts}
    rejected = rejections(lab)
    printed = lab.cluster("rotate-keys").stdout
    assert rejections(lab) == rejected, "for a moment, two ends shared no key"
    for a, b in LINKS_WITH_G:
        key = keys_of(lab, a)[b]
        assert key == keys_of(lab, b)[a] != old[a][b] and len(key.split()) == 1
        assert key.strip() not in printed
    hosts = json.loads(lab.cluster("status", "--json").stdout)["hosts"]
    assert [link["state"] for host in hosts for link in host["neighbors"]] == \
        ["up"] * 2 * len(LINKS_WITH_G)
    assert histories(lab, lab.hosts) == before


def test_a_cluster_from_deploy_to_remove(lab):
    check_first_deploy(lab)
    check_second_deploy(lab)
    check_partition(lab)
    check_added_host(lab)
    check_rotation(lab)
    lab.cluster("remove")
    for name in lab.hosts:
        assert_removed(lab, name)
    assert not lab.desk.path("/root/.local/state/mdst-cluster").exists()


def check_unreachable_host(lab):
    lab.hosts["c"].shell('kill "$(cat /run/sshd.pid)"')
    done = lab.cluster("deploy", host_list(lab, "abc"), status=1)
    assert done.stderr.startswith("c: unreachable: ")
    wait_until(lambda: lab.ask("a", "status")["nodes"] == 2, "a and b form a tree without c")
    assert all(link["auto"] for link in lab.ask("a", "neighbors")["neighbors"])


def check_stopped_rotation(lab):
    before, sealing = histories(lab, "ab"), keys_of(lab, "a")["c"]
    assert "once c can be reached" in lab.cluster("rotate-keys", status=1).stderr
    assert keys_of(lab, "a")["c"].startswith(sealing)
    assert histories(lab, "ab") == before


def check_refused_configuration(lab):
    """mdstlab writes no bad file, so the playbook's module is handed one directly."""
    config = (lab.folder("a") / "mdstd.conf").read_text()
    folder = f"/home/{USER}/.mdstd/a"
    request = {"folder": folder, "mdstd": f"{folder}/mdstd", "mdstctl": f"{folder}/mdstctl",
               "socket": f"{folder}/mdstd.sock",
               "files": {"mdstd.conf": base64.b64encode(b"[node]\nlabell = a\n").decode()}}
    module = ROOT / "scripts/mdst_cluster/ansible/library/mdstd_config.py"
    lab.hosts["a"].path("/run/module.py").write_text(module.read_text())
    done = lab.hosts["a"].run("python3", "/run/module.py", status=1,
                              input=json.dumps({"ANSIBLE_MODULE_ARGS": request}))
    assert "refused" in done.stdout and "mdstd.conf:2" in done.stdout
    assert (lab.folder("a") / "mdstd.conf").read_text() == config and keys_of(lab, "a")


def check_dropped_host(lab):
    done = lab.cluster("deploy", host_list(lab, "a"), status=1)
    assert done.stderr.startswith("c: unreachable: ") and "sees 1 of 1 hosts" in done.stdout
    assert_removed(lab, "b")
    assert not keys_of(lab, "a").keys() & {"b", "c"}


def check_upgrade(lab):
    before = lab.ask("a", "status")["pid"]
    lab.desk.run("install", "-Dt", "/root/new",
                 *(BUILD / program for program in ("mdstd", "mdstctl", "mdstlab")))
    lab.desk.shell("echo >> /root/new/mdstd")
    assert "Changed: a." in lab.cluster("deploy", host_list(lab, "a"), build="/root/new").stdout
    assert lab.ask("a", "status")["pid"] != before
    assert len(list(lab.folder("a").glob("programs-*"))) == 1


def test_an_unreachable_host_a_dropped_one_and_an_upgrade(small_lab):
    check_unreachable_host(small_lab)
    check_stopped_rotation(small_lab)
    check_refused_configuration(small_lab)
    check_dropped_host(small_lab)
    check_upgrade(small_lab)


def test_the_users_own_ansible_settings_do_not_count():
    with Lab("a") as lab:
        lab.write("ansible.cfg", "[privilege_escalation]\nbecome = True\n"
                                 "[inventory]\nenable_plugins = ini\n")
        other_work = 'ANSIBLE_REMOTE_USER=nobody ANSIBLE_RUN_TAGS=none exec "$@"'
        lab.cluster("deploy", lab.write("hosts.txt", "a a.lab\n"), shell=other_work)
        assert lab.hosts["a"].path("/root/.mdstd/a/mdstd.sock").exists()
        lab.cluster("remove", shell=other_work)
        assert lab.hosts["a"].run("ss", "-Hlun").stdout == ""


def test_bad_input_is_named_and_leaves_no_record():
    with Lab([]) as lab:
        hosts = lab.write("hosts.txt", "a a.lab\nb b.lab:many\n")
        for arguments, complaint in ((["deploy", hosts], "hosts.txt:2"),
                                     (["deploy", "absent.txt"], "absent.txt: No such file"),
                                     (["deploy", hosts, "--deb", hosts], "not a Debian package"),
                                     (["status"], "nothing is deployed")):
            assert complaint in lab.cluster(*arguments, status=1).stderr
        assert not lab.desk.path("/root/.local/state/mdst-cluster").exists()
