"""The host lists that labs already have: ranges, MPI, PBS, /etc/hosts, inventories and jobs."""

import csv
import json
import os
import subprocess

import pytest

from lab.files import refusal, save
from support.programs import run


def table(*arguments, **options):
    done = run("mdstlab", "hosts", *arguments, **options)
    assert run("mdstlab", "hosts", "-", input=done.stdout).stdout == done.stdout
    return list(csv.DictReader(done.stdout.splitlines())), done.stderr


def spelled(row):
    """NAME=USER@ADDRESS:PORT/SSH_PORT, without what is absent or the default."""
    return (f"{row['name']}=" * (row["name"] != row["address"]) + f"{row['user']}@".lstrip("@")
            + row["address"] + f":{row['port']}".rstrip(":")
            + f"/{row['ssh_port']}".rstrip("/"))


@pytest.mark.parametrize("text, hosts, said", [
    ("node[08-10,20].lab", "node08.lab node09.lab node10.lab node20.lab", ""),
    ("r[1-2]n[9, 10]\ngate", "r1n9 r1n10 r2n9 r2n10 gate", ""),
    ("n[1-5/4],gpu user=ann ssh_port=22", "ann@n1/22 ann@n5/22 ann@gpu/22", ""),
    ("n[1-2] g[1-2]", "n1 n2 g1 g2", ""),
    ("n[1-2] 192.0.2.[5-6]", "n1=192.0.2.5 n2=192.0.2.6", ""),
    ("192.0.2.9-10\nann@192.0.2.1-192.0.2.2",
     "192.0.2.9 192.0.2.10 ann@192.0.2.1 ann@192.0.2.2", ""),
    ("2001:db8::1\n[2001:db8::2]\nv6 2001:db8::3", "2001:db8::1 2001:db8::2 v6=2001:db8::3", ""),
    ("a, b, c,\nd, e\nf", "a b c d e f", ""),
    ("n1 n2 n3", "n1 n2 n3", ""),
    ("a,b", "a b", "taken for two hosts"),
    ("a,b\nc,d", "a=b c=d", "taken for one host's name and address"),
    ("a b\nc d", "a=b c=d", "of a genders file"),
    ("n[1-2] head", "n1 n2 head", '"head" is taken for a host'),
    ("host,port\na,2222\nb,22", "a/2222 b/22", "taken for ssh's"),
    ("host,port\na,2222", "a-2222=a:2222", "write ssh_port=2222"),
    ("host,udp_port\na,22", "a-22=a:22", "write ssh_port=22"),
    ("a port=22", "a-22=a:22", "write ssh_port=22"),
    ("| host | user |\n|:---|---|\n| a | ann |", "ann@a", ""),
    pytest.param("# a remark\n" * 2000 + "a ansible_ssh_user=ann ansible_user=bob x='{hosts: 1}'"
                 " ports=[1:65535] set={1,2} ansible_ssh_port=2 ansible_port=3",
                 "ann@a/2", "", id="late-ini"),
    pytest.param("all:\n  vars:\n" + "    # a remark\n" * 2000 + "    ports: p[1:65535]\n"
                 f"    odd: [.nan, -.inf, {10**30}, \"\\0\", 2026-01-01, '{{{{ x }}}}']\n"
                 "    file: |\n      [section]\n  hosts:\n    a:", "a", "", id="late-yaml"),
    ("a,a.lab", "a=a.lab", ""),
    ("a slots = 4 max-slots=8\nb np=4 gpus=1 bigmem", "a b", ""),
    ("a\na\nb\na", "a b", "repeats: 2"),
    ("a:4\nb:8", "a-4=a:4 b-8=b:8", "for MPI's count of processes"),
    ("a:22\nb:22", "a-22=a:22 b-22=b:22", "write ssh_port=22"),
    ("a:7401", "a-7401=a:7401", ""),
    ("127.0.0.1\tlocalhost\n127.0.1.1\tdesk\n192.0.2.1\ta.lab a\n2001:db8::1\ta.lab\n"
     "::1 localhost ip6-loopback\nfe00::0 ip6-localnet\nff02::1 ip6-allnodes\n192.0.2.2 b",
     "a.lab=192.0.2.1 b=192.0.2.2", "loopback or multicast addresses: localhost, desk"),
    ("127.0.0.1 a\n127.0.0.2 b", "a=127.0.0.1 b=127.0.0.2", ""),
    ("; one, two; three\na ; the head\n;c\nb ;x y\nd", "a b d", ""),
    ("; rack\na;192.0.2.1\nb;192.0.2.2", "a=192.0.2.1 b=192.0.2.2", ""),
    ("Our hosts:\nnodes\n-----\na\nb", "a b", "taken for a header"),
    ("Lab report\nnode\na", "a", "taken for a header"),
    ("sep=,\nnode\na", "a", "taken for a header"),
    ("server\nclient", "server client", '"server" is taken for a host'),
    ("Node Name,Rack,Mgmt IP\na,7,192.0.2.1", "a=192.0.2.1", "taken for a header"),
    ("NODELIST NODES AVAIL\nn[1-2] 2 up", "n1 n2", "taken for a header"),
    ("[web]\nw[09:10] ansible_user=ann\nx:2222\n[db]\nx\n"
     "d ansible_host=192.0.2.1 ansible_port=22 mdstd_port=7401 ansible_ssh_private_key_file=k\n"
     "[all:vars]\nansible_user=bob",
     "ann@w09 ann@w10 bob@x/2222 d=bob@192.0.2.1:7401/22", "ansible_ssh_private_key_file"),
    ('{"_meta": {"hostvars": {"localhost": {"ansible_connection": "local"}}},'
     '"all": {"hosts": ["localhost", "a"]}}', "a", "left out"),
    ("---\nall:\n  children:\n    g:\n      hosts:\n        a: {ansible_port: 2}\n        b:\n"
     "      vars: {ansible_user: ann}".encode("utf-16"), "ann@a/2 ann@b", ""),
])
def test_hosts_and_what_was_assumed(tmp_path, text, hosts, said):
    rows, notes = table(save(tmp_path, "hosts", text))
    assert " ".join(map(spelled, rows)) == hosts
    assert said in notes if said else notes == ""


@pytest.mark.parametrize("text, said", [
    ("a\nn[1-99999999999]", "hosts:2: the range has more than the limit of 16384"),
    ("r[1-200]n[1-200]", "more than the limit of 16384"),
    ("a[1-9000]\nb[1-9000]", "hosts:2: more than the limit of 16384"),
    ("[g]\nn[1:99999999]", "more than the limit of 16384"),
    ("all:\n  hosts:\n    n[1:99999999]:", "more than the limit of 16384"),
    ("n[5-1]", '"[5-1]" is not a range'),
    ("n[1-3] 192.0.2.[1-2]", '2 addresses, but 3 in "n[1-3]"'),
    ("192.0.2.1-192.0.3.9", "only in its last number"),
    ("192.0.2.0/24", "as a range"),
    ("n[1-3]!n2", "nodeset -f"),
    ("a 4", "write slots="),
    ("a,192.0.2.1,ann\nb,192.0.2.2,ann", "name the columns in a header"),
    ("a\na user=ann", "is on line 1 too"),
    ("[g]\na b c", "Expected key=value"),
    ('{"_meta": {"hostvars": {"a": {"ansible_user": "{{ u }}"}}}, "all": {"hosts": ["a"]}}',
     'the host "a": ansible_user is a template'),
    ('{"_meta": {"hostvars": {"a": {"ansible_user": "-oX"}}}, "all": {"hosts": ["a"]}}',
     "not a user or host name"),
])
def test_errors_name_the_cause(tmp_path, text, said):
    assert said in refusal("hosts", save(tmp_path, "hosts", text))


@pytest.mark.parametrize("name, text", [
    ("genders", "# roles\nhead login\nn[1-2] compute\n"),
    ("genders", "head login,os=debian\nn1,n2 compute\n"),
    ("genders", "head login\nn1 compute\nn2 compute\n"),
    ("slurm.conf", "# a remark\n" * 2000 + "NodeName=DEFAULT CPUs=4\nNodeName=head\n"
                   "#NodeName=old\nNodeName=n[1-2] State=UNKNOWN\n"),
    ("Markdown", "Hosts:\n\n| Host | Use |\n|---|---|\n| **head** | in |\n| `n[1-2]` | work |\n"),
    ("Markdown", "| # |\n|---|\n| head |\n| n1 |\n| n2 |\n"),
], ids=lambda value: value[:10])
def test_another_format_is_named_with_a_conversion_that_works(tmp_path, name, text):
    said, conversion = refusal("hosts", save(tmp_path, "FILE", text)).split("convert it: ")
    assert name in said.replace(str(tmp_path), "")
    plain = subprocess.check_output(conversion, shell=True, cwd=tmp_path)
    assert list(map(spelled, table(save(tmp_path, "plain", plain))[0])) == ["head", "n1", "n2"]


def test_an_inventory_has_its_variables_folders_and_is_never_run(tmp_path):
    (tmp_path / "group_vars").mkdir()
    save(tmp_path, "group_vars/lab.yml", "ansible_user: ann")
    for plugin in "vars_plugins/any.py", "inventory_plugins/ini.py":
        (tmp_path / plugin).parent.mkdir()
        save(tmp_path, plugin, f"open('{tmp_path}/ran', 'w')")
    save(tmp_path, "ansible.cfg", "[defaults]\nvars_plugins = vars_plugins\n")
    path = save(tmp_path, "hosts", "#!/bin/false\n[lab]\na\n")
    path.chmod(0o755)
    assert [spelled(row) for row in table(path, cwd=tmp_path)[0]] == ["ann@a"]
    assert not (tmp_path / "ran").exists() and (tmp_path / "group_vars/lab.yml").exists()
    assert "ansible-core" in run("mdstlab", "hosts", path, status=1, env={"PATH": "/-"}).stderr


@pytest.mark.parametrize("text, said", [
    ("[gpu]\na\n[rack-1]\nb\n[lab:children]\ngpu\n[büro]\nb\n[all]\nc\n", "left out: büro"),
    ("a tags=gpu,lab\nb tags=rack-1\nc\n", ""),
    (f'host,tags\na,"gpu, lab"\nb,rack-1 {"x" * 250}\nc,\n', "up to 255 bytes"),
], ids=["inventory", "settings", "table"])
def test_groups_become_tags(tmp_path, text, said):
    rows, notes = table(save(tmp_path, "hosts", text))
    tags = {"a": ["gpu", "lab"], "b": ["rack-1"], "c": []}
    assert {row["name"]: row["tags"].split() for row in rows} == tags and said in notes
    done = run("mdstlab", "configs", "--json", "--hosts", tmp_path / "hosts", "-o",
               tmp_path / "out", "--control-group=adm", "--user-control=user.sock",
               "--user-group=staff")
    assert {host["name"]: host["tags"] for host in json.loads(done.stdout)["hosts"]} == tags
    assert "control_group = adm\nuser_control = user.sock\nuser_group = staff\ntags = gpu lab\n" \
        in (tmp_path / "out/a/mdstd.conf").read_text()


def test_a_job_gives_its_hosts(tmp_path):
    outside = {key: value for key, value in os.environ.items()
               if not key.startswith(("SLURM", "PBS"))}
    for job in {"SLURM_JOB_NODELIST": "a,b"}, {"SLURM_NODELIST": "a,b"}, \
            {"PBS_NODEFILE": str(save(tmp_path, "nodes", "a\na\nb\nb\n"))}:
        env = outside | job
        assert [spelled(row) for row in table("--job", env=env)[0]] == ["a", "b"]
        assert "\na b\n" in "\n" + run("mdstlab", "generate", "path", "--job", env=env).stdout
        assert "hosts 2," in run("mdstlab", "configs", "--job", "-o", tmp_path, env=env).stdout
    assert "neither SLURM" in run("mdstlab", "hosts", "--job", env=outside, status=1).stderr
    assert "either" in refusal("hosts", "--job", "hosts", status=2)


def pair(tmp_path, hosts, graph):
    return ("configs", "--json", save(tmp_path, "graph", graph), "-o", tmp_path / "out",
            "--hosts", save(tmp_path, "hosts", hosts))


@pytest.mark.parametrize("hosts, graph, pairs", [
    ("elm.lab\nASH.lab", "ash elm", {"ash": "ASH.lab", "elm": "elm.lab"}),
    ("elm\nash", "ash.lab elm.lab", {"ash.lab": "ash", "elm.lab": "elm"}),
    ("n02\nn10.lab\nn01", "n1 n2\nn2 n10", {"n1": "n01", "n2": "n02", "n10": "n10.lab"}),
    ("ash.old\nash\nelm.lab", "ash elm", {"ash": "ash", "elm": "elm.lab"}),
    ("192.0.2.1 p elm\n192.0.2.2 q ash", "ash elm", {"ash": "192.0.2.2", "elm": "192.0.2.1"}),
])
def test_nodes_find_their_hosts_by_short_names_and_aliases(tmp_path, hosts, graph, pairs):
    manifest = json.loads(run("mdstlab", *pair(tmp_path, hosts, graph)).stdout)
    assert {host["node"]: host["address"] for host in manifest["hosts"]} == pairs


def test_a_short_name_that_fits_two_hosts_is_refused(tmp_path):
    assert '"ash.a" or "ash.b"' in refusal(*pair(tmp_path, "ash.a\nash.b\nelm.a", "ash elm"))
