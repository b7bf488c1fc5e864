"""One line of progress on standard error."""

from __future__ import annotations

import sys
import time


class Progress:
    """A terminal gets a line that is redrawn; a log gets a new line now and then."""

    def __init__(self) -> None:
        self._on_terminal = sys.stderr.isatty()
        self._period_s = 0.1 if self._on_terminal else 5.0
        self._began = time.monotonic()
        self._next_at = self._began + (0.2 if self._on_terminal else 2.0)
        self._drawn = False

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def clear(self) -> None:
        if self._drawn:
            self._drawn = False
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    def show(self, text: str) -> None:
        if time.monotonic() < self._next_at:
            return
        self._next_at = time.monotonic() + self._period_s
        line = f"{self.elapsed_s:5.1f} s  {text}"
        if self._on_terminal:
            print(f"\r{line[:79]}\033[K", end="", file=sys.stderr, flush=True)
            self._drawn = True
        else:
            print(line, file=sys.stderr, flush=True)
