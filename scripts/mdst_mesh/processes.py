"""Starts and stops a mesh's processes, and no others.

A process is the mesh's if its command line is one that we would give it, which names the mesh's
folder. So there is no list of process ids that could go stale, or miss one after a crash.
"""

from __future__ import annotations

import os
import signal
import sys
import time
from collections import deque
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from . import agent_files
from .errors import MeshError, signals_deferred
from .programs import find_program
from .progress import Progress
from .state import Mesh

RELAY = "(relay)"  # in place of a node's slug
AGENT = "(agent) "  # before a node's slug
RELAY_LOG = "relay.out"
RELAY_MODULE = f"{__package__}.relay_process"
STARTING_AT_ONCE = 8
START_PATIENCE_S = 10
START_LINE = b" started as "  # in a daemon's log, once nothing in its start can fail
STOP_PATIENCE_S = 60
CROWD = 1500  # More daemons run at the lowest priority, or they would starve the user's shell.

# A child is ours even in the instant after exec() in which its command line is still empty.
_children: dict[int, tuple[Path, str]] = {}


def start_daemons(mesh: Mesh, nodes: Collection[str], progress: Progress) -> dict[str, int]:
    """Holds each back once it has started, and lets their process group go when all have.

    Otherwise the first would compute a tree again for each newcomer, at ten times the traffic. And
    among thousands of busy daemons, the last would queue for minutes to make their sockets, since
    each in turn locks the folder and then waits for a processor.
    """
    pids: dict[str, int] = {}
    starting: deque[_Starting] = deque()
    group = 0
    for node in nodes:
        progress.show(f"{len(pids)} of {len(nodes)} daemons started")
        command = [str(find_program("mdstd")), "-c", str(mesh.config_path(node))]
        log = mesh.log_path(node)
        log_size = log.stat().st_size if log.exists() else 0
        pids[node] = _spawn(command, os.environ, log, node, setpgroup=group)
        group = group or pids[node]
        starting.append(_Starting(pids[node], log, log_size, time.monotonic() + START_PATIENCE_S))
        if len(starting) > STARTING_AT_ONCE:
            _hold_back(starting.popleft())
    for daemon in starting:
        _hold_back(daemon)
    if len(pids) > CROWD:
        os.setpriority(os.PRIO_PGRP, group, 19)
    failed = [node for node, pid in pids.items() if not is_alive(pid)]
    os.killpg(group, signal.SIGCONT)
    if failed:
        raise has_ended(mesh, failed[0])
    return pids


class _Starting(NamedTuple):
    pid: int
    log: Path
    log_size: int
    deadline: float


def _hold_back(daemon: _Starting) -> None:
    """Stops only a daemon that has started, and waits for the end of one that has failed.

    One that is still starting may hold the folder's lock. In one that is ending, SIGCONT can hang
    a sanitizer's leak check.
    """
    with daemon.log.open("rb", buffering=0) as log:
        log.seek(daemon.log_size)
        logged = log.read()
        while START_LINE not in logged:
            if not is_alive(daemon.pid) or time.monotonic() > daemon.deadline:
                return
            time.sleep(0.001)
            logged += log.read()
    os.kill(daemon.pid, signal.SIGSTOP)


def start_relay(mesh: Mesh) -> None:
    """Returns once its sockets are open."""
    # Python looks for modules in its working folder first, so that must not be the user's.
    home = str(Path(__file__).resolve().parents[1])
    command = ["/bin/sh", "-c", 'cd "$0" && exec "$@"', home,
               sys.executable, "-B", "-m", RELAY_MODULE, str(mesh.folder)]
    log = mesh.folder / RELAY_LOG
    reading, writing = os.pipe()
    with open(reading) as report:
        with open(writing, "w"):
            _spawn(command, {**os.environ, "PYTHONPATH": home}, log, RELAY, output=writing)
        if report.readline() != "ready\n":
            raise MeshError(f"the relay did not start: {_last_line(log)}")


def agent_of(node: str) -> str:
    return AGENT + node


def agent_folder(mesh: Mesh, node: str) -> Path:
    return mesh.folder / f"{node}.agent"


def _agent_log(mesh: Mesh, node: str) -> Path:
    return mesh.folder / f"{node}.agent.out"


def start_agent(mesh: Mesh, node: str) -> None:
    """Its commands find this build's mdstctl, and their own node's daemon."""
    program = find_program("mdstctl")
    environment = {**os.environ, "MDST_SOCKET": str(mesh.socket_path(node)),
                   "PATH": os.pathsep.join([str(program.parent), *os.get_exec_path()])}
    _spawn([str(program), "agent", str(agent_folder(mesh, node) / agent_files.CONFIG)], environment,
           _agent_log(mesh, node), agent_of(node), setpgroup=0)


def agent_has_ended(mesh: Mesh, node: str) -> MeshError:
    return MeshError(f"the agent of {node} has ended: {_last_line(_agent_log(mesh, node))}")


def has_ended(mesh: Mesh, node: str) -> MeshError:
    return MeshError(f"{node} has ended: {_last_line(mesh.log_path(node))}")


def _last_line(log: Path) -> str:
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    return lines[-1] if lines else "its log is empty"


def find_all(folder: Path) -> dict[str, int]:
    """The process id of each live daemon and agent, and of the relay."""
    pids = (int(entry) for entry in os.listdir("/proc") if entry.isdigit())
    return {role: pid for pid in pids if (role := _role_of(pid, folder))}


def running(mesh: Mesh) -> dict[str, int]:
    """The process id of each live daemon, in the graph's order."""
    found = find_all(mesh.folder)
    return {node: found[node] for node in mesh.nodes if node in found}


def send_signal(folder: Path, pid: int, number: signal.Signals) -> None:
    with suppress(ProcessLookupError):
        if _role_of(pid, folder):  # Its id may have passed to another since it was found.
            os.kill(pid, number)


def stop(folder: Path, pids: Collection[int], number: signal.Signals = signal.SIGKILL) -> None:
    """Returns once they have ended, and their ports are free."""
    for pid in pids:
        send_signal(folder, pid, number)
    deadline = time.monotonic() + STOP_PATIENCE_S
    for pid in pids:
        while is_alive(pid):
            if time.monotonic() > deadline:
                raise MeshError(f"process {pid} did not end within {STOP_PATIENCE_S} s")
            time.sleep(0.002)
        if _children.pop(pid, None):
            os.waitpid(pid, 0)


def stop_agents(folder: Path, nodes: Collection[str] | None = None) -> None:
    """In order, so that they end their commands."""
    stop(folder, [pid for role, pid in find_all(folder).items() if role.startswith(AGENT)
                  and (nodes is None or role.removeprefix(AGENT) in nodes)], signal.SIGTERM)


def is_alive(pid: int) -> bool:
    state = _read_proc(pid, "stat").rpartition(b") ")[2][:1]
    return state not in (b"", b"Z", b"X")


def _spawn(command: list[str], environment: Mapping[str, str], log: Path, role: str,
           output: int = 2, **grouping: Any) -> int:
    streams: list[tuple[object, ...]] = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_OPEN, 2, log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600),
        (os.POSIX_SPAWN_DUP2, output, 1),
    ]
    with signals_deferred():
        pid = os.posix_spawn(command[0], command, environment, file_actions=streams, setsigmask=(),
                             **grouping)
        _children[pid] = log.parent, role
    return pid


def _read_proc(pid: int, name: str) -> bytes:
    try:
        with open(f"/proc/{pid}/{name}", "rb", buffering=0) as file:
            return file.read()
    except OSError:
        return b""


def _role_of(pid: int, folder: Path) -> str | None:
    if pid in _children:
        home, role = _children[pid]
        return role if home == folder and is_alive(pid) else None
    words = os.fsdecode(_read_proc(pid, "cmdline")).split("\0")[:-1]
    if words[1:] == ["-B", "-m", RELAY_MODULE, str(folder)]:
        return RELAY
    if len(words) == 3 and os.path.basename(words[0]) == "mdstd" and words[1] == "-c":
        config = Path(words[2])
        return config.stem if config.parent == folder else None
    if len(words) == 3 and os.path.basename(words[0]) == "mdstctl" and words[1] == "agent":
        own = Path(words[2]).parent
        return agent_of(own.stem) if own.parent == folder else None
    return None
