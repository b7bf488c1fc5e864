"""`run`, `put` and `get`: this machine's mdstctl does them, so the key and files stay here."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

import mdstctl
from mdst_mesh.agent_files import OPERATOR_KEY
from mdst_mesh.agents import PRESENCE_TOPIC
from mdst_mesh.errors import Interrupted, MeshError, signals_deferred
from mdst_mesh.programs import find_program

from .choice import Choice, Row
from .deployment import Deployment
from .entrance import entering
from .report import printable
from .ssh import Ssh

LAST_WORDS_S = 15  # for mdstctl to end its commands, after a signal
DIAGNOSIS_S = 2


def work(args: Namespace) -> bool:
    deployment = Deployment.require(args.dir)
    if args.word != "put" and deployment.agent is None:
        raise MeshError(f"`{args.word}` needs an agent on the hosts: deploy --agent FILE")
    chosen = Choice.of(args.dir, args.to, args.excepted).rows
    choice = Choice([row for row in chosen if row["name"] not in deployment.stopped])
    left_out = [(row, "under maintenance") for row in chosen if row["name"] in deployment.stopped]
    status, dead = 0, []
    if choice.rows:
        with entering(Ssh(deployment, args.ask_become_pass)) as entrance:
            dead = choice.absent_from(entrance.alive)
            reason = f"dead, or cut off from {entrance.tunnel.host.name}"
            left_out += [(row, reason) for row in dead]
            options = choice.options(entrance.members)
            is_for_all = len(options) == len(entrance.members) and \
                not (args.to or args.excepted or left_out)
            # Without --to, `put` would excuse the entrance, as the node that has the source.
            if is_for_all and args.word != "put":
                status = _mdstctl(args, entrance.tunnel.path, [])
            elif options:
                status = _mdstctl(args, entrance.tunnel.path, options)
            if status == 1 and args.word == "put":
                _print_agentless(entrance.tunnel.path, choice)
    if status == 2:
        sys.exit(status)
    for row, reason in left_out:
        _print_left_out(args, row, reason)
    return status == 0 and not dead


def _print_left_out(args: Namespace, row: Row, reason: str) -> None:
    print(printable(f"{row['name']}: not reached: {reason}"), file=sys.stderr)
    if args.json and args.word != "put":  # That one prints a single object.
        print(json.dumps({"label": row["label"], "error": reason}))


def _print_agentless(socket: Path, choice: Choice) -> None:
    """`put` can tell only that a host has no receiver, and not why."""
    daemon = mdstctl.Client(socket)
    with suppress(mdstctl.Error), mdstctl.Connection(socket) as connection:
        unserved = daemon.ask(PRESENCE_TOPIC, "?", timeout=DIAGNOSIS_S).unserved
        for row in (row for row in choice.rows if row["label"] in unserved):
            version = ""
            with suppress(mdstctl.Refused):
                connection.send("status", to=row["label"], timeout=DIAGNOSIS_S)
                version = connection.reply(DIAGNOSIS_S)["version"]
            cause = "older release, which has no agent" if version == "1.0.0" else "no agent"
            print(printable(f"{row['name']}: {cause}"), file=sys.stderr)


def _mdstctl(args: Namespace, socket: Path, choice: list[str]) -> int:
    command = [str(find_program("mdstctl")), "--socket", str(socket), args.word, *choice,
               *(["--json"] if args.json else []), *args.rest]
    key = args.dir / OPERATOR_KEY
    environment = {**os.environ, **({"MDST_OPERATOR_KEY": str(key)} if key.exists() else {})}
    # In a session of its own it gets each signal once, from us, and while the tunnel still stands.
    with subprocess.Popen(command, env=environment, close_fds=False,
                          start_new_session=True) as process:
        try:
            return process.wait()
        except Interrupted as interruption:
            with signals_deferred():
                process.send_signal(interruption.signal_number)
                try:
                    process.wait(LAST_WORDS_S)
                except subprocess.TimeoutExpired:
                    process.kill()
            raise
