"""mdstctl put and receive."""

import hashlib
import json
import os
import pty
import signal

import pytest

from mesh.transfers import CHUNK, LARGE, finish, in_own_mounts, open_site
from support.waiting import PATIENCE_S, wait_until


@pytest.fixture
def site(tmp_path, seed):
    with open_site(tmp_path, seed) as site:
        yield site


def test_files_of_every_size_reach_every_receiver(site):
    site.receive("abc")
    sizes = [0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK]
    for size in sizes:
        source = site.file(size, f"é {size}")
        report = json.loads(site.put(source, "--json").stdout)
        assert site.have("abc", source)
        assert (report["file"], report["size"], report["missing"]) == (source.name, size, [])
        assert report["blake2b"] == hashlib.blake2b(source.read_bytes()).hexdigest()
        assert [(row["label"], row["stored"]) for row in report["receivers"]] == \
            [(z, True) for z in "abc"]
    assert len(site.names("b")) == len(sizes)
    site.receivers["b"].terminate()
    assert "a: é 65472 (65.5 kB)\n" in finish(site.receivers["b"])


def test_several_files_at_once(site):
    site.receive("bc", "--count", "4", "--json")
    sources = {z: site.file(2_000_000, f"from {z}") for z in site.mesh.address}
    for sender in [site.start(z, "put", source) for z, source in sources.items()]:
        assert "is on 2 nodes" in finish(sender)
    assert all(site.have("bc", source) for source in sources.values())
    lines = map(json.loads, finish(site.receivers["b"]).splitlines())
    assert {(line["label"], line["stored"]) for line in lines} == {(z, True) for z in sources}


def test_wrong_operands_and_no_receiver(site):
    os.mkfifo(site.folder / "pipe")
    for source, cause in [(site.folder / "none", "No such file"), ("/", "the name is not"),
                          (site.folder / "pipe", "not a regular file"),
                          (site.file(1, "a\nb"), "control character"),
                          (site.file(1), 'no node runs "mdstctl receive"')]:
        assert cause in site.put(source, status=1).stderr
    assert "No such file" in finish(site.start("b", "receive", site.folder / "none"), 1)
    site.receive("b")
    assert "as its size says" in site.put("/proc/version", status=1).stderr
    assert "another client" in finish(site.start("b", "receive", site.folder), 1)


def test_only_a_receiver_that_allows_it_replaces_and_none_follows_a_link(site):
    site.receive("ab")
    site.receive("c", "--replace")
    source, outside = site.file(100), site.file(100, "outside")
    before = outside.read_bytes()
    (site.folder / "a/file").write_bytes(before)
    for z in "bc":
        (site.folder / z / "file").symlink_to(outside)
    done = site.put(source, status=1)
    assert done.stdout.count("without --replace") == 2 and "reached 1 of 3" in done.stderr
    assert outside.read_bytes() == (site.folder / "a/file").read_bytes() == before
    assert site.have("c", source) and site.names("c") == ["file"]
    for z in "ab":
        (site.folder / z / "file").unlink()
    site.put(source)
    site.put(source)  # an equal file counts


def test_what_no_sender_should_send(site):
    site.receive("b", "--replace")
    for name in b"../out", str(site.folder / "out").encode(), b"", b".", b"..", b"\x1b[2J":
        assert "the name" in site.forge(name, b"x")
    assert "hash" in site.forge(b"f", b"x", digest=bytes(64))
    assert "longer" in site.forge(b"f", b"xyz", size=2)
    assert "No space" in site.forge(b"f", b"x", size=2**62)
    assert site.names("b") == [] and not (site.folder / "out").exists()
    assert site.forge(b"f", b"x") is None
    assert (site.folder / "b/f").stat().st_mode & 0o7100 == 0o100


def test_a_disk_that_is_or_gets_full_stops_no_other(site):
    site.receive("a", launcher=["prlimit", "--fsize=100000"])
    site.receive("b", launcher=in_own_mounts(f"mount -t tmpfs -o size=64k none {site.folder}/b"))
    site.receive("c")
    source = site.file(3_000_000)
    out = site.put(source, status=1).stdout
    assert "a: failed: cannot write it" in out and "b: failed: No space left" in out
    assert site.have("c", source) and site.names("a") == []


@pytest.mark.parametrize("fault", ["dead center", "reset", "restart"])
def test_a_fault_in_the_middle(site, fault):
    site.receive("bc")
    source = site.file(LARGE)
    sender = site.put_halfway(source)
    assert site.names("b") == []
    if fault == "dead center":
        site.mesh.pause("hub")
    elif fault == "reset":
        site.mesh.ask("b", "reset")
    else:
        site.mesh.stop("c")
        site.mesh.start("c")
    assert "is on 2 nodes" in finish(sender)
    assert site.have("bc", source)


def test_a_dead_node_is_named_and_a_stalled_receiver_fails(site):
    site.receive("b")
    site.mesh.pause("c")
    assert "c: not heard from" in site.put(site.file(10)).stdout
    site.receivers["b"].send_signal(signal.SIGSTOP)
    assert "b: failed: its receiver was silent" in site.put(site.file(1), "-t1", status=1).stdout


def test_a_stalled_receiver_holds_nobody_up_and_catches_up(site):
    site.receive("bc")
    source = site.file(LARGE)
    sender = site.put_halfway(source)
    site.receivers["c"].send_signal(signal.SIGSTOP)
    sender.send_signal(signal.SIGCONT)
    wait_until(lambda: site.names("b"), "the file at b")
    site.receivers["c"].send_signal(signal.SIGCONT)
    assert "is on 2 nodes" in finish(sender)
    assert site.have("bc", source)


def test_killed_receivers_leave_nothing_and_one_that_returns_starts_over(site):
    site.receive("bc")
    source = site.file(LARGE)
    sender = site.put_halfway(source, "-t2")
    for z in "bc":
        site.receivers[z].kill()
        site.receivers[z].wait()
    site.receive("b")
    out = finish(sender, 1)
    assert "c: failed: its receiver was silent" in out and "reached 1 of 2" in out
    assert site.have("b", source) and site.names("c") == []


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_sender_that_ends_leaves_nothing(site, how):
    site.receive("b")
    sender = site.put_halfway(site.file(LARGE), "-t1")
    sender.send_signal(how)
    finish(sender, 1 if how == signal.SIGINT else -how)
    wait_until(lambda: not site.drafts("b"), "the draft's end")
    assert site.names("b") == []


def test_a_file_that_changes_arrives_nowhere(site):
    site.receive("b")
    source = site.file(LARGE)
    sender = site.put_halfway(source)
    with source.open("r+b") as file:
        file.write(b"other")
    assert "changed while it was sent" in finish(sender, 1)
    wait_until(lambda: not site.drafts("b"), "the draft's end")
    assert site.names("b") == []


def test_drafts_that_need_a_name_are_cleared_away(site):
    site.receive("b", launcher=in_own_mounts("mount -t tmpfs none /proc"))
    site.put(site.file(10, "small"))
    sender = site.put_halfway(site.file(LARGE))
    site.receive("c")
    (site.folder / "c").rmdir()
    (site.folder / "c").symlink_to("b")
    site.receivers["c"].kill()
    site.receivers["c"].wait()
    site.receive("c")
    assert len(site.names("b")) == 2, "a draft that is in use stays"
    for process in sender, site.receivers["b"]:
        process.kill()
        process.wait()
    site.receive("b")
    assert site.names("b") == ["small"]


def test_a_terminal_shows_a_bar(site):
    site.receive("b")
    master, terminal = pty.openpty()
    with open(master, "rb", 0) as screen, open(terminal):
        sender = site.start("a", "put", site.file(1000), stderr=terminal,
                            env={**os.environ, "TERM": "xterm"})
        assert sender.wait(PATIENCE_S) == 0
        shown = screen.read(4096)
    assert b"% [" in shown and b"of 1.0 kB" in shown
    assert site.put(site.folder / "file").stderr == ""
