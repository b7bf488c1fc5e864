"""What other nodes say."""

from __future__ import annotations

import base64
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


def body_fields(body: str | bytes) -> dict[str, Any]:
    return {"text": body} if isinstance(body, str) else {"data": base64.b64encode(body).decode()}


def body_of(line: dict[str, Any]) -> bytes:
    return base64.b64decode(line["data"]) if "data" in line else str(line["text"]).encode()


@dataclass(frozen=True)
class _Words:
    label: str
    data: bytes

    @property
    def text(self) -> str:
        return self.data.decode(errors="replace")


@dataclass(frozen=True)
class Value(_Words):
    """What one node gave to `ask` or `gather`."""
    failed: bool = False


@dataclass(frozen=True)
class Message(_Words):
    name: str
    topic: str
    direct: bool


@dataclass(frozen=True)
class Gap:
    """Messages were missed: of one sender, or of any. None is for what is not known."""
    label: str | None
    missed: int | None


@dataclass(frozen=True)
class Question(_Words):
    name: str
    topic: str
    timeout: float
    _send: Callable[[dict[str, Any]], None] = field(repr=False, compare=False)

    def answer(self, body: str | bytes, failed: bool = False) -> None:
        """From any thread. An answer that is too late reaches nobody, and is no error."""
        self._send({**body_fields(body), "failed": failed})


@dataclass(frozen=True)
class Answers:
    """The outcome of `ask`. The last three hold the labels of nodes that gave no answer."""
    values: list[Value]
    unserved: list[str]
    missing: list[str]
    gone: list[str]


def value_of(line: dict[str, Any]) -> Value:
    return Value(line["label"], body_of(line), line.get("failed", False))
