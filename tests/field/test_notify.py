"""The service manager's protocol, against a mock of its socket."""

import secrets
import signal
import socket
import subprocess
import time

import pytest

from field.rig import Rig
from support.waiting import PATIENCE_S


@pytest.fixture(params=["path", "abstract"])
def managed(request):
    """A rig whose node a reports to the socket that comes with it."""
    with Rig() as rig, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        name = f"{rig.folder}/notify" if request.param == "path" else f"@{secrets.token_hex(8)}"
        manager.bind(name.replace("@", "\0"))
        manager.settimeout(PATIENCE_S)
        rig.launcher["a"] = ["env", f"NOTIFY_SOCKET={name}"]
        yield rig, manager


def next_message(manager, skip="STATUS"):
    while True:
        fields = dict(line.split("=", 1) for line in manager.recv(4096).decode().splitlines())
        if skip not in fields:
            return fields


def test_start_reloads_and_stop(managed):
    rig, manager = managed
    rig.start("a")
    assert next_message(manager) == {"READY": "1"}
    assert rig.socket_path("a").is_socket()
    while (status := next_message(manager, skip=None)["STATUS"]) == "not stable":
        pass
    assert status.startswith("stable: 1 node")
    for new in "label = a", "lable = a":
        rig.edit("a", "label = a", new)
        asked_at = time.monotonic()
        rig.processes["a"].send_signal(signal.SIGHUP)
        reloading = next_message(manager)
        assert reloading["RELOADING"] == "1"
        assert asked_at <= int(reloading["MONOTONIC_USEC"]) / 1e6 <= time.monotonic()
        assert next_message(manager) == {"READY": "1"}
    assert rig.stop("a", how=signal.SIGTERM) == [0]
    assert next_message(manager) == {"STOPPING": "1"}


def test_a_reload_is_stamped_without_the_time_of_a_suspend(managed):
    rig, manager = managed
    after_suspend = ["unshare", "--map-root-user", "--time", "--boottime", "3600"]
    if subprocess.run([*after_suspend, "true"]).returncode != 0:
        pytest.skip("needs a time namespace")
    rig.launcher["a"] += after_suspend
    rig.start("a")
    assert next_message(manager) == {"READY": "1"}
    rig.ask("a", "reload")
    assert int(next_message(manager)["MONOTONIC_USEC"]) / 1e6 <= time.monotonic()


def test_the_watchdog_is_fed_and_a_deaf_manager_holds_nothing_up(managed):
    rig, manager = managed
    rig.launcher["a"].append("WATCHDOG_USEC=2000")
    rig.boot()
    assert [next_message(manager) for _ in range(4)] == [{"READY": "1"}] + [{"WATCHDOG": "1"}] * 3
    rig.stays_stable("a", 0.3)


def test_a_watchdog_meant_for_another_process_is_ignored(managed):
    rig, manager = managed
    rig.launcher["a"] += ["WATCHDOG_USEC=2000", "WATCHDOG_PID=1"]
    rig.start("a")
    assert next_message(manager) == {"READY": "1"}
    assert "STATUS" in next_message(manager, skip=None)


def test_a_bad_configuration_is_reported_and_never_ready(managed):
    rig, manager = managed
    rig.edit("a", "label", "lable")
    rig.start("a")
    assert "a.conf:2: unknown key" in next_message(manager, skip=None)["STATUS"]
    assert rig.processes.pop("a").wait(PATIENCE_S) == 1
