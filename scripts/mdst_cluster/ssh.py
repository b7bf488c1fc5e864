"""How a host is reached: by Ansible, and directly for the commands that pass streams."""

from __future__ import annotations

import getpass
import os
import shlex
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from mdst_mesh.errors import MeshError

from .deployment import Deployment, Host

FAILED = 255  # ssh's own exit status
LONGEST_TEMPORARY_FOLDER = 50  # ssh's sockets go below it, and their paths hold 107 bytes

# Runs the script $1 as root. If $2 is set, the first line of input is the password.
AS_ROOT = """
if [ "$(id -u)" = 0 ]; then sudo=
elif [ -z "$2" ] || sudo -n sh -c : 2>/dev/null; then sudo='sudo -n'
else exec sudo -S -p '' sh -c "$1"
fi
[ -z "$2" ] || read -r _
exec $sudo sh -c "$1"
"""


def connect_timeout() -> str:
    return os.environ.get("ANSIBLE_TIMEOUT") or "6"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    is_short = len(tempfile.gettempdir()) <= LONGEST_TEMPORARY_FOLDER
    with tempfile.TemporaryDirectory(prefix="mdst-", dir=None if is_short else "/tmp") as path:
        yield Path(path)


@dataclass
class Ssh:
    deployment: Deployment
    ask_become_pass: bool

    @cached_property
    def password(self) -> str | None:
        try:
            return getpass.getpass("sudo password on the hosts: ") if self.ask_become_pass else None
        except EOFError:
            raise MeshError("no password was given") from None

    def options(self) -> list[str]:
        """A host that goes silent in mid-command is given up after 8 s."""
        config = self.deployment.ssh_config
        return ["-o", "BatchMode=yes", "-o", "ServerAliveInterval=2", "-o", "ServerAliveCountMax=3",
                *(["-F", config] if config else [])]

    def user_at(self, host: Host) -> str | None:
        return host.ssh_user or self.deployment.user

    @contextmanager
    def running(self, host: Host, script: str, interactive: bool = False,
                ) -> Iterator[subprocess.Popen[bytes]]:
        """It has our streams if `interactive`, and otherwise pipes for its output and errors."""
        password = self.first_input()
        takes_input = interactive and _may_read_input()
        # Only a terminal's hang-up ends a remote `listen` that has nothing to print.
        on_terminal = takes_input and not password and os.isatty(0) and os.isatty(1)
        output = None if interactive else subprocess.PIPE
        with subprocess.Popen(
                self.command(host, script, "-t" if on_terminal else "-T"), stdout=output,
                stderr=output, bufsize=0,
                stdin=None if takes_input and not password else subprocess.PIPE) as process:
            if process.stdin:
                threading.Thread(target=_feed, args=(process.stdin, password, takes_input),
                                 daemon=True).start()
            try:
                yield process
            finally:
                process.terminate()

    def first_input(self) -> bytes:
        """What a `command` must be given before the script's own input."""
        password = self.password if self.deployment.mode == "package" else None
        return f"{password}\n".encode() if password else b""

    def command(self, host: Host, script: str, *options: str) -> list[str]:
        """Runs a shell script in the user's home, or as root in package mode."""
        remote = ["sh", "-c", script]
        if self.deployment.mode == "package":
            remote = ["sh", "-c", AS_ROOT, "sh", script, "password" if self.first_input() else ""]
        user = self.user_at(host)
        # A shared connection of the user's might be one to a host that has died since.
        return ["ssh", *options, *self.options(), "-o", f"ConnectTimeout={connect_timeout()}",
                "-o", "ControlPath=none", *(["-l", user] if user else []),
                *(["-p", str(host.ssh_port)] if host.ssh_port else []), "--", host.ssh_host,
                shlex.join(remote)]


def _may_read_input() -> bool:
    """A background job that read its terminal would be stopped."""
    try:
        return os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return True


def _feed(pipe: IO[bytes], password: bytes, then_our_input: bool) -> None:
    with suppress(OSError, ValueError), open(os.dup(pipe.fileno()), "wb") as own:
        pipe.close()
        own.write(password)
        own.flush()
        while then_our_input and (piece := os.read(sys.stdin.fileno(), 65536)):
            own.write(piece)
            own.flush()
