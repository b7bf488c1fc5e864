"""put says what happened, and nothing happens once it has ended."""

import json
import os
import signal
import time

import pytest

from mesh.transfers import (CHUNK, ECHO, END, LARGE, SINGLE, STORED, finish, in_own_mounts,
                            open_site)
from support.waiting import wait_until


@pytest.fixture
def site(tmp_path, seed):
    with open_site(tmp_path, seed) as site:
        yield site


def await_stamp(read):
    while not (receipt := read()).stamp:
        assert receipt.standing < STORED
    return receipt.stamp


def test_a_gone_node_is_named_and_fails_only_a_strict_put(site):
    site.receive(["b", "hub"])
    site.mesh.stop("c")
    site.mesh.settle()
    source = site.file(10)
    assert {"c: gone", "a: no receiver"} < set(site.put(source).stdout.splitlines())
    report = json.loads(site.put(source, "--json").stdout)
    assert (report["gone"], report["unserved"], report["missing"]) == (["c"], ["a"], [])
    for words in ["--all"], ["--to", "b,c"]:
        assert "not reached: c (1)" in site.put(source, *words, status=1).stderr
    assert "not reached: a (1)" in site.put(source, "--to", "a,b", status=1).stderr
    site.put(source, "--all", "--except", "c")


def test_a_live_node_that_answers_late_is_waited_for(site):
    site.receive("bc")
    site.receivers["c"].send_signal(signal.SIGSTOP)
    source = site.file(10)
    with site.mesh.connect("a") as spy:
        spy.ask("listen", topic="mdstctl.put")
        sender = site.start("a", "put", source)
        for _ in range(12):  # offers; they outlast the first roll call
            spy.read()
    assert sender.poll() is None
    site.receivers["c"].send_signal(signal.SIGCONT)
    assert "is on 2 nodes" in finish(sender)


def test_a_receiver_speaks_while_a_chunk_is_slow_to_come(site):
    site.receive("b")
    with site.forging(b"f", b"x", size=2, tail=SINGLE, patience=1) as (transfer, read):
        for _ in range(10):  # for longer than it would bear silence
            site.notice(ECHO, transfer, mark=await_stamp(read))


def test_a_node_that_was_cut_off_stores_no_put_that_has_ended(site):
    site.receive("bc", "--replace", "--json")
    for neighbor in "b", "hub":
        site.mesh.ask("c", "link", neighbor=neighbor, state="down")
    wait_until(lambda: site.mesh.ask("a", "status")["nodes"] == 3, "the split")
    site.put(site.file(10))
    site.mesh.ask("c", "link", neighbor="hub", state="up")
    assert json.loads(site.receivers["c"].stdout.readline())["reason"] == "the sender has given up"
    assert site.names("c") == []


def test_only_a_fresh_echo_makes_a_receiver_store(site):
    site.receive("b")
    with site.forging(b"f", b"x", tail=SINGLE, patience=2) as (transfer, read):
        first = await_stamp(read)
        while await_stamp(read) - first < 2 * 10**6:
            site.notice(ECHO, transfer, mark=1)
        site.notice(ECHO, transfer, mark=first)
        for _ in range(3):
            await_stamp(read)
        assert site.names("b") == []
        while (receipt := read()).standing < STORED:
            site.notice(ECHO, transfer, mark=receipt.stamp)
    assert site.names("b") == ["f"]


def test_an_ended_put_of_the_older_release_is_not_stored(site):
    site.receive("b", "--json")
    site.receivers["b"].send_signal(signal.SIGSTOP)
    with site.forging(b"f", b"x") as (transfer, _):
        site.notice(END, transfer)
    with site.mesh.connect("b") as spy:
        spy.ask("listen")
        site.mesh.ask("a", "send", text="after the end")
        spy.read()
    site.receivers["b"].send_signal(signal.SIGCONT)
    assert not json.loads(site.receivers["b"].stdout.readline())["stored"]


def test_puts_of_one_name_at_once_leave_all_nodes_alike(site):
    site.receive(site.mesh.address, "--replace")
    for z in "ac":
        (site.folder / f"from {z}").mkdir()
    for _ in range(3):
        sources = {z: site.file(1000, f"from {z}/file") for z in "ac"}
        senders = {z: site.start(z, "put", source) for z, source in sources.items()}
        winners = [z for z, sender in senders.items() if sender.wait() == 0]
        assert any(site.have(site.mesh.address, sources[z]) for z in winners)


def test_a_name_is_held_until_its_put_ends(site):
    site.receive("b", "--replace")
    with site.forging(b"f", b"1", tail=SINGLE) as (first, read):
        while (receipt := read()).standing < STORED:
            site.notice(ECHO, first, mark=receipt.stamp)
    with site.forging(b"f", b"2", tail=SINGLE) as (second, read):
        for _ in range(3):
            site.notice(ECHO, second, mark=await_stamp(read))
        assert (site.folder / "b/f").read_bytes() == b"1"
        site.notice(END, first)
        while (receipt := read()).standing < STORED:
            site.notice(ECHO, second, mark=receipt.stamp)
    assert (site.folder / "b/f").read_bytes() == b"2"


def test_putting_again_sets_the_permissions_and_spares_the_source(site):
    site.receive("ab", "--replace", umask=0o022)
    site.receive("c", umask=0o077)
    source = site.file(3 * CHUNK, "a/file")
    os.link(source, site.folder / "second name")
    for mode in 0o660, 0o775:
        source.chmod(mode)
        before = source.stat()
        site.put(source)
        assert [(site.folder / z / "file").stat().st_mode & 0o777 for z in "bc"] == \
            [mode & 0o755, mode & 0o700]
        assert (source.stat().st_ino, source.stat().st_ctime_ns) == \
            (before.st_ino, before.st_ctime_ns)
    with source.open("r+b") as file:
        file.seek(2 * CHUNK + 5)
        file.write(b"other")
    assert "c: failed: another file" in site.put(source, status=1).stdout
    assert site.have("b", source) and not site.have("c", source)


def test_a_file_that_is_there_needs_no_room(site):
    site.receive("b", "--replace",
                 launcher=in_own_mounts(f"mount -t tmpfs -o size=1m none {site.folder}/b"))
    source = site.file(700_000)
    site.put(source)
    site.put(source)
    assert "No space" in site.put(site.file(700_000), status=1).stdout


@pytest.mark.parametrize("guess, size", [(b"sec", 6), (b"xxx", 6), (b"sec", 7)])
def test_a_part_of_a_file_is_never_judged(site, guess, size):
    site.receive("b")
    (site.folder / "b/f").write_bytes(b"secret")
    with site.forging(b"f", guess, size=size, tail=SINGLE) as (_, read):
        assert all(read().standing < STORED for _ in range(3))


def test_a_draft_from_another_host_stays_for_a_day(site):
    fresh, old = (site.folder / "b" / f".mdstctl-draft-{'0' * 16}-{n}" for n in "12")
    for draft in fresh, old:
        draft.touch()
    os.utime(old, (0, time.time() - 25 * 3600))
    site.receive("b")
    assert site.names("b") == [fresh.name]


def test_a_file_for_chosen_nodes_goes_nowhere_else(site):
    site.receive(site.mesh.address)
    source = site.file(LARGE // 4)
    before = site.mesh.ask("hub", "status")["counters"]["bytes_sent"]
    assert "is on 1 node" in site.put(source, "--to", "b").stdout
    assert site.mesh.ask("hub", "status")["counters"]["bytes_sent"] - before < LARGE // 2
    assert site.have("b", source) and not any(site.names(z) for z in ("a", "c", "hub"))
    assert '"d"' in site.put(source, "--to", "c,d", status=1).stderr and not site.names("c")


def test_a_file_for_most_nodes_is_one_broadcast_that_only_they_take(tmp_path, seed):
    links = {("a", "hub"): 1, **{("hub", z): 1 for z in "bcde"}}
    with open_site(tmp_path, seed, links) as site:
        site.receive(site.mesh.address)
        source = site.file(1_000_000)
        site.put(source, "--except", "a,e")
        assert site.mesh.ask("a", "status")["counters"]["bytes_sent"] < 3_000_000
        assert site.have(["hub", *"bcd"], source) and site.names("a") == site.names("e") == []
        site.receivers["e"].terminate()
        assert finish(site.receivers["e"]) == ""
