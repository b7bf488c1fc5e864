"""The page's HTTP server. It listens on loopback, and every path must begin with its token."""

from __future__ import annotations

import json
import secrets
import threading
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from urllib.parse import parse_qs

from ..control import Reply
from ..errors import MeshError
from .scene import Source

HOST = "127.0.0.1"
STATIC = Path(__file__).with_name("static")
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
HEARTBEAT_S = 1.0  # it tells a page that its scene still holds, and finds one that has closed
FRESH_FOR_S = 2.5  # after the last look at the mesh; a scene that is older is not vouched for
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
                               "connect-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class PageServer(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 32

    def __init__(self, source: Source, port: int) -> None:
        try:
            super().__init__((HOST, port), _Handler)
        except OSError as error:
            raise MeshError(f"cannot listen on {HOST}:{port}: {error.strerror}") from None
        self.source = source
        self.token = secrets.token_urlsafe(18)
        self.url = f"http://{HOST}:{self.server_address[1]}/{self.token}/"
        self.files = {file.name: file for file in STATIC.iterdir() if file.suffix in TYPES}
        self._scene = b""
        self._fresh_until = 0.0
        self._viewers = 0
        self._news = threading.Condition()

    @property
    def is_viewed(self) -> bool:
        return self._viewers > 0

    def start(self) -> None:
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def vouch(self) -> None:
        """Says that the published scene is the mesh as it is now."""
        self._fresh_until = time.monotonic() + FRESH_FOR_S

    def publish(self, scene: Reply) -> None:
        encoded = json.dumps(scene, separators=(",", ":")).encode()
        with self._news:
            self._scene = encoded
            self.vouch()
            self._news.notify_all()

    def stream_scenes(self, write: Callable[[bytes], object]) -> None:
        """As server-sent events, until a write fails. A slow reader skips to the newest."""
        def is_fresh() -> bool:
            return time.monotonic() < self._fresh_until

        sent = b""
        with self._news:
            self._viewers += 1
        try:
            while True:
                with self._news:
                    self._news.wait_for(lambda: is_fresh() and self._scene != sent, HEARTBEAT_S)
                    scene = self._scene
                if not is_fresh():
                    write(b":\n\n")
                elif scene == sent:
                    write(b"event: heartbeat\ndata:\n\n")
                else:
                    write(b"data: " + scene + b"\n\n")
                    sent = scene
        finally:
            with self._news:
                self._viewers -= 1


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    timeout = 10

    def log_message(self, *_: object) -> None:
        """The paths hold the token."""

    def handle(self) -> None:
        try:
            super().handle()
        except OSError:  # The browser has gone.
            pass

    def _begin(self, status: HTTPStatus, content_type: str) -> None:
        self.send_response(status)
        for header in {**HEADERS, "Content-Type": f"{content_type}; charset=utf-8"}.items():
            self.send_header(*header)
        self.end_headers()

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._begin(status, "text/plain")
        self.wfile.write(reason.encode(errors="replace") + b"\n")

    def _answer(self, work: Callable[[], object]) -> None:
        try:
            reply = json.dumps(work())
        except MeshError as error:
            self._refuse(HTTPStatus.CONFLICT, str(error))
        else:
            self._begin(HTTPStatus.OK, "application/json")
            self.wfile.write(reply.encode())

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        token, slash, name = path[1:].partition("/")
        nodes, server = parse_qs(query).get("node", []), self.server
        if not secrets.compare_digest(token.encode(), server.token.encode()) or not slash:
            self._refuse(HTTPStatus.FORBIDDEN, "Open the whole address that `page` printed.")
        elif self.command == "POST":
            self._answer(lambda: server.source.change(name, nodes))
        elif name == "scenes":
            self._begin(HTTPStatus.OK, "text/event-stream")
            server.stream_scenes(self.wfile.write)
        elif name == "report" and nodes:
            self._answer(lambda: server.source.report(nodes[0]))
        elif file := server.files.get(name or "index.html"):
            self._begin(HTTPStatus.OK, TYPES[file.suffix])
            self.wfile.write(file.read_bytes())
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    do_POST = do_GET
