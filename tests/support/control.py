"""A connection to a daemon's control socket."""

from __future__ import annotations

import json
import socket
from pathlib import Path

from support.verify import Reply, expect, parse
from support.waiting import PATIENCE_S


class Control:
    def __init__(self, path: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE_S)
        try:
            self.socket.connect(str(path))
        except OSError:
            self.socket.close()
            raise
        self.lines = self.socket.makefile("rb")

    def __enter__(self) -> Control:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.lines.close()
        self.socket.close()

    def send(self, command: str, **more: object) -> None:
        request = json.dumps({"command": command, **more}, ensure_ascii=False)
        self.socket.sendall(request.encode() + b"\n")

    def read(self) -> Reply:
        """The next line, which may be an error."""
        line = self.lines.readline()
        if not line:
            raise EOFError("the daemon closed the connection")
        return parse(line)

    def ask(self, command: str, **more: object) -> Reply:
        """The reply, which must not be an error."""
        self.send(command, **more)
        reply = self.read()
        expect("error" not in reply, f"{command} was refused: {reply.get('error')}")
        return reply
