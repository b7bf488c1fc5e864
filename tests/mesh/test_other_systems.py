"""What differs on systems other than the one that runs the tests, as far as it can be imitated."""

import json
import os
import subprocess

import pytest

from support.mock_cluster import MockCluster
from support.programs import BUILD, ROOT, oldest_python, run

# As conda and uv build it, on an old C library.
PLAIN_PYTHON = """
import os, signal
for module, name in (os, "pidfd_open"), (os, "memfd_create"), (signal, "pidfd_send_signal"):
    vars(module).pop(name, None)
def posix_spawn(*arguments, real=os.posix_spawn, **options):
    if options.get("setsid"):
        raise NotImplementedError("posix_spawn: setsid unavailable on this platform")
    return real(*arguments, **options)
os.posix_spawn = posix_spawn
"""


@pytest.fixture
def plain_python(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(PLAIN_PYTHON)
    return {"PYTHONPATH": str(tmp_path / "site")}


def test_a_mesh_on_a_plain_python_in_a_folder_of_modules(tmp_path, plain_python):
    def mesh(*words, **options):
        return run(oldest_python(), ROOT / "scripts/mesh", "--dir", tmp_path, *words, cwd=tmp_path,
                   env={**os.environ, **plain_python}, **options).stdout

    (tmp_path / "random.py").write_text("raise SystemExit('the wrong module')")
    try:
        assert "2 nodes" in mesh("up", "--delay", "1", "-", input="a b 1\n")
    finally:
        assert mesh("down") == "Stopped 2 daemons.\n"


def test_a_deploy_on_a_plain_python(tmp_path, plain_python):
    (tmp_path / "hosts").write_text("a\n")
    cluster = MockCluster(tmp_path, tmp_path / "record")
    assert cluster("deploy", tmp_path / "hosts", env=plain_python, status=1).stderr == ""
    assert "Removed from 1 of 1" in cluster("remove", env=plain_python).stdout


def test_a_host_without_a_result_has_failed(tmp_path):
    (tmp_path / "hosts").write_text("a\n")
    cluster = MockCluster(tmp_path, tmp_path / "record")
    cluster("deploy", tmp_path / "hosts", status=1)
    cluster.program.write_text("#!/bin/sh\n")
    assert "a: ansible-playbook gave no result" in cluster("remove", status=1).stderr
    assert json.loads((cluster.record / "deployment.json").read_text())["hosts"]


def test_every_file_has_wide_offsets(tmp_path):
    """On 32 bits, some structs would otherwise have two layouts."""
    macros = tmp_path / "obj/lib/text/file.o"
    run("/usr/bin/make", "-s", "-C", ROOT, f"BUILD={tmp_path}", "CFLAGS=-E -dM", macros,
        env={"PATH": os.environ["PATH"]})
    assert "#define __USE_FILE_OFFSET64" in macros.read_text()


@pytest.mark.parametrize("program", ["mdstd", "mdstctl"])
def test_libraries_follow_the_systems_updates(program):
    needed = subprocess.check_output(["ldd", BUILD / program], text=True)
    assert "libsodium.so" in needed and "libevent_core" in needed


@pytest.mark.parametrize("commit, suffix", [("abc1234", " (abc1234)"), ("", "")])
def test_the_version_names_the_commit_if_it_is_known(tmp_path, commit, suffix):
    number, built = run("mdstd", "--version").stdout.split()[1], tmp_path / "obj/lib/base/version.o"
    for each in "earlier", commit:
        run("/usr/bin/make", "-s", "-C", ROOT, f"BUILD={tmp_path}", f"BUILT_COMMIT={each}",
            built, env={"PATH": os.environ["PATH"]})
    assert f"{number}{suffix}\0".encode() in built.read_bytes()
