"""What mdst-mesh and mdst-cluster share as processes: streams, signals, exit and command line."""

from __future__ import annotations

import io
import os
import resource
import signal
import sys
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Callable
from typing import Any

from .errors import Interrupted, MeshError, raise_on_signals
from .programs import output_of

_write_errors: dict[int, OSError] = {}  # by descriptor


class _Output(io.FileIO):
    """Keeps its first error for the end: a reader that left must not cut a change short."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            _write_errors.setdefault(self.fileno(), error)
            return len(data)


def is_read() -> bool:
    """Whether standard output still works. A command that only prints may stop when not."""
    return 1 not in _write_errors


def _open_output(descriptor: int) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BufferedWriter(_Output(descriptor, "w", closefd=False)),
                            errors="backslashreplace", line_buffering=True)


def _prepare() -> None:
    # A file that took a closed stream's number would be sent that stream's text.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    sys.stdin = sys.stdin or open(os.devnull)
    sys.stdout, sys.stderr = _open_output(1), _open_output(2)
    for stray in signal.SIGUSR1, signal.SIGUSR2:
        signal.signal(stray, signal.SIG_IGN)
    raise_on_signals()
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))  # a descriptor for each node
    os.umask(os.umask(0) & 0o077 | 0o022)  # We can use our files, and others cannot change them.


def _end_by(signal_number: int) -> int:
    """So that a calling shell sees the signal, and stops too."""
    signal.signal(signal_number, signal.SIG_DFL)
    signal.raise_signal(signal_number)
    return 128 + signal_number


def _complain(text: object) -> int:
    print(f"{os.path.basename(sys.argv[0])}: {text}", file=sys.stderr)
    return 1


def run_script(body: Callable[[], bool]) -> int:
    """Returns the exit status. `body` returns whether all went well."""
    try:
        _prepare()
        status = 0 if body() else 1
    except Interrupted as interruption:
        return _end_by(interruption.signal_number)
    except SystemExit as leaving:
        status = int(leaving.code or 0)
    except MeshError as error:
        status = _complain(error)
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        status = _complain(f"{subject}{error.strerror or error}")
    sys.stdout.flush()
    if isinstance(_write_errors.get(1), BrokenPipeError):
        return status or _end_by(signal.SIGPIPE)
    return status if is_read() else _complain(f"cannot write: {_write_errors[1].strerror}")


class PrintVersion(Action):
    """Its `const`, if given, is the name to print."""

    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        print(self.const or parser.prog, *output_of("mdstctl", "--version").split()[1:])
        parser.exit()


def command_first(words: list[str]) -> list[str]:
    """Moves a leading --dir behind the command word, whose option it is."""
    if not words or words[0].partition("=")[0] != "--dir":
        return words
    size = 1 if "=" in words[0] else 2
    return words[size:size + 1] + words[:size] + words[size + 1:]


def parse_with_rest(parser: ArgumentParser, words: list[str]) -> Namespace:
    """For `ctl`: the words that are not ours, in `rest`, are mdstctl's."""
    end = words.index("--") if "--" in words else len(words)
    args, rest = parser.parse_known_args(words[:end])
    # A "--" ends our options. It ends mdstctl's too, unless all its arguments follow.
    args.rest = rest + words[end if rest else end + 1:]
    return args
