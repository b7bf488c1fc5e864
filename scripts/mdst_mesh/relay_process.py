"""The process behind `up --delay` and `--loss`. SIGHUP makes it read the weights again."""

from __future__ import annotations

import gc
import os
import signal
import sys
from pathlib import Path

from .relay import Relay
from .state import Mesh


def set_delays(relay: Relay, mesh: Mesh) -> None:
    for link in mesh.links:
        a, b = mesh.address(link.a), mesh.address(link.b)
        delay_s = float(link.weight) * mesh.settings.delay_ms / 1000
        relay.lanes[a, b].delay_s = relay.lanes[b, a].delay_s = delay_s


def serve(folder: Path) -> None:
    os.setsid()  # Not every Python's posix_spawn() can.
    mesh = Mesh.read(folder)
    relay = Relay(mesh.settings.loss, mesh.settings.seed)
    for index, link in enumerate(mesh.links):
        relay.add_link(mesh.address(link.a), mesh.address(link.b), *mesh.relay_addresses(index))
    set_delays(relay, mesh)
    signal.signal(signal.SIGHUP, lambda *_: set_delays(relay, Mesh.read(folder)))
    gc.disable()  # Relaying makes no cycles, and a collection would delay datagrams.
    os.write(sys.stdout.fileno(), b"ready\n")
    while True:
        relay.step(60)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
