"""A socket on this machine that stands for a host's control socket.

ssh's own forwarding cannot pass through sudo, and sshd may forbid it. So each connection gets a
session that runs bridge.py, and all share the login of the first.
"""

from __future__ import annotations

import socket
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from . import bridge
from .deployment import Host
from .ssh import FAILED, Ssh

FAREWELL_S = 2  # for what a client wrote last, such as the order to end a command


class Tunnel:
    def __init__(self, ssh: Ssh, host: Host, path: Path) -> None:
        self.host, self.path = host, path
        self.failure: str | None = None  # why a session did not reach the daemon
        self._command = ssh.command(
            host, f"exec python3 -I -c 'exec(eval(input()))' {ssh.deployment.socket_word(host)}",
            "-T", "-o", "ControlMaster=auto", "-o", "ControlPersist=no",
            "-o", f"ControlPath={path}.ssh")
        self._opening = ssh.first_input() + f"{Path(bridge.__file__).read_text()!a}\n".encode()
        self._sessions: list[subprocess.Popen[bytes]] = []
        self._starting = threading.Lock()
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(path))
        self._listener.listen()
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self, in_order: bool = False) -> None:
        with self._starting:
            sessions, self._command = self._sessions, []
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        for session in reversed(sessions):  # The first carries the others.
            with suppress(subprocess.TimeoutExpired):
                session.wait(FAREWELL_S if in_order and session is not sessions[0] else 0)
            session.kill()
            session.wait()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client:
            try:
                self._converse(client)
            except OSError as error:
                self.failure = self.failure or str(error)
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def _converse(self, client: socket.socket) -> None:
        complaints = Path(f"{self.path}.{client.fileno()}")
        with self._starting:
            if not self._command:
                return
            # Out of the terminal's reach, so that after Ctrl-C the client can still be heard.
            with complaints.open("wb") as errors:
                session = subprocess.Popen(self._command, stdin=subprocess.PIPE, stderr=errors,
                                           stdout=subprocess.PIPE, start_new_session=True)
            self._sessions.append(session)
        assert session.stdin and session.stdout
        with suppress(BrokenPipeError):
            session.stdin.write(self._opening)
            session.stdin.flush()
        if not any(line.endswith(bridge.READY) for line in session.stdout):
            prefix = "unreachable: " if session.wait() == FAILED else ""
            self.failure = prefix + complaints.read_text(errors="replace").strip()
            return
        threading.Thread(target=_send_requests, args=(client, session), daemon=True).start()
        while piece := session.stdout.read1(bridge.PIECE_SIZE):  # type: ignore[attr-defined]
            with suppress(OSError):  # What the client wrote before it left must still get through.
                client.sendall(piece)


def _send_requests(client: socket.socket, session: subprocess.Popen[bytes]) -> None:
    assert session.stdin
    with suppress(OSError), session.stdin:
        while piece := client.recv(bridge.PIECE_SIZE):
            session.stdin.write(piece)
            session.stdin.flush()
