"""Long messages, whose datagrams the daemon hands to the kernel as one."""

import ctypes
import os
import socket
from contextlib import suppress
from random import Random

import pytest

from field.rig import NEVER_DEAD, Rig

PIDFD_GETFD = 438
SO_NO_CHECK = 11  # with it the kernel refuses to cut a train apart


def udp_socket_of(rig, node):
    """A copy of the daemon's own."""
    pid = rig.processes[node].pid
    with open(os.pidfd_open(pid)) as process:
        for number in os.listdir(f"/proc/{pid}/fd"):
            fd = ctypes.CDLL(None).syscall(PIDFD_GETFD, process.fileno(), int(number), 0)
            if fd < 0:
                continue
            with suppress(OSError), socket.fromfd(fd, socket.AF_INET, socket.SOCK_DGRAM) as copy:
                if copy.getsockname() == rig.address[node]:
                    return socket.socket(fileno=fd)
            os.close(fd)
    pytest.skip("this system lends no descriptors")


@pytest.mark.parametrize("node, option", [("a", socket.SO_SNDBUF), ("b", socket.SO_RCVBUF),
                                          ("a", SO_NO_CHECK)],
                         ids=["least send buffer", "least receive buffer", "no segmentation"])
def test_a_train_gets_through(node, option, seed):
    texts = [Random(seed + size).randbytes(size).hex() for size in (32768, 2000, 20000)]
    with Rig() as rig:
        rig.boot()
        with udp_socket_of(rig, node) as udp:
            udp.setsockopt(socket.SOL_SOCKET, option, 1)
        with rig.undisturbed(), rig.connect("b") as listener:
            listener.ask("listen")
            for text in texts:
                rig.ask("a", "send", text=text)
            assert [listener.read()["text"] for _ in texts] == texts
        assert rig.counter("b", "packets_rejected") == 0


def test_a_path_that_loses_trains_is_noticed_named_and_sent_single_datagrams(host, seed):
    texts = [Random(seed + number).randbytes(32768).hex() for number in range(16)]
    with Rig(timers=NEVER_DEAD) as rig:
        rig.launcher = dict.fromkeys("ab", host.launcher)
        rig.boot()
        with rig.undisturbed(), rig.connect("b") as listener:
            listener.ask("listen")

            def repeats_in_a_megabyte():
                before = rig.counter("a", "retransmissions")
                for text in texts:
                    rig.ask("a", "send", text=text)
                    assert listener.read()["text"] == text
                return rig.counter("a", "retransmissions") - before

            repeats_in_a_megabyte()
            assert "UDP_SEGMENT" not in rig.log("a")
            # Loopback cuts a train apart only at the socket, so the firewall sees one long packet.
            host.run("nft", "add table ip path; add chain ip path in"
                     " { type filter hook input priority 0; }; add rule ip path in"
                     " udp length > 1240 drop")
            assert repeats_in_a_megabyte() > 0
            assert "UDP_SEGMENT trains" in rig.neighbor("a", "b")["note"]
            assert repeats_in_a_megabyte() < 400  # of its 900 datagrams
        assert rig.log("a").count("neighbor b: the path loses UDP_SEGMENT trains") == 1
