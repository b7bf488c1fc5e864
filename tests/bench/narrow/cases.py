"""Each case measures one build, and gives a figure for each of its rows."""

from __future__ import annotations

import math
import select
import socket
import time
from itertools import combinations
from pathlib import Path

from support.oracle import Edges
from support.verify import Wrong

from ..table import number
from .hosts import PORT, Hosts, hosts_behind
from .router import Uplink

Rows = dict[str, str]
PAIR: Edges = {("a", "b"): 1}
TCP_CONGESTION = 13
PATIENCE_S = 75
FULL_RATE_S = 15  # what a put's file would take if it had the whole link
WARM_UP_S, RIVALRY_S = 5, 15


def cold_start(build: Path) -> Rows:
    uplinks = {f"n{i}": Uplink(64e3, 2) for i in range(10)}
    with hosts_behind(uplinks, dict.fromkeys(combinations(uplinks, 2), 1), 0.04, build) as hosts:
        began = time.monotonic()
        try:
            hosts.boot(PATIENCE_S)
            took = number(time.monotonic() - began, "s")
        except Wrong:
            took = f"none in {PATIENCE_S} s"
        return {"10 nodes, all linked, on 64 kbit/s uplinks with a 2 s queue: the tree": took,
                "The same: links lost, counted at both ends": str(hosts.total("links_lost"))}


def shared_uplink(build: Path) -> Rows:
    size, leaves, narrow = 100_000, [f"n{i}" for i in range(8)], Uplink(256e3, 2)
    uplinks = {"a": narrow, **{z: Uplink(math.inf, 1) for z in leaves}}
    with hosts_behind(uplinks, {("a", z): 1 for z in leaves}, 0.04, build) as hosts:
        hosts.boot()
        before = narrow.offered
        took_s = hosts.put("a", size, PATIENCE_S)
        return {"100 kB to 8 neighbours through 256 kbit/s with a 2 s queue: the put":
                number(took_s, "s") if took_s < math.inf else f"not done in {PATIENCE_S} s",
                "The same: offered over useful bytes":
                number((narrow.offered - before) / (size * len(leaves))),
                "The same: links lost, counted at both ends": str(hosts.total("links_lost"))}


def _name(bits_per_s: float, round_trip_s: float, queue_s: float) -> str:
    return (f"{bits_per_s / 1e6:g} Mbit/s, {1000 * round_trip_s:g} ms,"
            f" a {1000 * queue_s:g} ms queue")


def share(bits_per_s: float, round_trip_s: float, queue_s: float, build: Path) -> Rows:
    least = 0.25
    uplinks = {z: Uplink(bits_per_s, queue_s) for z in "ab"}
    with hosts_behind(uplinks, PAIR, round_trip_s, build) as hosts:
        hosts.boot()
        got = FULL_RATE_S / hosts.put("a", int(FULL_RATE_S * bits_per_s / 8), FULL_RATE_S / least)
    return {f"A put's share of {_name(bits_per_s, round_trip_s, queue_s)}":
            f"{got:.0%}" if got else f"under {least:.0%}"}


def beside_tcp(bits_per_s: float, round_trip_s: float, queue_s: float, build: Path) -> Rows:
    """A put runs, and a TCP flow joins it. Their shares are of the bytes that the link passes."""
    uplinks = {z: Uplink(bits_per_s, queue_s) for z in "ab"}
    with hosts_behind(uplinks, PAIR, round_trip_s, build) as hosts:
        hosts.boot()
        hosts.start_receiver("b")
        put = hosts.start_put("a", int((2 * WARM_UP_S + RIVALRY_S) * bits_per_s / 8))
        time.sleep(WARM_UP_S)
        sender, receiver = _connect(hosts)
        with sender, receiver:
            _pour(sender, receiver, WARM_UP_S)
            before = uplinks["a"].passed.copy()
            _pour(sender, receiver, RIVALRY_S)
            passed = uplinks["a"].passed - before
        if put.poll() is not None:
            raise RuntimeError(f"the put beside TCP ended early, with status {put.returncode}")
    tcp, udp = (8 * passed[protocol] / (RIVALRY_S * bits_per_s)
                for protocol in (socket.IPPROTO_TCP, socket.IPPROTO_UDP))
    return {f"TCP (CUBIC) and a put on {_name(bits_per_s, round_trip_s, queue_s)}":
            f"{tcp:.0%} and {udp:.0%}"}


def _connect(hosts: Hosts) -> tuple[socket.socket, socket.socket]:
    address = hosts.address["b"][0], PORT
    with hosts.inside("b"):
        server = socket.create_server(address)
    with hosts.inside("a"):
        sender = socket.socket()
    with server:
        sender.setsockopt(socket.IPPROTO_TCP, TCP_CONGESTION, b"cubic")
        sender.settimeout(PATIENCE_S)
        server.settimeout(PATIENCE_S)
        sender.connect(address)
        return sender, server.accept()[0]


def _pour(sender: socket.socket, receiver: socket.socket, seconds: float) -> None:
    """Keeps the flow as full as TCP lets it be."""
    end = time.monotonic() + seconds
    sender.setblocking(False)
    while (left_s := end - time.monotonic()) > 0:
        readable, writable, _ = select.select([receiver], [sender], [], left_s)
        if readable:
            receiver.recv(1 << 20)
        if writable:
            sender.send(bytes(1 << 16))
