"""A throwaway machine: its own network, processes and overlay of this machine's files."""

import os
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from support.programs import ROOT, TIED_TO_PARENT, run
from support.waiting import wait_until

NAMESPACES = {"mount": "mnt", "net": "net", "uts": "uts", "ipc": "ipc",
              "pid": "pid_for_children"}
ENVIRONMENT = {"PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
               "HOME": "/root", "LC_ALL": "C.UTF-8", "DEBIAN_FRONTEND": "noninteractive"}

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="namespaces and mounts need root")


def new_cgroup():
    """Below this process's own."""
    mounts = run("/usr/bin/findmnt", "--noheadings", "--list", "-t", "cgroup2", "-o", "TARGET")
    own = Path("/proc/self/cgroup").read_text().rpartition("0::")[2].strip()
    return Path(tempfile.mkdtemp(prefix="mdst-test-", dir=mounts.stdout.split()[0] + own))


class Machine:
    def __init__(self, name, lent=(), systemd=False):
        self.name, self._has_systemd = name, systemd
        with tempfile.TemporaryDirectory() as scratch:
            self._start("unshare", *(f"--{kind}" for kind in NAMESPACES), "--fork", "--kill-child",
                        Path(__file__).with_name("machine.sh"), scratch, name, *lent)

    def _start(self, *command):
        self._cgroup = new_cgroup() if self._has_systemd else None
        with open(self._cgroup / "cgroup.procs" if self._cgroup else os.devnull, "w") as members:
            self._first = subprocess.Popen(
                [*TIED_TO_PARENT, *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                pass_fds=[members.fileno()],
                env={**ENVIRONMENT, "CGROUP_FD": str(members.fileno()) if self._cgroup else ""})
        assert self._first.stdout.readline() == b"ready\n", f"{self.name} did not start"
        self.pid = self._first.pid

    @contextmanager
    def powered_off(self):
        """Every process ends, and /run is emptied. The other files and the network stay."""
        with ExitStack() as held:
            kept = {kind: held.enter_context(open(f"/proc/{self.pid}/ns/{NAMESPACES[kind]}"))
                    for kind in NAMESPACES if kind != "pid"}
            self.__exit__()
            try:
                yield
            finally:
                self._start("nsenter", *(f"--{kind}=/proc/{os.getpid()}/fd/{file.fileno()}"
                                         for kind, file in kept.items()),
                            "unshare", "--pid", "--fork", "--kill-child", "/boot.sh")
        self.__enter__()

    def __enter__(self):
        with ExitStack() as undo:
            undo.push(self)
            if self._cgroup:
                wait_until(lambda: self.run("systemctl", "is-active", "multi-user.target",
                                            status=None).returncode == 0, "systemd has booted")
            undo.pop_all()
        return self

    def __exit__(self, *_):
        if self._cgroup:
            self._first.kill()
        self._first.communicate()
        if self._cgroup:
            wait_until(lambda: "populated 0" in (self._cgroup / "cgroup.events").read_text(),
                       "the machine's processes have ended")
            for folder, _, _ in os.walk(self._cgroup, topdown=False):
                os.rmdir(folder)

    def path(self, inside):
        """Where this process finds one of the machine's files."""
        return Path(f"/proc/{self.pid}/root{inside}")

    def entering(self, kinds=NAMESPACES):
        """Before a command, this runs it on the machine."""
        return ["/usr/bin/nsenter",
                *(f"--{kind}=/proc/{self.pid}/ns/{NAMESPACES[kind]}" for kind in kinds)]

    def run(self, *command, kinds=NAMESPACES, **options):
        return run(*self.entering(kinds), *command,
                   **{"env": ENVIRONMENT, "timeout": 400, **options})

    def shell(self, script, **options):
        return self.run("bash", "-euc", script, **options).stdout

    def copy_sources(self, inside):
        """What a fresh clone would hold, uncommitted changes included."""
        listed = run("/usr/bin/git", "-c", "safe.directory=*", "-C", ROOT, "ls-files", "-z",
                     "--cached", "--others", "--exclude-standard").stdout
        self.path(inside).mkdir()
        names = [name for name in listed.split("\0") if name and (ROOT / name).exists()]
        run("/bin/cp", "--parents", "--no-dereference", *names, self.path(inside), cwd=ROOT)
