"""A mesh with receivers, for the tests of put, receive and get."""

import base64
import hashlib
import os
import signal
import struct
import subprocess
from collections import namedtuple
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from random import Random

import pytest

from support.mesh import QUICK, Mesh
from support.programs import BUILD, TIED_TO_PARENT, run
from support.waiting import PATIENCE_S, wait_until

TOPIC = "mdstctl.put"
OFFER, CHUNK_NOTICE, END, ECHO = range(4)
STORED = 2
SINGLE, BUNDLE, SIGNED = (struct.pack("<BQ", flags, 1) for flags in range(3))  # an offer's tail
Receipt = namedtuple("Receipt", "standing held reason stamp")
CHUNK = 65472
LARGE = 8_000_000  # more than a daemon keeps for a listener
SQUARE = {("a", "hub"): 1, ("b", "hub"): 1, ("c", "hub"): 1, ("a", "b"): 5, ("b", "c"): 5}


class Site:
    """A mesh with a folder for each node. Files are sent from a."""

    def __init__(self, mesh, stack, folder, seed):
        self.mesh, self.stack, self.folder, self.random = mesh, stack, folder, Random(seed)
        self.receivers = {}
        self.topic = TOPIC  # of what is forged
        for z in mesh.address:
            (folder / z).mkdir()

    def start(self, node, *words, launcher=(), **options):
        command = [*TIED_TO_PARENT, *launcher, BUILD / "mdstctl", "-s", self.mesh.socket_path(node)]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        process = self.stack.enter_context(
            subprocess.Popen([*command, *words], text=True, **options))
        self.stack.callback(process.kill)
        return process

    def receive(self, nodes, *words, **options):
        for z in nodes:
            self.receivers[z] = self.start(z, "receive", *words, self.folder / z, **options)
            wait_until(lambda: "data" in self.mesh.ask(z, "ask", topic=TOPIC, text="?", to=z),
                       f"the receiver of {z}")

    def file(self, size, name="file"):
        (self.folder / name).write_bytes(self.random.randbytes(size))
        return self.folder / name

    def put(self, source, *words, status=0):
        return run("mdstctl", "-s", self.mesh.socket_path("a"), "put", *words, source,
                   status=status)

    def put_halfway(self, source, *words):
        """Returns the sender stopped, with a part of the file on its way."""
        with self.mesh.connect("a") as spy:
            spy.ask("listen", topic=TOPIC)
            sender = self.start("a", "put", *words, source)
            while len(spy.read()["data"]) < CHUNK:
                pass
            sender.send_signal(signal.SIGSTOP)
        wait_until(lambda: is_stopped(sender), "the sender to stop")
        for z in self.receivers:
            wait_until(lambda: self.drafts(z), f"a draft at {z}")
        return sender

    def drafts(self, node):
        links = []
        for fd in Path(f"/proc/{self.receivers[node].pid}/fd").iterdir():
            with suppress(FileNotFoundError):
                links.append(os.readlink(fd))
        return [link for link in links if link.startswith(f"{self.folder / node}/")]

    def names(self, node):
        return sorted(os.listdir(self.folder / node))

    def have(self, nodes, source):
        return all((self.folder / z / source.name).read_bytes() == source.read_bytes()
                   for z in nodes)

    def notice(self, kind, transfer, offset=0, body=b"", mark=1):
        data = struct.pack("<BQQQ", kind, transfer, mark, offset) + body
        self.mesh.ask("a", "send", topic=self.topic, data=base64.b64encode(data).decode())

    @contextmanager
    def forging(self, name, content, size=None, digest=None, tail=b"", patience=10):
        """Offers and sends as `put` would not; without a tail, as the older release did.

        Gives the transfer's id, and a function that reads the next receipt.
        """
        transfer = self.random.getrandbits(64)
        offer = (struct.pack("<QIQB", len(content) if size is None else size, 0o4755,
                             patience * 10**6, len(name)) + name + b"\1"
                 + (digest or hashlib.blake2b(content).digest()) + tail)
        with self.mesh.connect("a") as receipts:
            receipts.ask("listen", topic=f"{TOPIC}.{transfer:016x}")
            self.notice(OFFER, transfer, 0, offer)
            self.notice(CHUNK_NOTICE, transfer, 0, content)
            self.notice(OFFER, transfer, len(content), offer)
            yield transfer, lambda: read_receipt(base64.b64decode(receipts.read()["data"]))

    def forge(self, name, content, **how):
        """Returns the final receipt's reason, or None."""
        with self.forging(name, content, **how) as (transfer, read):
            while (receipt := read()).standing < STORED:
                if receipt.stamp:
                    self.notice(ECHO, transfer, mark=receipt.stamp)
            self.notice(END, transfer)
        return receipt.reason or None


def read_receipt(data):
    standing, _, _, _, held, size = struct.unpack_from("<BQQQQB", data)
    return Receipt(standing, held, data[34:34 + size].decode(),
                   int.from_bytes(data[34 + size:], "little"))


def is_stopped(process):
    stopped = os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOHANG | os.WNOWAIT)
    return stopped is not None and stopped.si_code == os.CLD_STOPPED


def finish(process, status=0):
    # In a process that is ending, SIGCONT can hang the leak checker.
    if process.returncode is None and is_stopped(process):
        process.send_signal(signal.SIGCONT)
    out, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == status, out + errors
    return out + errors


def in_own_mounts(script):
    if subprocess.run(["unshare", "-rm", "true"]).returncode:
        pytest.skip("this system allows no user namespaces")
    return ["unshare", "-rm", "sh", "-c", f'{script} && exec "$@"', "sh"]


@contextmanager
def open_site(folder, seed, links=SQUARE):
    with Mesh(links, timers=QUICK) as mesh, ExitStack() as stack:
        mesh.boot()
        yield Site(mesh, stack, folder, seed)
