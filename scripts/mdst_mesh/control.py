"""The client side of a daemon's control socket."""

from __future__ import annotations

import json
import os
import resource
import socket
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from .errors import MeshError
from .state import Mesh

Reply = dict[str, Any]
PATIENCE_S = 30.0  # among thousands of busy daemons, one may wait long for its turn
ASKED_AT_ONCE = 128
OTHER_DESCRIPTORS = 16


def request(path: Path, command: str, /, patience_s: float = PATIENCE_S,
            **more: object) -> socket.socket:
    """Connects and sends. The caller reads from the socket, and closes it."""
    connection = socket.socket(socket.AF_UNIX)
    try:
        connection.settimeout(patience_s)
        # A socket's path holds only 107 bytes; a descriptor gives any folder a short name.
        folder = os.open(path.parent, os.O_PATH)
        try:
            connection.connect(f"/proc/self/fd/{folder}/{path.name}")
        finally:
            os.close(folder)
        connection.sendall(json.dumps({"command": command, **more}).encode() + b"\n")
    except OSError:
        connection.close()
        raise
    return connection


def parse_reply(line: bytes, node: str) -> Reply:
    reply: Reply = json.loads(line)
    if "error" in reply:
        raise MeshError(f"{node}: {reply['error']}")
    return reply


@contextmanager
def _answering(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MeshError(f"{path.stem} does not answer: {error.strerror or error}") from None


def _read_reply(connection: socket.socket, path: Path) -> Reply:
    with _answering(path), connection, connection.makefile("rb") as lines:
        line = lines.readline()
    if not line.endswith(b"\n"):
        raise MeshError(f"{path.stem} closed the connection")
    return parse_reply(line, path.stem)


def ask(path: Path, command: str, /, patience_s: float = PATIENCE_S, **more: object) -> Reply:
    with _answering(path):
        connection = request(path, command, patience_s, **more)
    return _read_reply(connection, path)


def ask_all(mesh: Mesh, nodes: Iterable[str], command: str, patience_s: float = PATIENCE_S,
            skip_silent: bool = False) -> dict[str, Reply]:
    """Asks many before it reads a reply, since on a crowded machine each is slow to be run."""
    def allowing_silence() -> suppress:
        return suppress(MeshError) if skip_silent else suppress()

    # A watcher may hold a descriptor for every node meanwhile.
    spare = resource.getrlimit(resource.RLIMIT_NOFILE)[0] - len(mesh.nodes) - OTHER_DESCRIPTORS
    at_once = max(1, min(spare, ASKED_AT_ONCE))
    replies: dict[str, Reply] = {}
    unasked = iter(nodes)
    while paths := {node: mesh.socket_path(node) for node in islice(unasked, at_once)}:
        with ExitStack() as opened:
            connections: dict[str, socket.socket] = {}
            for node, path in paths.items():
                with allowing_silence(), _answering(path):
                    connections[node] = opened.enter_context(request(path, command, patience_s))
            for node, connection in connections.items():
                with allowing_silence():
                    replies[node] = _read_reply(connection, paths[node])
    return replies
