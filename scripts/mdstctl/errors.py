"""How a call fails."""

from __future__ import annotations

from collections.abc import Iterable

from .events import Value


class Error(Exception):
    """The message names the cause."""


class Refused(Error):
    """The daemon did not carry out the request."""


class Unsupported(Refused):
    """The daemon is too old for the request."""


class Timeout(Refused):
    """Other nodes were late. After `gather`, `values` has those that came."""

    def __init__(self, message: str, values: Iterable[Value] = ()) -> None:
        super().__init__(message)
        self.values = list(values)


class Unreachable(Error):
    """The daemon is missing, mute or gone."""
