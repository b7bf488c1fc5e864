"""The client side of a daemon's control socket."""

from __future__ import annotations

import json
import os
import socket
from pathlib import Path
from typing import Any

from .errors import MeshError

Reply = dict[str, Any]
PATIENCE_S = 30.0  # among thousands of busy daemons, one may wait long for its turn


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


def ask(path: Path, command: str, /, patience_s: float = PATIENCE_S, **more: object) -> Reply:
    try:
        with request(path, command, patience_s, **more) as connection:
            with connection.makefile("rb") as lines:
                line = lines.readline()
    except OSError as error:
        raise MeshError(f"{path.stem} does not answer: {error.strerror or error}") from None
    if not line.endswith(b"\n"):
        raise MeshError(f"{path.stem} closed the connection")
    return parse_reply(line, path.stem)
