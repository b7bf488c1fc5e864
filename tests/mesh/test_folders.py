"""put with folders, several paths and a rate."""

import os
import struct
import subprocess
import time

import pytest

from mesh.transfers import BUNDLE, CHUNK, finish, open_site

FILE, FOLDER, LINK = range(3)


@pytest.fixture
def site(tmp_path, seed):
    with open_site(tmp_path, seed, {("a", "b"): 1, ("b", "c"): 1}) as site:
        yield site


def entry(kind, path, body=b""):
    return struct.pack("<IBIQQ", len(path), kind, 0o755, len(body), 1) + path + body


def make_job(site):
    job = site.folder / "job"
    (job / "data/empty").mkdir(parents=True)
    for number in range(200):
        site.file(site.random.randrange(900), f"job/data/{number} é")
    site.file(2 * CHUNK, "job/start").chmod(0o755)
    (job / "nothing").touch()
    (job / "data/link").symlink_to("../start")
    (job / "data").chmod(0o750)
    return job


def listing(folder):
    return sorted(subprocess.check_output(["find", folder, "-printf", "%P %M %l\n"]).splitlines())


def is_copy(original, copy):
    return (listing(original) == listing(copy)
            and subprocess.run(["diff", "-r", original, copy]).returncode == 0)


def test_folders_and_files_arrive_whole_and_again(site):
    site.receive("b", umask=0)
    site.receive("c", "--replace", umask=0)
    job, extra = make_job(site), site.file(5, "extra")
    for _ in range(2):
        assert "job/ and 1 more" in site.put(extra, f"{job}/").stdout
        assert all(is_copy(job, site.folder / z / "job") for z in "bc") and site.have("bc", extra)
    site.file(5, "job/added")
    site.file(2 * CHUNK, "job/start")
    out = finish(site.start("a", "put", ".", cwd=job), 1)
    assert "b: failed: job/start: another file has this name" in out
    assert is_copy(job, site.folder / "c/job") and not (site.folder / "b/job/added").exists()
    assert site.names("b") == site.names("c") == ["extra", "job"]


def test_what_cannot_be_sent_is_named_and_the_rest_arrives(site):
    site.receive("b")
    (site.folder / "job").mkdir()
    os.mkfifo(site.folder / "job/pipe")
    (site.folder / "job/outside").symlink_to("../a")
    source = site.file(5, "job/file")
    errors = site.put(site.folder / "job", status=1).stderr
    assert "left out job/outside: it is a link" in errors and "left out job/pipe" in errors
    assert os.listdir(site.folder / "b/job") == ["file"]
    assert "another path has the name" in site.put(source, site.file(1), status=1).stderr


def test_nothing_in_a_bundle_leaves_the_folder(site):
    site.receive("b", "--replace")
    (site.folder / "b/up").symlink_to("../c")
    inner = entry(FOLDER, b"d") + entry(FOLDER, b"d/e")
    for bundle, cause in [
            (entry(FILE, b"../c/out", b"x"), "the name"),
            (entry(FILE, str(site.folder / "c/out").encode(), b"x"), "the name"),
            (entry(FILE, b"up/out", b"x"), "cannot write"),
            (entry(LINK, b"l", b"x"), "lead out"),
            *((inner + entry(LINK, b"d/e/l", target), "lead out")
              for target in (b"/etc", b"../..", b"self/../x", b"./../../up")),
            (entry(FILE, b"f", b"xy")[:-1], "malformed"), (entry(7, b"f"), "malformed"),
            (b"\xff" * 40, "too long")]:
        assert cause in site.forge(b"d/", bundle, tail=BUNDLE)
    assert site.names("b") == ["up"]
    assert site.forge(b"up/", entry(FOLDER, b"up") + entry(FILE, b"up/f"), tail=BUNDLE) is None
    assert site.names("c") == [] and os.listdir(site.folder / "b/up") == ["f"]


def test_a_rate_is_not_exceeded(site):
    site.receive("b")
    began = time.monotonic()
    site.put(site.file(1_000_000), "--rate", "1M")
    assert time.monotonic() - began > 0.8
    for rate in "0", "fast", "1x", "-1", "1MM":
        assert "--rate" in site.put(site.folder / "file", f"--rate={rate}", status=2).stderr
