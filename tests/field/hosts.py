"""Hosts with a network and mounts of their own, in one user namespace, which needs no root."""

import os
import shutil
import socket
import subprocess
import sys

import pytest

from support.programs import run

SBIN_TOO = f"{os.environ['PATH']}:/usr/sbin:/sbin"
PASS_A_SOCKET = ("import socket as s; udp = s.socket(type=s.SOCK_DGRAM);"
                 "s.send_fds(s.socket(fileno=0), [b'.'], [udp.fileno()])")


class Host:
    """It lasts as long as its keeper, which ends with the test run at the latest."""

    def __init__(self, first=None):
        outer = [*first.launcher, "unshare"] if first else ["unshare", "--map-root-user"]
        self.keeper = subprocess.Popen([*outer, "--net", "--mount", "sh", "-c", "echo; exec cat"],
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not self.keeper.stdout.readline():
            pytest.skip("this system allows no user namespaces")
        self.launcher = [shutil.which("nsenter"), f"--target={self.keeper.pid}", "--user", "--net",
                         "--mount", "--preserve-credentials"]
        self.ip("link set lo up")

    def close(self):
        self.keeper.communicate()

    def run(self, *command, **options):
        run(*self.launcher, *command, env={"PATH": SBIN_TOO}, **options)

    def ip(self, *commands):
        self.run("ip", "-batch", "-", input="\n".join(commands) + "\n")

    def cable(self, other, name, addresses, other_addresses):
        """Joins the two by interfaces of this name."""
        self.ip(f"link add {name} type veth peer name {name} netns {other.keeper.pid}")
        for host, own in (self, addresses), (other, other_addresses):
            host.ip(f"link set {name} addrgenmode none",
                    *(f"address add {a} dev {name} {'nodad' * (':' in a)}" for a in own),
                    f"link set {name} up")

    def replace_file(self, path, text, folder):
        stand_in = folder / os.path.basename(path)
        stand_in.write_text(text)
        self.run("mount", "--bind", stand_in, path)

    def udp_socket(self):
        ours, theirs = socket.socketpair()
        with ours, theirs:
            self.run(sys.executable, "-c", PASS_A_SOCKET, stdin=theirs)
            return socket.socket(fileno=socket.recv_fds(ours, 1, 1)[1][0])
