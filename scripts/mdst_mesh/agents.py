"""The agents of `up --agent`: one for each node, in a folder of its own."""

from __future__ import annotations

import shutil
import time
from collections.abc import Iterable
from pathlib import Path

import mdstctl

from . import agent_files, processes
from .errors import MeshError
from .state import Mesh

PRESENCE_TOPIC = "mdstctl.agent"
PATIENCE_S = 30


def write_folders(mesh: Mesh, file: Path) -> None:
    first, *others = (processes.agent_folder(mesh, node) for node in mesh.nodes)
    agent_files.stage(file, first, mesh.folder / agent_files.OPERATOR_KEY)
    for folder in others:
        shutil.copytree(first, folder)


def start(mesh: Mesh, nodes: Iterable[str]) -> None:
    """Those that the mesh has, and that are not running."""
    running = processes.find_all(mesh.folder)
    for node in nodes:
        if processes.agent_folder(mesh, node).exists() and processes.agent_of(node) not in running:
            processes.start_agent(mesh, node)


def await_serving(mesh: Mesh, nodes: Iterable[str]) -> None:
    """So that the next command finds every agent."""
    running = processes.find_all(mesh.folder)
    deadline = time.monotonic() + PATIENCE_S
    for node in nodes:
        while processes.agent_folder(mesh, node).exists() and not _is_serving(mesh, node):
            pid = running.get(processes.agent_of(node))
            if pid is None or not processes.is_alive(pid):
                raise processes.agent_has_ended(mesh, node)
            if time.monotonic() > deadline:
                raise MeshError(f"the agent of {node} does not answer")
            time.sleep(0.01)


def _is_serving(mesh: Mesh, node: str) -> bool:
    daemon = mdstctl.Client(mesh.socket_path(node))
    try:
        answers = daemon.ask(PRESENCE_TOPIC, "?", daemon.report("status")["name"], 1).values
    except mdstctl.Error:
        return False
    if answers and answers[0].failed:
        raise MeshError(f"the agent of {node} is failing: {answers[0].text}")
    return bool(answers)
