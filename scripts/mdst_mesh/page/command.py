"""`page`: follows a mesh, and serves what it sees until it is interrupted."""

from __future__ import annotations

import time
from argparse import Namespace

from .layout import Layout
from .local import LocalMesh
from .remote import RemoteMesh
from .scene import Source, scene_of
from .server import PageServer

LEAST_PAUSE_S = 0.04


def _source_of(args: Namespace) -> Source:
    if args.socket:
        return RemoteMesh(args.socket)
    return LocalMesh(args.dir)


def run(args: Namespace) -> None:
    source = _source_of(args)
    layout = Layout()
    with PageServer(source, args.port) as server:
        server.publish(scene_of(source.view(), layout))
        server.start()
        print(server.url, flush=True)
        while True:
            if source.update(server.is_viewed):
                began = time.monotonic()
                server.publish(scene_of(source.view(), layout))
                # A large mesh's repair needs the processor more than its picture does.
                time.sleep(min(1, LEAST_PAUSE_S + 3 * (time.monotonic() - began)))
            else:
                server.vouch()
