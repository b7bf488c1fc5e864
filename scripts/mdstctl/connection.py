"""One connection to the control socket, as lines of JSON."""

from __future__ import annotations

import json
import os
import select
import socket
import threading
import time
from collections import deque
from typing import Any, Union

from .errors import Refused, Timeout, Unreachable, Unsupported
from .events import value_of

Reply = dict[str, Any]
SocketPath = Union[str, "os.PathLike[str]"]

DEFAULT_PATH = "/run/mdstd/mdstd.sock"
PATIENCE = 5.0
_RETRY_PERIOD = 0.02
_LONGEST_POLL = 3600.0
_LONGEST_ADDRESS = 107
_LONGEST_LINE = 1 << 26


def socket_path(path: SocketPath | None) -> str:
    return os.fspath(path) if path else os.environ.get("MDST_SOCKET") or DEFAULT_PATH


def _connect(connection: socket.socket, path: str) -> None:
    if len(os.fsencode(path)) <= _LONGEST_ADDRESS:
        connection.connect(path)
        return
    folder = os.open(os.path.dirname(path) or ".", os.O_PATH)  # It gives any folder a short name.
    try:
        connection.connect(f"/proc/self/fd/{folder}/{os.path.basename(path)}")
    finally:
        os.close(folder)


class Connection:
    """For any request of the control protocol, and for programs that follow many daemons.

    `patience` is the seconds for what the daemon can do at once.
    """

    def __init__(self, path: SocketPath | None = None, patience: float = PATIENCE) -> None:
        self.path, self.patience = socket_path(path), patience
        self._lines: deque[bytes] = deque()
        self._unfinished = bytearray()
        self._writing = threading.Lock()
        try:
            self._socket = socket.socket(socket.AF_UNIX)
        except OSError as error:
            raise self._explain(error) from error
        try:
            self._dial()
        except OSError as error:
            self.close()
            raise self._explain(error) from error

    def _dial(self) -> None:
        deadline = time.monotonic() + self.patience
        self._socket.settimeout(self.patience)
        while True:
            try:
                return _connect(self._socket, self.path)
            except BlockingIOError:  # The daemon's backlog is full.
                if time.monotonic() >= deadline:
                    raise
                time.sleep(_RETRY_PERIOD)

    def _mute(self, seconds: float) -> Unreachable:
        return Unreachable(f"the daemon at {self.path} did not answer within {seconds:g} s")

    def _explain(self, error: OSError) -> Unreachable:
        if isinstance(error, FileNotFoundError):
            return Unreachable(f"no socket at {self.path}: is mdstd running?")
        if isinstance(error, ConnectionRefusedError):
            return Unreachable(f"nothing listens at {self.path}: is mdstd running?")
        if isinstance(error, (BlockingIOError, socket.timeout)):
            return self._mute(self.patience)
        return Unreachable(f"cannot use {self.path}: {error.strerror or error}")

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()

    def fileno(self) -> int:
        """When it is readable, call `read(0)` until that gives None."""
        return self._socket.fileno()

    def send(self, command: str, /, **fields: object) -> None:
        """Sends a request, less the fields that are None, and does not wait for its reply."""
        request = {key: value for key, value in fields.items() if value is not None}
        line = json.dumps({"command": command, **request}, allow_nan=False).encode() + b"\n"
        try:
            with self._writing:
                self._socket.sendall(line, socket.MSG_NOSIGNAL)
        except ConnectionError:
            pass  # The daemon has hung up, and what it wrote before that says why.
        except OSError as error:
            raise self._explain(error) from error

    def _receive(self) -> None:
        try:
            received = self._socket.recv(1 << 18)
        except OSError:
            received = b""
        if not received:
            raise Unreachable(f"the daemon at {self.path} closed the connection")
        *lines, rest = received.split(b"\n")
        if lines:
            lines[0] = bytes(self._unfinished) + lines[0]
            self._unfinished.clear()
        self._lines += lines
        self._unfinished += rest
        if len(self._unfinished) > _LONGEST_LINE:
            raise self._strange()

    def _strange(self) -> Unreachable:
        return Unreachable(f"the reply from {self.path} is not a JSON object: "
                           "is it mdstd's socket?")

    def _await_line(self, timeout: float | None) -> bool:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        poller = select.poll()
        poller.register(self._socket, select.POLLIN)
        while not self._lines:
            if poller.poll(1000 * max(0.0, min(deadline - time.monotonic(), _LONGEST_POLL))):
                self._receive()
            elif time.monotonic() >= deadline:
                return False
        return True

    def read(self, timeout: float | None = None) -> Reply | None:
        """The next line, or None after so many seconds. A line with an error is raised."""
        if not self._lines and not self._await_line(timeout):
            return None
        try:
            line = json.loads(self._lines.popleft())
        except (ValueError, RecursionError):
            raise self._strange() from None
        if not isinstance(line, dict):
            raise self._strange()
        if "error" in line:
            raise self._refusal(str(line["error"]), line)
        return line

    def _refusal(self, error: str, line: Reply) -> Refused | Unreachable:
        if error.startswith("dropped: "):
            return Unreachable(error)
        if error.startswith("unknown command"):
            return Unsupported(f"the daemon at {self.path} is too old: {error.partition(';')[0]}")
        if line.get("timed_out"):
            return Timeout(error, map(value_of, line.get("values", ())))
        return Refused(error)

    def reply(self, timeout: float = 0) -> Reply:
        """The next line, which the daemon owes once so many seconds have passed."""
        line = self.read(timeout + self.patience)
        if line is None:
            raise self._mute(timeout + self.patience)
        return line

    def require_reach(self) -> None:
        """Raises if the daemon would ignore `to` and `topic`. Any other refuses a number there."""
        self.send("center", to=0)
        try:
            self.reply()
        except Refused:
            return
        raise Unsupported(f"the daemon at {self.path} is too old for topics "
                          "and for reaching other nodes")
