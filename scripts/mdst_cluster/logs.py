"""The `logs` command: reads the hosts' logs, all at once."""

from __future__ import annotations

import os
import selectors
import shlex
import subprocess
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import dataclass, field

from mdst_mesh.script import is_read

from .deployment import Deployment, Host
from .report import print_errors, printable
from .ssh import FAILED, Ssh


@dataclass
class Reader:
    host: Host
    process: subprocess.Popen[bytes]
    prefix: str
    unprinted: bytearray = field(default_factory=bytearray)
    complaints: bytearray = field(default_factory=bytearray)
    open_pipes: int = 2

    def print_lines(self) -> None:
        whole_lines, _, rest = self.unprinted.rpartition(b"\n")
        self.unprinted[:] = rest
        for line in whole_lines.decode(errors="replace").splitlines():
            print(printable(self.prefix + line))

    def finish(self) -> None:
        self.print_lines()
        if status := self.process.wait():
            cause = self.complaints.decode(errors="replace")
            print_errors({self.host: f"unreachable: {cause}" if status == FAILED else cause})


def logs(args: Namespace) -> bool:
    """Lines carry their host's name, unless there is only one host to read."""
    deployment = Deployment.require(args.dir)
    hosts = deployment.find(args.names) or deployment.active
    ssh = Ssh(deployment, args.ask_become_pass)
    with ExitStack() as running:
        readers = [Reader(host, running.enter_context(
            ssh.running(host, _script(deployment, host, args.follow, args.agent))),
            f"{host.name}: " if len(hosts) > 1 else "") for host in hosts]
        _read_all(readers, args.follow)
        for reader in readers if not args.follow else ():
            reader.finish()
        have_failed = any(reader.process.poll() for reader in readers)
    return not have_failed


def _script(deployment: Deployment, host: Host, follow: bool, of_agent: bool) -> str:
    if deployment.mode == "package":
        unit = "mdstd-agent" if of_agent else "mdstd"
        return f"exec journalctl --unit {unit} --quiet --no-pager --output short-iso" + \
            (" --follow --lines all" if follow else "")
    log = "agent.log" if of_agent else "mdstd.log"
    return (f"cd ~/.mdstd/{shlex.quote(host.name)} || exit; cat {log}.1 2>/dev/null; "
            f"exec tail -n +1 {'-F' if follow else ''} {log}")


def _read_all(readers: list[Reader], follow: bool) -> None:
    with selectors.DefaultSelector() as pipes:
        for reader in readers:
            assert reader.process.stdout and reader.process.stderr
            pipes.register(reader.process.stdout, selectors.EVENT_READ, (reader, reader.unprinted))
            pipes.register(reader.process.stderr, selectors.EVENT_READ, (reader, reader.complaints))
        while pipes.get_map() and is_read():
            for key, _ in pipes.select():
                reader, received = key.data
                received += (piece := os.read(key.fd, 65536))
                if not piece:
                    pipes.unregister(key.fd)
                    reader.open_pipes -= 1
                if follow and reader.open_pipes:
                    reader.print_lines()
                elif follow:
                    reader.finish()
