"""Asks the daemons of a mesh, and names the one that fails."""

from __future__ import annotations

import resource
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice
from pathlib import Path

import mdstctl

from .errors import MeshError
from .state import Mesh

Reply = mdstctl.Reply
PATIENCE_S = 30.0  # among thousands of busy daemons, one may wait long for its turn
ASKED_AT_ONCE = 128
OTHER_DESCRIPTORS = 16


@contextmanager
def _answering(path: Path) -> Iterator[None]:
    try:
        yield
    except mdstctl.Unreachable as error:
        raise MeshError(f"{path.stem} does not answer: {error}") from None
    except mdstctl.Refused as error:
        raise MeshError(f"{path.stem}: {error}") from None


def ask(path: Path, command: str, /, patience_s: float = PATIENCE_S, **more: object) -> Reply:
    with _answering(path):
        return mdstctl.Client(path, patience_s).request(command, **more)


def ask_all(mesh: Mesh, nodes: Iterable[str], command: str, patience_s: float = PATIENCE_S,
            skip_silent: bool = False) -> dict[str, Reply]:
    """Asks many before it reads a reply, since on a crowded machine each is slow to be run."""
    def allowing_silence() -> suppress:
        return suppress(MeshError) if skip_silent else suppress()

    # A watcher may hold a descriptor for every node meanwhile.
    spare = resource.getrlimit(resource.RLIMIT_NOFILE)[0] - len(mesh.nodes) - OTHER_DESCRIPTORS
    at_once = max(1, min(spare, ASKED_AT_ONCE))
    replies: dict[str, Reply] = {}
    unasked = iter(nodes)
    while paths := {node: mesh.socket_path(node) for node in islice(unasked, at_once)}:
        with ExitStack() as opened:
            connections: dict[str, mdstctl.Connection] = {}
            for node, path in paths.items():
                with allowing_silence(), _answering(path):
                    connections[node] = opened.enter_context(mdstctl.Connection(path, patience_s))
                    connections[node].send(command)
            for node, connection in connections.items():
                with allowing_silence(), _answering(paths[node]):
                    replies[node] = connection.reply()
    return replies
