"""Follows the status of many daemons at once. Nothing is polled, so they are hardly slowed."""

from __future__ import annotations

import selectors

import mdstctl

from . import control, processes
from .control import Reply
from .errors import MeshError
from .state import Mesh


class Watcher:
    def __init__(self, mesh: Mesh, pids: dict[str, int]) -> None:
        self.statuses: dict[str, Reply] = {}
        self._mesh = mesh
        self._unconnected = dict(pids)
        self._selector = selectors.DefaultSelector()

    def __enter__(self) -> Watcher:
        return self

    def __exit__(self, *_: object) -> None:
        for key in self._selector.get_map().values():
            key.data[1].close()
        self._selector.close()

    def update(self, longest_wait_s: float) -> None:
        """Brings `statuses` up to date. A daemon that has ended is an error."""
        for node, pid in list(self._unconnected.items()):
            if not self._connect(node, pid):
                longest_wait_s = min(longest_wait_s, 0.01)
                break
            del self._unconnected[node]
        for key, _ in self._selector.select(longest_wait_s):
            self._read(*key.data)

    def _connect(self, node: str, pid: int) -> bool:
        try:
            connection = mdstctl.Connection(self._mesh.socket_path(node), control.PATIENCE_S)
        except mdstctl.Unreachable as error:
            if not isinstance(error.__cause__, (FileNotFoundError, ConnectionError)):
                raise MeshError(f"{node}: {error}") from None
            if not processes.is_alive(pid):
                raise processes.has_ended(self._mesh, node) from None
            return False
        self._selector.register(connection, selectors.EVENT_READ, (node, connection))
        connection.send("watch", members=False)
        return True

    def _read(self, node: str, connection: mdstctl.Connection) -> None:
        try:
            while (status := connection.read(0)) is not None:
                self.statuses[node] = status
        except mdstctl.Unreachable:
            raise processes.has_ended(self._mesh, node) from None
        except mdstctl.Refused as error:
            raise MeshError(f"{node}: {error}") from None
