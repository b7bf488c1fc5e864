"""`scripts/mesh page`, and a local mesh for it to show."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPResponse
from pathlib import Path
from urllib.parse import urlsplit

from support.programs import ROOT, TIED_TO_PARENT, run
from support.verify import Reply
from support.waiting import PATIENCE_S

SCRIPT = ROOT / "scripts/mesh"


def mesh_command(directory: Path, word: str, *arguments: object) -> str:
    return run(sys.executable, SCRIPT, word, "--dir", directory, *arguments).stdout


@contextmanager
def local_mesh(directory: Path, graph: Path, *options: str) -> Iterator[None]:
    mesh_command(directory, "up", graph, "--hello-ms=100", "--dead-ms=1500", *options)
    try:
        yield
    finally:
        mesh_command(directory, "down")


@contextmanager
def suspended(*pids: int) -> Iterator[None]:
    for pid in pids:
        os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        for pid in pids:
            os.kill(pid, signal.SIGCONT)


class Page:
    """Use it in a `with`. It must end on SIGTERM, having complained of nothing."""

    def __init__(self, *options: object) -> None:
        command = [*TIED_TO_PARENT, sys.executable, SCRIPT, "page", *options]
        self._process = subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL,
                                         stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        assert self._process.stdout
        self.pid = self._process.pid
        self.url = self._process.stdout.readline().strip()
        assert self.url, self._process.communicate()[1]
        self.address = urlsplit(self.url)

    def __enter__(self) -> Page:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.terminate()
        complaints = self._process.communicate(timeout=PATIENCE_S)[1]
        assert (self._process.returncode, complaints) == (-signal.SIGTERM, ""), complaints

    def request(self, path: str, method: str = "GET") -> HTTPResponse:
        """A path that begins with a slash goes without the token."""
        connection = HTTPConnection(self.address.netloc, timeout=PATIENCE_S)
        connection.request(method, path if path.startswith("/") else self.address.path + path)
        return connection.getresponse()

    def scene_when(self, is_wanted: Callable[[Reply], object]) -> Reply:
        deadline = time.monotonic() + PATIENCE_S
        scene: Reply = {}
        with self.request("scenes") as events:
            while time.monotonic() < deadline and (line := events.readline()):
                if line.startswith(b"data: {") and is_wanted(scene := json.loads(line[6:])):
                    return scene
        raise AssertionError(f"the wanted scene did not come; the last was {scene}")
