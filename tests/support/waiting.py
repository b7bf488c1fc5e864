"""Every wait in a test is a poll with a deadline."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
PATIENCE_S = 30.0  # far more than any step needs, so that a busy machine fails no test


def wait_until(probe: Callable[[], T], what: str, timeout: float = PATIENCE_S) -> T:
    """Returns the probe's first true answer."""
    deadline = time.monotonic() + timeout
    while not (answer := probe()):
        assert time.monotonic() < deadline, f"waited {timeout:g} s in vain for: {what}"
        time.sleep(0.01)
    return answer


def keeps(probe: Callable[[], object], what: str, seconds: float) -> None:
    """The probe's answer must be true for all of that time."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        assert probe(), f"no longer true: {what}"
        time.sleep(0.02)
