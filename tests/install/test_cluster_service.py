"""The script that stands in for a service manager in rootless mode."""

import shutil
import subprocess
import tarfile

import pytest

from install.machine import Machine, needs_root
from mdst_cluster.bundle import write_bundle
from support.programs import ROOT, run
from support.verify import parse
from support.waiting import keeps, wait_until

pytestmark = needs_root

FOLDER = "/home/a b"
CONFIG = "[node]\nkey_file = key\ncontrol = mdstd.sock\n"
LOG_BYTES = 1000000


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    archive = tmp_path_factory.mktemp("bundle") / "mdstd.tar.gz"
    write_bundle(archive)
    return archive


class Host(Machine):
    def service(self, word, **options):
        return self.run(f"{FOLDER}/service", word, **options)

    def daemon(self):
        done = self.run(f"{FOLDER}/mdstctl", "--json", status=None)
        return done.returncode == 0 and parse(done.stdout)["pid"]

    def others(self):
        """The processes besides the machine's first, and ps. Nothing there reaps the dead."""
        rows = self.run("ps", "-eo", "state=,pid=,comm=").stdout.splitlines()[1:-1]
        return [int(row.split()[1]) for row in rows if not row.startswith("Z")]


@pytest.fixture
def host(bundle):
    with Host("a") as host:
        host.run("mount", "--mkdir", "-t", "tmpfs", "-o", "size=32m", "home", FOLDER)
        with tarfile.open(bundle) as archive:
            archive.extractall(host.path(FOLDER))
        host.path(f"{FOLDER}/mdstd.conf").write_text(CONFIG)
        run("mdstctl", "keygen", host.path(f"{FOLDER}/key"))
        yield host


def test_a_crash_restarts_the_daemon_and_a_stop_does_not(host):
    host.shell(f"umask 777; '{FOLDER}/service' start <&- >&- 2>&-")
    assert host.path(f"{FOLDER}/mdstd.log").stat().st_mode & 0o777 == 0o600
    first = host.daemon()
    for number in "-USR1", "-USR2":
        host.run("kill", number, *(pid for pid in host.others() if pid != first))
    host.run("kill", "-SEGV", first)
    wait_until(lambda: host.daemon() not in (False, first), "a new daemon")
    assert "status 139" in host.path(f"{FOLDER}/mdstd.log").read_text()
    assert host.service("start").stdout == ""
    host.run("kill", "-KILL", host.daemon())
    host.service("stop")
    keeps(lambda: not host.daemon(), "no daemon runs", 1.2)
    assert not host.others()


def test_a_bad_configuration_fails_once(host):
    host.path(f"{FOLDER}/mdstd.conf").write_text("[node]\nlabell = a\n")
    assert "mdstd.conf:2" in host.service("start", status=1).stderr
    wait_until(lambda: not host.others(), "nothing is left")


def test_the_log_is_bounded(host):
    host.service("start")
    host.shell(f"yes $(printf %01000d 0) | head -n 2500 > /proc/{host.daemon()}/fd/2")
    host.service("stop")
    logs = sorted(host.path(FOLDER).glob("mdstd.log*"))
    assert len(logs) == 2 and all(log.stat().st_size <= LOG_BYTES for log in logs)
    assert not logs[0].read_text().endswith("000\n"), "the daemon's last words are there"


def test_a_full_disk(host):
    host.run("sh", "-c", f"cat /dev/zero > '{FOLDER}/filler'", status=1)
    host.service("start")
    assert host.daemon() and host.service("start").stdout == ""
    host.service("stop")
    assert not host.others()


def test_a_host_that_shares_the_home_harms_no_process(host):
    """The other host's processes have every id that this one's have."""
    host.service("start")
    daemon = host.daemon()
    done = host.run("unshare", "--pid", "--fork", "--mount-proc", "bash", "-c", f"""
        for _ in $(seq {max(host.others())}); do sleep 60 & done
        for word in stop start remove; do '{FOLDER}/service' $word && exit 1; done
        [ -z "$(jobs -n | grep -v Running)" ]""")
    assert done.stderr.count("runs on another host") == 3 and host.daemon() == daemon


@pytest.mark.parametrize("word, daemons",
                         [("start", 1), ("upgrade", 1), ("resume", 1), ("stop", 0)])
def test_a_command_waits_for_a_start_that_is_under_way(host, word, daemons):
    """A slow setsid holds the start where it has the lock, but no daemon yet."""
    slow = host.path(f"{FOLDER}/slow/setsid")
    slow.parent.mkdir()
    slow.write_text('#!/bin/sh\n: >begun; sleep 0.5; exec /usr/bin/setsid "$@"\n')
    slow.chmod(0o755)
    command = ["env", f"PATH={FOLDER}/slow:/usr/bin:/bin", f"{FOLDER}/service", "start"]
    start = subprocess.Popen([*host.entering(), *command], stdin=subprocess.DEVNULL,
                             stdout=subprocess.PIPE, text=True)
    wait_until(host.path(f"{FOLDER}/begun").exists, "the start is under way")
    assert host.service(word).stdout == ""
    assert start.communicate(timeout=30)[0] == "mdstd started\n" and start.returncode == 0
    states = host.run("ps", "-o", "state=", "-C", "mdstd", status=None).stdout
    assert len(states.replace("Z", "").split()) == daemons
    assert bool(host.daemon()) == bool(daemons)


@pytest.mark.parametrize("release", ["ed8b706", "f962357"])
def test_it_takes_over_from_a_released_script(host, release):
    folder = host.path(FOLDER)
    current = (folder / "programs").readlink()
    shutil.copytree(folder / current, folder / "programs-old", symlinks=True)
    shutil.copy(ROOT / "tests/released" / release / "host/service.sh", folder / "released")
    host.shell(f"cd '{FOLDER}'; mv {current} aside; ln -sfn programs-old programs\n"
               f"sh released start; mv aside {current}; ln -sfn {current} programs")
    old = host.daemon()
    assert host.service("upgrade").stdout == "mdstd started\n"
    assert host.daemon() and old not in host.others()
    assert not any((folder / name).exists() for name in ("programs-old", "pid", "running"))
