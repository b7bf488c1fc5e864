"""The Debian package, built from a fresh copy of the sources, and its unit."""

import re
import shutil

import pytest

from install import installed, work
from install.lab import USER, Lab
from install.machine import Machine, needs_root
from support.verify import parse
from support.waiting import wait_until

pytestmark = needs_root

UNIT = "/lib/systemd/system/mdstd.service"
PASSWORD = "for-one-test"
MOST_EXPOSURE = 17  # tenths on systemd's scale, where a unit with no hardening has 96


@pytest.fixture(scope="module")
def machine():
    """The package is installed there, and the sources are deleted."""
    with Machine("builder") as machine:
        machine.copy_sources("/root/clone")
        machine.shell("make -C /root/clone deb\nmv /root/clone/build/mdstd_*.deb /root/mdstd.deb\n"
                      "rm -r /root/clone\ndpkg --install /root/mdstd.deb")
        yield machine


def test_lintian_finds_no_error(machine):
    machine.run("lintian", "--allow-root", "--fail-on", "error", "/root/mdstd.deb")


def test_a_mesh_runs_with_the_clone_deleted(machine):
    installed.check_programs_and_pages(machine)
    installed.check_mesh_as_a_user(machine, "/usr")


def test_systemd_accepts_the_unit_and_finds_it_hardened(machine):
    assert machine.run("systemd-analyze", "verify", UNIT).stderr == ""
    machine.run("systemd-analyze", "security", "--offline=true", f"--threshold={MOST_EXPOSURE}",
                UNIT)


def system_calls_in(machine, name):
    if not name.startswith("@"):
        return {name}
    listing = machine.run("systemd-analyze", "syscall-filter", name).stdout
    members = re.findall(r"^ +([@\w-]+)$", listing, re.MULTILINE)
    return set().union(*(system_calls_in(machine, member) for member in members))


def test_the_unit_allows_every_system_call_that_the_daemon_makes(machine):
    allowed = set()
    for negated, names in re.findall(r"^SystemCallFilter=(~?)(.*)",
                                     machine.run("cat", UNIT).stdout, re.MULTILINE):
        calls = set().union(*(system_calls_in(machine, name) for name in names.split()))
        allowed = allowed - calls if negated else allowed | calls
    machine.path("/etc/mdstd/mdstd.conf").write_text(
        "[node]\nkey_file = mesh.key\ncontrol_group = mdstd\n[metrics]\nlisten = 127.0.0.1:9740\n"
        "[neighbor b]\naddress = localhost:7401\ninterface = lo\n")
    trace = machine.shell("""
        mdstctl keygen > /etc/mdstd/mesh.key
        install -d -o mdstd /run/mdstd
        strace -f -u mdstd -o /run/trace mdstd &
        timeout 20 sh -c 'until mdstctl wait; do sleep 0.05; done' >&2
        mdstctl reload >&2
        kill "$(head -n 1 /run/trace | cut -d ' ' -f 1)"
        wait
        cat /run/trace""")
    made = set(re.findall(r"^\d+ +(\w+)\(", trace, re.MULTILINE))
    assert "bind" in made and made - allowed == set()


@pytest.fixture
def booted(machine):
    """The package is installed under systemd, and set up as docs/install.md says."""
    with Machine("host", systemd=True) as host:
        shutil.copy(machine.path("/root/mdstd.deb"), host.path("/root"))
        host.shell("dpkg --install /root/mdstd.deb\nmdstctl keygen /etc/mdstd/mesh.key")
        yield host


def unit_says(host, name):
    return host.run("systemctl", "show", "--value", "--property", name, "mdstd").stdout.strip()


def check_root_only_files_and_a_foreign_group(host):
    host.shell("""
        umask 077
        sed 's/^#control_group/control_group/' /usr/share/doc/mdstd/examples/mdstd.conf \\
            > /etc/mdstd/mdstd.conf
        systemctl enable --now mdstd
        mkdir /etc/mdstd/keys
        mdstctl keygen /etc/mdstd/keys/b.key
        printf '[neighbor b]\\naddress = localhost:7401\\nkey_file = keys/b.key\\n' \\
            >> /etc/mdstd/mdstd.conf
        systemctl reload mdstd
        useradd --groups adm operator1""")
    asked = host.run("runuser", "-u", "operator1", "--", "mdstctl", "--json", "status")
    assert parse(asked.stdout)["neighbors"] == 1
    host.run("runuser", "-u", "nobody", "--", "mdstctl", "status", status=1)
    assert host.shell("stat -c '%U %G %a' /etc/mdstd/mesh.key") == "root mdstd 640\n"


def check_restart_after_a_crash(host):
    host.run("kill", "-SEGV", unit_says(host, "MainPID"))
    wait_until(lambda: unit_says(host, "NRestarts") == "1", "a restart")
    host.run("mdstctl", "wait", "--timeout=20")


def check_bad_configuration_fails_once(host):
    host.shell("cp /etc/mdstd/mdstd.conf /root\necho 'labell = a' >> /etc/mdstd/mdstd.conf")
    host.run("systemctl", "reload", "mdstd", status=1)
    host.run("mdstctl", "status")
    host.run("systemctl", "restart", "mdstd", status=1)
    assert unit_says(host, "SubState") == "failed"
    host.shell("cp /root/mdstd.conf /etc/mdstd")


def check_restart_when_out_of_memory(host):
    host.shell("""
        mkdir /run/systemd/system/mdstd.service.d
        printf '[Service]\\nRestartSec=0\\nExecStart=\\nExecStart=sh -c "exit 71"\\n' \\
            > /run/systemd/system/mdstd.service.d/no-memory.conf
        systemctl daemon-reload
        systemctl start --no-block mdstd""")
    wait_until(lambda: int(unit_says(host, "NRestarts")) > 6, "more restarts than systemd's limit")
    host.shell("rm -r /run/systemd/system/mdstd.service.d\nsystemctl daemon-reload")
    host.run("mdstctl", "wait", "--timeout=20")


def test_the_unit_under_systemd(booted):
    check_root_only_files_and_a_foreign_group(booted)
    check_restart_after_a_crash(booted)
    check_bad_configuration_fails_once(booted)
    check_restart_when_out_of_memory(booted)


def check_maintenance(lab, cluster):
    cluster("stop", "b")
    assert [unit_says(lab.hosts["b"], name) for name in ("ActiveState", "UnitFileState")] == \
        ["inactive", "disabled"]
    assert cluster("start", "b").stdout.count("stable, sees 2 of 2 hosts") == 2


def check_upgrade_to_the_same_version(lab, cluster):
    """On a, a policy keeps the package from restarting its service."""
    lab.hosts["a"].shell("echo 'exit 101' | install /dev/stdin /usr/sbin/policy-rc.d")
    lab.desk.shell("""cd /root
        dpkg-deb --raw-extract mdstd.deb new
        cd new
        echo >> usr/sbin/mdstd
        sed -i "s|.* usr/sbin/mdstd$|$(md5sum usr/sbin/mdstd)|" DEBIAN/md5sums
        dpkg-deb -Znone --build . ../mdstd.deb""")
    assert "Changed: a, b." in cluster("deploy").stdout
    for host in lab.hosts.values():
        running = host.path(f"/proc/{unit_says(host, 'MainPID')}/exe")
        assert running.read_bytes() == lab.desk.path("/root/new/usr/sbin/mdstd").read_bytes()
    lab.hosts["a"].shell("rm /usr/sbin/policy-rc.d")


def test_deploying_the_package(machine):
    with Lab("ab", systemd=True) as lab:
        lab.hosts["b"].shell(f"echo {USER}:{PASSWORD} | chpasswd\nusermod -aG sudo {USER}")
        lab.hosts["a"].shell("mkdir /etc/mdstd\necho '# mine' > /etc/mdstd/mdstd.conf")
        shutil.copy(machine.path("/root/mdstd.deb"), lab.desk.path("/root"))
        hosts = lab.write("hosts.txt", f"a a.lab\nb {USER}@b.lab\n")

        def cluster(*arguments, **options):
            """With no terminal, the password is read from standard input."""
            return lab.cluster(*arguments, "-K", input=f"{PASSWORD}\n", start_new_session=True,
                               **options)

        deployed = cluster("deploy", hosts, "--deb", "mdstd.deb")
        assert deployed.stdout.count("stable, sees 2 of 2 hosts") == 2
        assert lab.hosts["a"].shell("stat -c '%U %G %a' /etc/mdstd/b.key") == "root mdstd 640\n"
        assert "Changed: nothing." in cluster("deploy").stdout
        assert parse(cluster("ctl", "b", "--json").stdout)["label"] == "b"
        assert {line[:3] for line in cluster("logs").stdout.splitlines()} == {"a: ", "b: "}
        lab.drop("a", "tcp dport 22")  # So the way into the mesh leads through b's sudo.
        assert "a: no agent" in cluster("put", hosts, status=1).stderr
        lab.heal("a")
        check_maintenance(lab, cluster)
        check_upgrade_to_the_same_version(lab, cluster)

        cluster("remove")
        assert lab.hosts["a"].shell("cat /etc/mdstd/*") == "# mine\n"
        assert lab.hosts["b"].shell("ss -Hlun; find /etc /usr/sbin /var/cache -name 'mdstd*'") == ""


def test_daily_work_under_systemd(machine):
    with Lab(work.HOSTS, systemd=True) as lab:
        shutil.copy(machine.path("/root/mdstd.deb"), lab.desk.path("/root"))
        head = lab.hosts["head"]
        work.deploy(lab, "root", "--deb", "mdstd.deb")
        lab.cluster("deploy", "--agent", "agent.conf")
        work.check_the_four_lines(lab)
        assert work.outputs(lab, "id -un; cat /etc/mdstd/*.key; mdstctl reset; true") == \
            dict.fromkeys(work.HOSTS, "mdstd-agent\n")
        work.check_a_crash(lab)
        work.check_a_reboot(lab)

        head.shell("sed -i '/^.node./a control_group = adm' /etc/mdstd/mdstd.conf")
        lab.cluster("deploy", "--agent-user", USER, "--user-group", "staff")
        assert work.outputs(lab, "id -un; touch job.log") == dict.fromkeys(work.HOSTS, f"{USER}\n")
        assert head.shell("stat -c %G /run/mdstd/{mdstd,user}.sock") == "adm\nstaff\n"
        assert "Changed: nothing." in lab.cluster("deploy").stdout

        assert "/var/lib/mdstd-agent" in lab.cluster("remove").stderr
        assert head.shell("find /etc/systemd -name 'mdstd*'; ls -A /var/lib/mdstd-agent") == \
            "job.log\n"
