"""A paused, starved or flooded process, and a stepped wall clock: no false death, no burst."""

import glob
import socket
import time
from random import Random

import pytest

from field.rig import IS_SANITIZED, NEVER_DEAD, PAST_DEAD_S, Rig
from support.mesh import QUICK
from support.waiting import wait_until

HELLO_S = 0.1


@pytest.fixture
def star():
    """Only the hub h judges by silence, and it has more neighbours than one read takes."""
    with Rig({("h", f"n{i}"): 1 for i in range(20)}, timers=NEVER_DEAD) as rig:
        rig.timer_lines = QUICK
        rig.write_configs("h")
        rig.boot()
        yield rig


def test_a_paused_node_blames_nobody_and_does_not_catch_up_on_hellos(star):
    with star.undisturbed():
        star.edit("h", "check_ms = 300", "check_ms = 600000")
        star.ask("h", "reload")
        before, began = star.counter("h", "packets_sent"), time.monotonic()
        star.pause("h")
        time.sleep(PAST_DEAD_S)
        star.resume("h")
        sent = star.counter("h", "packets_sent") - before
        hellos_awake = (time.monotonic() - began - PAST_DEAD_S) / HELLO_S
        assert sent <= 20 * (4 + 2 * hellos_awake)


def test_a_starved_node_blames_nobody(star, seed):
    random = Random(seed)
    with star.undisturbed():
        for stall_s in 0.3, PAST_DEAD_S, 0.05, 0.3:
            star.pause("h")
            time.sleep(stall_s)
            star.resume("h")
            time.sleep(random.random() * 0.002)


def test_a_starved_node_says_that_it_waits_longer_and_then_that_it_no_longer_does():
    with Rig(timers=NEVER_DEAD) as rig:
        rig.timer_lines = "hello_ms = 50\ndead_ms = 400"
        rig.write_configs("a")
        rig.boot()

        def starve():
            rig.pause("a")
            time.sleep(3 * HELLO_S)
            rig.resume("a")
            return "is overloaded" in rig.log("a")

        wait_until(starve, "a warning of overload")
        rig.edit("a", "dead_ms = 400", "dead_ms = 600000")
        rig.ask("a", "reload")
        wait_until(lambda: "no longer overloaded" in rig.log("a"), "its end")


def test_a_flood_of_junk_does_not_stop_the_hellos(pair, seed):
    junk = Random(seed).randbytes(1200)
    with pair.undisturbed(), socket.socket(type=socket.SOCK_DGRAM) as stranger:
        end = time.monotonic() + PAST_DEAD_S
        while time.monotonic() < end:
            for _ in range(40):
                stranger.sendto(junk, pair.address["a"])
            time.sleep(0.001)
    assert pair.counter("a", "packets_rejected") > 100


@pytest.mark.skipif(IS_SANITIZED, reason="libfaketime and the sanitizer both replace the clock")
def test_steps_of_the_wall_clock_change_nothing():
    libraries = glob.glob("/usr/lib/*/faketime/libfaketime.so.1")
    if not libraries:
        pytest.skip("needs Debian's libfaketime")
    with Rig(timers="hello_ms = 100\ndead_ms = 1000") as rig:
        offset = rig.folder / "offset"
        offset.write_text("+0\n")
        rig.launcher["a"] = ["env", f"LD_PRELOAD={libraries[0]}", "FAKETIME_NO_CACHE=1",
                             f"FAKETIME_TIMESTAMP_FILE={offset}", "FAKETIME_DONT_FAKE_MONOTONIC=1"]
        rig.boot()
        with rig.undisturbed():
            before, began = rig.counter("a", "packets_sent"), time.monotonic()
            for years, seconds in (3, 0.3), (-3, PAST_DEAD_S):
                (rig.folder / "next").write_text(f"{years:+}y\n")
                (rig.folder / "next").replace(offset)
                rig.stays_stable("a", seconds)
                so_far = rig.counter("a", "packets_sent")
                wait_until(lambda: rig.counter("a", "packets_sent") > so_far, "another hello")
                rig.ask("a", "reload")
                wait_until(lambda: "reloaded" in rig.log("a").splitlines()[-1], "a line to date")
                logged_year = int(rig.log("a").splitlines()[-1][:4])
                assert abs(logged_year - time.gmtime().tm_year - years) <= 1
            sent = rig.counter("a", "packets_sent") - before
            assert sent <= 10 + 2 * (time.monotonic() - began) / HELLO_S


def test_waiting_for_the_processor_is_no_part_of_a_measured_weight():
    stall_ms = 60
    with Rig(timers="hello_ms = 20\ndead_ms = 600000\ncheck_ms = 600000") as rig:
        rig.auto = set(rig.edges)
        rig.write_configs("a", "b")
        rig.start("a", "b")

        def weight():
            return rig.neighbor("a", "b")["weight"]

        idle = wait_until(lambda: 0 < (ms := weight() or 0) < stall_ms / 20 and ms, "a low weight")
        for _ in range(60):
            rig.pause("b")
            time.sleep(stall_ms / 1000)
            rig.resume("b")
            rig.ask("b", "status")
            assert weight() < idle + 1  # a young estimate is still refined, by microseconds
