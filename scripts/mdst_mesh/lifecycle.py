"""Brings a mesh up and down, and keeps two commands from changing it at once."""

from __future__ import annotations

import fcntl
import os
import secrets
import shutil
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from . import agents, configs, processes
from .errors import MeshError, signals_deferred
from .progress import Progress
from .state import Mesh, check_ownership, no_mesh_in

MARK = "mdst-mesh.tag"  # only a folder with this file in it is ever emptied


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[None]:
    try:
        check_ownership(folder)
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except FileNotFoundError:
        raise no_mesh_in(folder) from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if not wait:
                raise MeshError(f"another command is at work in {folder}") from None
            print("Waiting for another command on this mesh to end.", file=sys.stderr)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        if os.fstat(descriptor).st_nlink == 0:
            raise no_mesh_in(folder)
        yield
    finally:
        os.close(descriptor)


@contextmanager
def starting(mesh: Mesh, progress: Progress, lasting: bool = True,
             agent_file: Path | None = None) -> Iterator[dict[str, int]]:
    """Starts every daemon, and gives their process ids.

    They outlive the caller's block only if it succeeds and they are `lasting`.
    """
    with ExitStack() as held, ExitStack() as undo:
        with signals_deferred():
            mesh.made_directories = _make_directories(mesh.folder)
            held.enter_context(locked(mesh.folder, wait=False))
            _claim(mesh.folder)
            undo.callback(_remove, mesh.folder, mesh.made_directories)
        yield _launch(mesh, progress, agent_file)
        if lasting:
            undo.pop_all()


def down(folder: Path) -> int:
    """Returns how many daemons it stopped. It finds them even if the folder has been deleted."""
    if not folder.exists():
        return _stop_all(folder)
    with locked(folder):
        _check_mark(folder)
        made_directories = 0
        with suppress(MeshError):
            made_directories = Mesh.read(folder).made_directories
        return _remove(folder, made_directories)


def _remove(folder: Path, made_directories: int) -> int:
    with signals_deferred():
        stopped = _stop_all(folder)
        shutil.rmtree(folder)
        with suppress(OSError):  # The user has put something there since.
            for directory in list(folder.parents)[:made_directories]:
                directory.rmdir()
    return stopped


def _stop_all(folder: Path) -> int:
    """With SIGKILL: goodbyes would only start repairs that nobody waits for."""
    stopped: set[str] = set()
    processes.stop_agents(folder)
    while found := processes.find_all(folder):  # A sanitized daemon forks as it exits.
        processes.stop(folder, found.values())
        stopped.update(found)
    return len(stopped - {processes.RELAY})


def _make_directories(folder: Path) -> int:
    missing = sum(not directory.exists() for directory in folder.parents)
    folder.mkdir(0o700, parents=True, exist_ok=True)
    return missing


def _check_mark(folder: Path) -> None:
    if any(folder.iterdir()) and not (folder / MARK).exists():
        raise MeshError(f"{folder} holds files that are not a mesh's; choose another --dir")


def _claim(folder: Path) -> None:
    """Clears what is left of a mesh whose daemons are all gone, as after a reboot."""
    _check_mark(folder)
    if processes.find_all(folder):
        raise MeshError(f"a mesh is already up in {folder}; take it `down`, or give --dir")
    for leftover in folder.iterdir():
        if leftover.is_dir() and not leftover.is_symlink():
            shutil.rmtree(leftover)
        else:
            leftover.unlink()
    (folder / MARK).touch()


def _choose_addresses(mesh: Mesh) -> None:
    """Each mesh gets its own addresses and port, below the ports that the kernel hands out."""
    for _ in range(100):
        mesh.network, mesh.port = 1 + secrets.randbelow(254), 10000 + secrets.randbelow(20000)
        with socket.socket(type=socket.SOCK_DGRAM) as trial, suppress(OSError):
            trial.bind(mesh.address(next(iter(mesh.nodes))))
            return
    raise MeshError("cannot bind to an address in 127.0.0.0/8: is the loopback interface up?")


def _launch(mesh: Mesh, progress: Progress, agent_file: Path | None) -> dict[str, int]:
    _choose_addresses(mesh)
    mesh.save(configs.texts_of(mesh, mesh.nodes))
    configs.write_key(mesh)
    if agent_file:
        agents.write_folders(mesh, agent_file)
    if mesh.settings.needs_relay:
        processes.start_relay(mesh)
    pids = processes.start_daemons(mesh, mesh.nodes, progress)
    agents.start(mesh, mesh.nodes)
    return pids
