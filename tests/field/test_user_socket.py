"""The second socket, which lets users look and talk, but not steer."""

import grp
import os
import re
import stat
from contextlib import ExitStack

import pytest

from field.rig import Rig
from support.control import Control
from support.programs import run

ALLOWED = {"status", "center", "tree", "routes", "neighbors", "members", "send", "listen", "watch",
           "serve", "answer", "ask", "gather"}
ARGUMENTS = {"neighbor": "b", "state": "down", "seed": 1, "text": "x", "topic": "t", "id": 1,
             "name": "g", "nodes": 1, "label": "b"}
GROUP = grp.getgrgid(os.getgid()).gr_name


def set_lines(rig, lines):
    rig.node_lines = f"allow_faults = yes\n{lines}"
    rig.write_configs("a")


def test_users_get_only_the_listed_commands(pair):
    set_lines(pair, "user_control = a.user")
    pair.ask("a", "reload")
    commands = set(pair.refusal("a", "?").split("commands are")[1].split())
    assert commands >= ALLOWED | {"link", "reload", "reset", "corrupt"}
    with pair.undisturbed():
        for command in commands:
            with Control(pair.folder / "a.user") as user:
                user.send(command, **ARGUMENTS)
                is_refused = "socket for users" in user.read().get("error", "")
            assert is_refused == (command not in ALLOWED), command


def test_a_reload_shares_moves_and_closes_it(pair):
    def mode(name):
        return stat.S_IMODE((pair.folder / name).stat().st_mode)

    set_lines(pair, f"user_control = a.user\nuser_group = {GROUP}")
    pair.ask("a", "reload")
    assert (mode("a.user"), mode("a.sock")) == (0o660, 0o600)
    with Control(pair.folder / "a.user") as user:
        user.ask("status")
        set_lines(pair, "user_control = a.moved")
        pair.ask("a", "reload")
        assert mode("a.moved") == 0o600 and not (pair.folder / "a.user").exists()
        set_lines(pair, "")
        pair.ask("a", "reload")
        assert not (pair.folder / "a.moved").exists()
        user.send("reset")
        assert "socket for users" in user.read()["error"]


def test_users_cannot_take_every_stream():
    with Rig() as rig, ExitStack() as clients:
        set_lines(rig, "user_control = a.user")
        rig.launcher["a"] = ["prlimit", "--nofile=40"]
        rig.boot()
        users = [clients.enter_context(Control(rig.folder / "a.user")) for _ in range(11)]
        for user in users[:10]:
            user.ask("listen")
        users[10].send("listen")
        assert "too many" in users[10].read()["error"]
        rig.ask("a", "watch")


@pytest.mark.parametrize("lines, complaint", [
    (f"user_group = {GROUP}", "needs user_control"),
    ("user_control = a.user\nuser_group = no-such-group", "no group no-such-group"),
    ("control = same\nuser_control = same", "another path"),
])
def test_settings_that_cannot_work(tmp_path, lines, complaint):
    run("mdstctl", "keygen", tmp_path / "key")
    (tmp_path / "a.conf").write_text(f"[node]\nkey_file = key\n{lines}\n")
    done = run("mdstd", "-n", "-c", tmp_path / "a.conf", status=None)
    assert done.returncode != 0 and re.search(rf"a\.conf:\d: .*{complaint}", done.stderr)
