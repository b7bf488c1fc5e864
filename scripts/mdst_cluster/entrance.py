"""Finds a host through which this machine can speak to the mesh."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mdstctl
from mdst_mesh.errors import MeshError

from .deployment import Host
from .report import print_errors
from .ssh import Ssh, connect_timeout, scratch_folder
from .tunnel import Tunnel

HEAD_START_S = 1  # of one host, before the next is tried too
SETTLING_S = 5


@dataclass
class Entrance:
    tunnel: Tunnel
    members: list[dict[str, Any]]
    is_current: bool  # An older daemon could not choose nodes.

    @property
    def alive(self) -> list[str]:
        return [row["label"] for row in self.members if row["state"] == "alive"]

    @property
    def worth(self) -> tuple[bool, int]:
        return self.is_current, len(self.alive)


@contextmanager
def entering(ssh: Ssh) -> Iterator[Entrance]:
    """At the first host that sees most of the cluster, or else at the one that sees the most."""
    with scratch_folder() as scratch, ExitStack() as held:
        search = _Search(ssh, scratch, held)
        best = search.run()
        if best is None:
            print_errors(search.errors)
            raise MeshError("no host's daemon can be reached")
        held.callback(best.tunnel.close, in_order=True)
        yield best


class _Search:
    def __init__(self, ssh: Ssh, scratch: Path, held: ExitStack) -> None:
        self.ssh, self.scratch, self.held = ssh, scratch, held
        self.errors: dict[Host, str] = {}
        self.results: queue.Queue[Entrance | None] = queue.Queue()

    def run(self) -> Entrance | None:
        hosts = self.ssh.deployment.active
        best: Entrance | None = None
        tried = finished = 0
        while finished < len(hosts):
            # Ever more at once, so that a rack without power costs seconds.
            for host in hosts[tried:2 * tried + 1]:
                self._try(host, self.scratch / str(tried))
                tried += 1
            with suppress(queue.Empty):
                found = self.results.get(timeout=HEAD_START_S)
                finished += 1
                if found and (best is None or found.worth > best.worth):
                    best = found
                if best and best.is_current and 2 * len(best.alive) > best.tunnel.host.part_size:
                    break
        return best

    def _try(self, host: Host, path: Path) -> None:
        tunnel = Tunnel(self.ssh, host, path)
        self.held.callback(tunnel.close)
        # It stays open, since later connections share its login.
        connection = mdstctl.Connection(path, patience=int(connect_timeout()) + SETTLING_S)
        self.held.callback(connection.close)
        threading.Thread(target=self._ask, args=(tunnel, connection), daemon=True).start()

    def _ask(self, tunnel: Tunnel, connection: mdstctl.Connection) -> None:
        found = None
        try:
            members = _stable_members(connection)
            found = Entrance(tunnel, members, all("left" in row for row in members))
        except (mdstctl.Error, OSError, ValueError, KeyError):
            self.errors[tunnel.host] = tunnel.failure or "mdstd is not answering, or is too old"
        finally:
            self.results.put(found)


def _stable_members(connection: mdstctl.Connection) -> list[dict[str, Any]]:
    deadline = time.monotonic() + SETTLING_S
    while True:
        connection.send("members")
        reply = connection.reply()
        if reply["stable"] or time.monotonic() > deadline:
            return list(reply["members"])
        time.sleep(0.05)
