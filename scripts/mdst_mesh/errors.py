"""How a command ends early."""

from __future__ import annotations

import signal
from collections.abc import Iterator
from contextlib import contextmanager

ENDING_SIGNALS = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT}


class MeshError(Exception):
    """A failure whose message is all that the user needs."""


class Interrupted(BaseException):
    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number


def raise_on_signals() -> None:
    """Turns the first ending signal into `Interrupted`, so that clean-up runs and can finish."""
    def interrupt(signal_number: int, _: object) -> None:
        for ending in ENDING_SIGNALS:
            signal.signal(ending, signal.SIG_IGN)
        raise Interrupted(signal_number)

    for ending in ENDING_SIGNALS:
        if ending != signal.SIGHUP or signal.getsignal(ending) != signal.SIG_IGN:  # under nohup
            signal.signal(ending, interrupt)


@contextmanager
def signals_deferred() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ENDING_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
