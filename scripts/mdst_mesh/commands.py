"""What each command word does with its parsed arguments."""

from __future__ import annotations

import math
import os
import signal
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from . import agents, demo, faults, lifecycle, processes, report
from .agent_files import OPERATOR_KEY
from .errors import MeshError
from .graph import read_mesh
from .play import play as play_scenario
from .programs import find_program
from .progress import Progress
from .report import counted
from .settling import Part, settle
from .state import Link, Mesh, Settings, folder_in

TIMERS = "hello_ms", "dead_ms", "check_ms"
DEFAULT_TIMERS_MS = 1000, 3000, 5000
DAEMONS_AT_DEFAULT_TIMERS = 1500  # Their hellos alone keep most of a core busy.
NODES_FOR_WITNESSES = 1000


def up(args: Namespace) -> None:
    mesh = _plan(args, args.dir)
    for link in mesh.links:
        link.auto = args.auto
    suit_size(mesh.settings, len(mesh.nodes))
    with Progress() as progress, lifecycle.starting(mesh, progress, agent_file=args.agent) as pids:
        progress.clear()
        print(f"Started {counted(len(mesh.nodes), 'daemon')} with "
              f"{counted(len(mesh.links), 'link')} in {mesh.folder}", flush=True)
        parts = None if args.no_wait else settle(mesh, pids, progress, args.timeout)
        if parts is not None:
            agents.await_serving(mesh, pids)
    if parts is not None:
        _print_settled(progress, parts)


def suit_size(settings: Settings, size: int) -> None:
    if size > NODES_FOR_WITNESSES and settings.routing is None:
        print(f"With {size} nodes, --routing witnesses needs far less time and memory.",
              file=sys.stderr)
    if size > DAEMONS_AT_DEFAULT_TIMERS and not settings.timers:
        factor = math.ceil(size / 1000)
        settings.timers = {name: factor * ms for name, ms in zip(TIMERS, DEFAULT_TIMERS_MS)}
        given = " ".join(f"--{name.replace('_', '-')} {ms}" for name, ms in settings.timers.items())
        print(f"So many daemons on one machine get longer timers: {given}", file=sys.stderr)


def run_demo(args: Namespace) -> None:
    with tempfile.TemporaryDirectory(prefix="mdst-demo-") as directory:
        demo.run(_plan(args, Path(directory)))


def down(args: Namespace) -> None:
    folder = folder_in(args.dir)
    existed = folder.exists()
    stopped = lifecycle.down(folder)
    print(f"Stopped {counted(stopped, 'daemon')}." if stopped or existed
          else f"No mesh is up in {folder}")


def status(args: Namespace) -> None:
    report.print_status(Mesh.load(args.dir), args.json)


def wait(args: Namespace) -> None:
    mesh = Mesh.load(args.dir)
    with Progress() as progress:
        parts = settle(mesh, processes.running(mesh), progress, args.timeout)
    _print_settled(progress, parts)


def ctl(args: Namespace) -> None:
    mesh = Mesh.load(args.dir)
    node = mesh.find_node(args.node)
    if node not in processes.running(mesh):
        raise MeshError(f"{node} is not running; `revive {node}` starts it")
    if (mesh.folder / OPERATOR_KEY).exists():
        os.environ["MDST_OPERATOR_KEY"] = str(mesh.folder / OPERATOR_KEY)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execv(find_program("mdstctl"), ["mdstctl", "-s", str(mesh.socket_path(node)), *args.rest])


def logs(args: Namespace) -> None:
    mesh = Mesh.load(args.dir)
    report.print_logs(mesh, _nodes_named(mesh, args.nodes) or list(mesh.nodes), args.follow)


def draw(args: Namespace) -> None:
    report.draw(Mesh.load(args.dir), args.output, args.timeout)


def page(args: Namespace) -> None:
    from .page.command import run  # Its HTTP server would slow the start of every other command.
    run(args)


def play(args: Namespace) -> None:
    with lifecycle.locked(folder_in(args.dir)):
        play_scenario(Mesh.load(args.dir), args.file, args.timeout)


def _then_settle(change: Callable[[Mesh, Namespace], Link | None]) -> Callable[[Namespace], None]:
    """Makes a command of a change, which returns the link that it concerns, if any."""
    def command(args: Namespace) -> None:
        with lifecycle.locked(folder_in(args.dir)):
            mesh = Mesh.load(args.dir)
            with Progress() as progress:
                link = change(mesh, args)
                if args.no_wait:
                    return
                parts = settle(mesh, processes.running(mesh), progress, args.timeout, link)
        _print_settled(progress, parts)

    return command


@_then_settle
def cut(mesh: Mesh, args: Namespace) -> Link:
    link = mesh.find_link(args.a, args.b)
    faults.set_cut(mesh, link, True)
    return link


@_then_settle
def heal(mesh: Mesh, args: Namespace) -> Link:
    link = mesh.find_link(args.a, args.b)
    faults.set_cut(mesh, link, False)
    for node in sorted({link.a, link.b} - processes.running(mesh).keys()):
        print(f"The link stays down until `revive {node}`.", file=sys.stderr)
    return link


@_then_settle
def weight(mesh: Mesh, args: Namespace) -> Link:
    link = mesh.find_link(args.a, args.b)
    faults.set_weight(mesh, link, args.weight)
    return link


@_then_settle
def kill(mesh: Mesh, args: Namespace) -> None:
    faults.kill(mesh, _nodes_named(mesh, args.nodes), args.term)


@_then_settle
def revive(mesh: Mesh, args: Namespace) -> None:
    nodes = _nodes_named(mesh, args.nodes)
    faults.revive(mesh, nodes)
    if not args.no_wait:
        agents.await_serving(mesh, nodes)


def _nodes_named(mesh: Mesh, words: list[str]) -> list[str]:
    return list(dict.fromkeys(map(mesh.find_node, words)))


def _plan(args: Namespace, directory: Path | None) -> Mesh:
    given = {name: value for name, value in vars(args).items() if value}
    options = [f"--{name}={given[name]}" for name in ("weight", "format") if name in given]
    options += [f"--{name}" for name in ("unweighted", "largest") if name in given]
    timers = {name: given[name] for name in TIMERS if name in given}
    settings = Settings(args.routing, args.name_bits, timers, args.delay, args.loss, args.seed)
    mesh = read_mesh(args.file, options, folder_in(directory), settings)
    for link in mesh.links:
        mesh.check_delay(link)
    return mesh


def _print_settled(progress: Progress, parts: list[Part]) -> None:
    if not parts:
        print("No daemon is running.")
        return
    ending = f", in {len(parts)} parts:\n" if len(parts) > 1 else ": "
    print(f"Stable after {progress.elapsed_s:.2f} s", end=ending)
    report.print_parts(parts)
