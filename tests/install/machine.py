"""A throwaway machine: its own network, processes and overlay of this machine's files."""

import os
import subprocess
import tempfile
from pathlib import Path

import pytest

from support.programs import ROOT, run

NAMESPACES = {"mount": "mnt", "net": "net", "uts": "uts", "pid": "pid_for_children"}
ENVIRONMENT = {"PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
               "HOME": "/root", "LC_ALL": "C.UTF-8", "DEBIAN_FRONTEND": "noninteractive"}

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="namespaces and mounts need root")


class Machine:
    def __init__(self, name, lent=()):
        self.name = name
        with tempfile.TemporaryDirectory() as scratch:
            self._first = subprocess.Popen(
                ["unshare", *(f"--{kind}" for kind in NAMESPACES), "--fork", "--kill-child",
                 Path(__file__).with_name("machine.sh"), scratch, name, *lent],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=ENVIRONMENT)
            assert self._first.stdout.readline() == b"ready\n", f"{name} did not start"
        self.pid = self._first.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._first.communicate()

    def path(self, inside):
        """Where this process finds one of the machine's files."""
        return Path(f"/proc/{self.pid}/root{inside}")

    def run(self, *command, kinds=NAMESPACES, **options):
        entries = (f"--{kind}=/proc/{self.pid}/ns/{NAMESPACES[kind]}" for kind in kinds)
        return run("/usr/bin/nsenter", *entries, *command,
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
