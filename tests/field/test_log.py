"""A lasting fault is logged once, and nothing that happens to the log stops the daemon."""

import os
import pty
import socket
import termios

import pytest

from field.rig import Rig
from support.waiting import wait_until


def test_a_lasting_fault_is_logged_once_and_then_summed_up():
    with Rig(timers="hello_ms = 4\ndead_ms = 2000") as rig:
        rig.write_key("other.key")
        rig.write_configs("b", key="other.key")
        rig.start("a", "b")
        rig.await_log("a", "1 of 1 neighbors still down, b: wrong key")
        assert rig.counter("a", "packets_rejected") > 20
        assert rig.log("a").count("is down: wrong key") == 1
        assert len(rig.log("a").splitlines()) < 10


def test_a_flapping_link_cannot_fill_the_log(pair):
    for _ in range(40):
        pair.ask("a", "link", neighbor="b", state="down")
        pair.ask("a", "link", neighbor="b", state="up")
        wait_until(lambda: pair.neighbor("a", "b")["state"] == "up", "the link")
    assert pair.counter("a", "links_lost") >= 40
    assert 4 <= pair.log("a").count("neighbor b is") <= 14


def test_a_peers_label_stays_text(pair):
    pair.edit("b", "label = b", "label = %n\u009b2J\u202e")
    pair.edit("b", "weight = 1", "weight = 2")
    pair.ask("b", "reload")
    pair.await_log("a", "%n\\")
    assert pair.log("a").isascii()


def test_the_journal_gets_priorities_in_place_of_times():
    journal, stream = socket.socketpair()
    with Rig() as rig, journal, stream:
        identity = os.fstat(stream.fileno())
        rig.launcher["a"] = ["env", f"JOURNAL_STREAM={identity.st_dev}:{identity.st_ino}"]
        rig.stderr["a"] = stream
        rig.start("a")
        assert journal.recv(4096).startswith(b"<6>mdstd ")


def socket_ends():
    ends = socket.socketpair()
    ends[1].setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
    return tuple(end.detach() for end in ends)


@pytest.mark.parametrize("make_ends", [os.pipe, socket_ends, pty.openpty])
def test_a_stalled_log_does_not_stop_the_hellos(make_ends):
    reader, writer = make_ends()
    os.set_blocking(reader, False)
    if os.isatty(writer):
        termios.tcflow(writer, termios.TCOOFF)
    with Rig() as rig, open(reader, "rb", 0) as log, open(writer, "wb"):
        rig.stderr["a"] = writer
        rig.boot()
        rig.edit("a", "[node]", f"[node]\n{'x' * 900} = 1")
        with rig.undisturbed():
            for _ in range(100):
                rig.refusal("a", "reload")
        assert os.get_blocking(writer)

        def tells_of_the_loss():
            rig.refusal("a", "reload")
            return b"were dropped while the log was stalled" in (log.read(1 << 20) or b"")

        if os.isatty(writer):
            termios.tcflow(writer, termios.TCOON)
        wait_until(tells_of_the_loss, "a count of the dropped lines")


@pytest.mark.parametrize("launcher", [[], ["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh"]])
def test_a_log_with_no_reader_or_no_descriptor_harms_nothing(launcher):
    reader, writer = os.pipe()
    os.close(reader)
    with Rig() as rig, open(writer, "wb"):
        rig.stderr["a"], rig.launcher["a"] = writer, launcher
        rig.boot()
