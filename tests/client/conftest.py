import json
import socket
import threading

import pytest

from support import graphs
from support.mesh import QUICK, Mesh


@pytest.fixture
def mesh():
    with Mesh(graphs.path(3), timers=QUICK) as running:
        running.boot()
        yield running


@pytest.fixture
def old_daemon(tmp_path):
    """Answers as version 1.0 did, with `reach` or without. It hangs up after each `listen`,
    and is upgraded after the second."""
    def start(reach):
        def reply_to(request):
            if request["command"] == "gather":
                return {"error": 'unknown command "gather"; the commands are status center'}
            if heard.count("listen") > 2:
                return {"position": "1-0"}
            return {"error": "bad"} if reach and request.get("to") == 0 else {}

        def converse(connection):
            with connection, connection.makefile("rb") as lines:
                for request in map(json.loads, lines):
                    heard.append(request["command"])
                    connection.sendall(json.dumps(reply_to(request)).encode() + b"\n")
                    if request["command"] == "listen":
                        return

        def accept():
            while True:
                try:
                    connection = listening.accept()[0]
                except OSError:
                    return
                threading.Thread(target=converse, args=[connection], daemon=True).start()

        threading.Thread(target=accept, daemon=True).start()
        return tmp_path / "old", heard

    heard = []
    with socket.socket(socket.AF_UNIX) as listening:
        listening.bind(str(tmp_path / "old"))
        listening.listen()
        yield start
        listening.shutdown(socket.SHUT_RDWR)
