"""`watch` streams of daemons that may die and return. Nothing here waits for one daemon."""

from __future__ import annotations

import selectors
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import mdstctl

from ..control import Reply

TICK_S = 0.25


class Watches:
    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        self._connections: dict[str, mdstctl.Connection] = {}

    def __contains__(self, node: str) -> bool:
        return node in self._connections

    def open(self, node: str, path: Path) -> bool:
        try:
            connection = mdstctl.Connection(path, patience=0)
        except mdstctl.Unreachable:
            return False
        self._selector.register(connection, selectors.EVENT_READ, node)
        self._connections[node] = connection
        self.ask(node, "watch")
        return True

    def ask(self, node: str, command: str) -> None:
        """The reply comes among the stream's lines."""
        if connection := self._connections.get(node):
            with suppress(mdstctl.Unreachable):  # Reading finds out that it has ended.
                connection.send(command)

    def read(self) -> Iterator[tuple[str, Reply | None]]:
        """The lines that come within a tick. None is the end of a stream."""
        for key, _ in self._selector.select(TICK_S):
            node = key.data
            try:
                while node in self and (line := self._connections[node].read(0)) is not None:
                    yield node, line
            except mdstctl.Error as error:
                if isinstance(error, mdstctl.Refused):
                    yield node, {"error": str(error)}
                self.close(node)
                yield node, None

    def close(self, node: str) -> None:
        if connection := self._connections.pop(node, None):
            self._selector.unregister(connection)
            connection.close()
