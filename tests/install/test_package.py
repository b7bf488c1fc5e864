"""The Debian package, built from a fresh copy of the sources, and its unit."""

import re
import shutil
from pathlib import Path

import pytest

from install import installed
from install.lab import USER, Lab
from install.machine import Machine, needs_root

pytestmark = needs_root

UNIT = "/lib/systemd/system/mdstd.service"
PASSWORD = "for-one-test"
MOST_EXPOSURE = 15  # tenths on systemd's scale, where a unit with no hardening has 96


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


def test_deploying_the_package(machine):
    """Real ssh, apt and daemons; only systemctl is a stand-in."""
    with Lab("ab") as lab:
        for host in lab.hosts.values():
            host.shell("mkdir -p /run/systemd/system\nrm -f /usr/sbin/policy-rc.d\n"
                       "mv /bin/systemctl /bin/systemctl.real")
            shutil.copy(Path(__file__).with_name("systemctl.sh"), host.path("/usr/bin/systemctl"))
        lab.hosts["b"].shell(f"echo {USER}:{PASSWORD} | chpasswd\nusermod -aG sudo {USER}")
        lab.hosts["a"].shell("mkdir /etc/mdstd\necho '# mine' > /etc/mdstd/mdstd.conf")
        shutil.copy(machine.path("/root/mdstd.deb"), lab.desk.path("/root"))
        hosts = lab.write("hosts.txt", f"a a.lab\nb {USER}@b.lab\n")
        deploy = ("deploy", hosts, "--deb", "mdstd.deb")

        def cluster(*arguments):
            """With no terminal, the password is read from standard input."""
            return lab.cluster(*arguments, "-K", input=f"{PASSWORD}\n", start_new_session=True)

        assert cluster(*deploy).stdout.count("stable, sees 2 of 2 hosts") == 2
        assert lab.hosts["a"].shell("stat -c '%U %G %a' /etc/mdstd/b.key") == "root mdstd 640\n"
        assert "Changed: nothing." in cluster(*deploy).stdout

        cluster("remove")
        assert lab.hosts["a"].shell("cat /etc/mdstd/*") == "# mine\n"
        assert lab.hosts["b"].shell("ss -Hlun; find /etc /usr/sbin /var/cache -name 'mdstd*'") == ""
