"""Changes to a running mesh. Each is made at once; settling.py waits for the repair."""

from __future__ import annotations

import signal

from . import agents, configs, control, processes
from .errors import MeshError, signals_deferred
from .progress import Progress
from .state import Link, Mesh
from .watcher import Watcher


def set_cut(mesh: Mesh, link: Link, cut: bool) -> None:
    link.cut = cut
    mesh.save()
    _order_link(mesh, link)


def set_weight(mesh: Mesh, link: Link, weight: str) -> None:
    link.auto = weight == "auto"
    if not link.auto:
        link.weight = weight
        mesh.check_delay(link)
    mesh.save(configs.texts_of(mesh, (link.a, link.b)))
    pids = processes.find_all(mesh.folder)
    if processes.RELAY in pids:
        processes.send_signal(mesh.folder, pids[processes.RELAY], signal.SIGHUP)
    for node in pids.keys() & {link.a, link.b}:
        control.ask(mesh.socket_path(node), "reload")


def kill(mesh: Mesh, nodes: list[str], gently: bool = False) -> None:
    pids = processes.running(mesh)
    for node in nodes:
        if node not in pids:
            raise MeshError(f"{node} is not running")
    processes.stop(mesh.folder, [pids[node] for node in nodes],
                   signal.SIGTERM if gently else signal.SIGKILL)
    processes.stop_agents(mesh.folder, nodes)


def revive(mesh: Mesh, nodes: list[str]) -> None:
    pids = processes.running(mesh)
    for node in nodes:
        if node in pids:
            raise MeshError(f"{node} is running already")
    with Progress() as progress:
        with signals_deferred():  # An interruption must not leave them held back.
            started = processes.start_daemons(mesh, nodes, progress)
        with Watcher(mesh, started) as watcher:
            while len(watcher.statuses) < len(started):
                if progress.elapsed_s > control.PATIENCE_S:
                    raise MeshError("a daemon was started, but does not answer")
                watcher.update(0.1)
    for link in mesh.links:
        if link.cut and started.keys() & {link.a, link.b}:
            _order_link(mesh, link)
    agents.start(mesh, nodes)


def _order_link(mesh: Mesh, link: Link) -> None:
    """At both ends, so that a cut outlasts a restart of either."""
    pids = processes.running(mesh)
    for node, other in (link.a, link.b), (link.b, link.a):
        if node in pids:
            control.ask(mesh.socket_path(node), "link", neighbor=other,
                        state="down" if link.cut else "up")
