"""The Prometheus page, and the limits of its server."""

import http.client
import resource
import shutil
import socket
import time
from contextlib import ExitStack, closing, suppress

import pytest

from field.rig import Rig
from support.programs import BUILD, run
from support.waiting import PATIENCE_S, wait_until

ODD = 'b "x" \\ é'


@pytest.fixture
def rig():
    with Rig() as pair:
        pair.edit("a", "[timers]", "[metrics]\nlisten = {}:{}\n[timers]".format(*pair.address["a"]))
        pair.boot()
        yield pair


def fetch(rig, path="/metrics", method="GET", **more):
    with closing(http.client.HTTPConnection(*rig.address["a"], timeout=PATIENCE_S)) as server:
        server.request(method, path, **more)
        response = server.getresponse()
        return response.status, response.read().decode()


def connect(rig):
    return socket.create_connection(rig.address["a"], PATIENCE_S)


def test_the_page_agrees_with_status(rig):
    rig.edit("a", "[neighbor b]", f"[neighbor {ODD}]")
    rig.ask("a", "reload")
    before = rig.ask("a", "status")["counters"]
    status, page = fetch(rig)
    after = rig.ask("a", "status")["counters"]
    samples = dict(line.rsplit(" ", 1) for line in page.splitlines() if not line.startswith("#"))
    assert status == 200
    assert [samples[f"mdstd_{name}"] for name in ("stable", "nodes", "tree_diameter")] == [*"121"]
    assert samples[r'mdstd_neighbor_up{neighbor="b \"x\" \\ é"}'] == "1"
    for name in before:
        assert before[name] <= int(samples[f"mdstd_{name}_total"]) <= after[name]


def test_promtool_accepts_the_page(rig):
    promtool = shutil.which("promtool") or shutil.which(BUILD / "promtool")
    if not promtool:
        pytest.skip("needs promtool; `make promtool` fetches it")
    rig.edit("a", "[neighbor b]", f"[neighbor {ODD}]")
    rig.edit("a", "label = a", f"label = {ODD}")
    rig.ask("a", "reload")
    run(promtool, "check", "metrics", input=fetch(rig)[1])


def test_the_page_and_every_report_survive_corrupt_state(rig, seed):
    rig.edit("a", "[node]", "[node]\nallow_faults = yes")
    rig.ask("a", "reload")
    with rig.connect("a") as control, rig.connect("a") as watcher:
        watcher.ask("watch")
        for attempt in range(15):
            control.ask("corrupt", seed=1000 * seed + attempt)
            for report in "status", "center", "tree", "routes", "neighbors":
                control.ask(report)
            assert fetch(rig)[0] == 200
    rig.edit("a", "allow_faults = yes", "")
    rig.ask("a", "reload")
    assert "allow_faults" in rig.refusal("a", "corrupt", seed=1)
    rig.settle()
    wait_until(lambda: rig.ask("a", "status")["neighbors_up"] == 1, "the link to count as up")


def test_reloads_turn_it_off_and_on(rig):
    with rig.undisturbed(), connect(rig):
        text = rig.config_path("a").read_text()
        rig.write_configs("a")
        rig.ask("a", "reload")
        with pytest.raises(ConnectionRefusedError):
            fetch(rig)
        rig.config_path("a").write_text(text)
        rig.ask("a", "reload")
        assert fetch(rig)[0] == 200


def test_other_requests_are_refused(rig):
    assert fetch(rig, "/")[0] == 404
    assert fetch(rig, method="HEAD") == (200, "")
    assert fetch(rig, method="POST")[0] == 501
    assert fetch(rig, body="x")[0] == 413
    assert fetch(rig, headers={"Padding": "x" * 9000})[0] in (400, 413)
    for start in b"GET /", b"GET /metrics HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n":
        with connect(rig) as endless, pytest.raises(ConnectionError):
            endless.sendall(start)
            for _ in range(1000):
                endless.sendall(b"1" * 100000)
    assert rig.memory_mb("a", "VmHWM") < 8


def test_connections_are_bounded_in_number_and_time(rig):
    descriptors = rig.descriptors("a")
    with rig.undisturbed(), ExitStack() as clients:
        idle = [clients.enter_context(connect(rig)) for _ in range(60)]
        assert fetch(rig)[0] == 200
        assert rig.descriptors("a") <= descriptors + 17

        def is_cut_off():
            time.sleep(0.1)
            with suppress(ConnectionError):
                return not idle[-1].send(b"G")
            return True

        wait_until(is_cut_off, "the end of a connection that trickles")
        wait_until(lambda: rig.descriptors("a") <= descriptors, "the end of the idle ones")


def test_with_no_descriptor_left_the_server_waits_and_recovers(rig):
    pid = rig.processes["a"].pid
    limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
    resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    with connect(rig):
        rig.assert_idle("a")
        resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
        assert fetch(rig)[0] == 200
