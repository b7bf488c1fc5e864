"""An agent at each node of a mesh, and their operator."""

from __future__ import annotations

import json
import signal
import subprocess
from pathlib import Path
from typing import Any

from support.mdstctl import ctl
from support.mesh import Mesh
from support.programs import BUILD, TIED_TO_PARENT, run
from support.waiting import PATIENCE_S, wait_until

OPERATOR = "[operator]\nkeys = ../operator.key.pub\n"


class Agents:
    """Use it in a `with`. Each has a folder of its own, named as its node."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.key = mesh, mesh.folder / "operator.key"
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        run("mdstctl", "keygen", "--operator", self.key)

    def __enter__(self) -> Agents:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        """They end in order, so that a crash or a sanitizer's finding fails the test."""
        nodes = list(self.processes)
        statuses = self.stop(*nodes, how=signal.SIGKILL if failure else signal.SIGTERM)
        assert failure or not any(statuses), "".join(map(self.log, nodes))

    def folder(self, node: str) -> Path:
        return self.mesh.folder / node

    def log(self, node: str) -> str:
        return (self.folder(node) / "agent.log").read_text(errors="replace")

    def lines(self, node: str, name: str) -> list[str]:
        """Of a file that commands write, if it is there."""
        path = self.folder(node) / name
        return path.read_text().splitlines() if path.exists() else []

    def write(self, node: str, text: str) -> None:
        self.folder(node).mkdir(exist_ok=True)
        (self.folder(node) / "agent.conf").write_text(text)

    def launch(self, node: str, text: str = OPERATOR, **options: Any) -> None:
        self.write(node, text)
        command = [*TIED_TO_PARENT, BUILD / "mdstctl", "-s", self.mesh.socket_path(node), "agent",
                   self.folder(node) / "agent.conf"]
        with open(self.folder(node) / "agent.log", "ab") as log:
            self.processes[node] = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log,
                                                    stdin=subprocess.DEVNULL, **options)

    def start(self, *nodes: str, text: str = OPERATOR) -> None:
        for z in nodes:
            self.launch(z, text)
        self.wait(*nodes)

    def wait(self, *nodes: str) -> None:
        for z in nodes:
            wait_until(lambda: self.state(z) == "ready", f"{z}'s agent")

    def state(self, node: str) -> str | None:
        with self.mesh.connect(node) as control:
            control.send("ask", topic="mdstctl.agent", to=self.mesh.ask(node, "status")["name"])
            text: str | None = control.read().get("text")
            return text

    def reload(self, node: str, text: str) -> None:
        """Waits until the file is taken or refused."""
        def outcomes() -> int:
            return self.log(node).count("reloaded") + self.log(node).count("settings stay")

        before = outcomes()
        self.write(node, text)
        self.processes[node].send_signal(signal.SIGHUP)
        wait_until(lambda: outcomes() > before, "the reload")

    def stop(self, *nodes: str, how: signal.Signals = signal.SIGTERM) -> list[int]:
        ending = [self.processes.pop(z) for z in nodes]
        for process in ending:
            process.send_signal(how)
        return [process.wait(PATIENCE_S) for process in ending]

    def words(self, script: str, *options: object) -> list[object]:
        """For mdstctl, to run a shell script."""
        return ["run", "--key", self.key, *options, "--", "sh", "-c", script]

    def run(self, script: str, *options: object, at: str = "n0",
            status: int = 0) -> dict[str, dict[str, Any]]:
        done = ctl(self.mesh, at, "--json", *self.words(script, *options), status=status)
        return rows_of(done.stdout)


def rows_of(output: str) -> dict[str, dict[str, Any]]:
    return {row["label"]: row for row in map(json.loads, output.splitlines())}


def is_running(pid: int | str) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
