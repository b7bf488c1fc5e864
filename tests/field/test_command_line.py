"""mdstd's options, files as people save them, and the examples in the documentation."""

import re
import shutil
import subprocess
import sys

import pytest

from support.programs import ROOT, run

CONFIG = "[node]\nlabel = Zoë\nkey_file = mesh.key\n\n[neighbor Café]\naddress = cafe.test\n"


@pytest.fixture
def config(tmp_path):
    (tmp_path / "mesh.key").touch(0o600)
    (tmp_path / "mesh.key").write_text(run("mdstctl", "keygen").stdout)
    (tmp_path / "a.conf").write_text(CONFIG, "utf-8")
    return tmp_path / "a.conf"


def test_exit_statuses(config):
    assert "Usage: mdstd" in run("mdstd", "--help").stdout
    assert re.fullmatch(r"mdstd [\d.]+( \([\w-]+\))?\n", run("mdstd", "--version").stdout)
    for wrong in ["--bogus"], ["-c"], [config]:
        assert "--help" in run("mdstd", *wrong, status=2).stderr
    assert "No such file" in run("mdstd", "-c", config.with_name("missing"), status=1).stderr
    assert "directory" in run("mdstd", "-nc", config.parent, status=1).stderr
    checked = run("mdstd", "-n", "-c", config)
    assert checked.stdout + checked.stderr == ""


def test_the_printed_configuration_holds_from_any_folder(config):
    printed = run("mdstd", "-p", "-c", config.name, cwd=config.parent).stdout
    assert "hello_ms = 1000\n" in printed and "address = cafe.test:7400\n" in printed
    assert run("mdstd", "-p", "-c", "/dev/stdin", input=printed).stdout == printed


@pytest.mark.parametrize("encoding, newline", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"),
                                               ("utf-16-be", "\n"), ("latin-1", "\r")])
def test_a_file_saved_another_way_means_the_same(config, encoding, newline):
    clean = run("mdstd", "-pc", config).stdout
    for path in config, config.with_name("mesh.key"):
        path.write_text(path.read_text("utf-8"), encoding, newline=newline)
    assert run("mdstd", "-pc", config).stdout == clean


def test_the_sample_configuration_is_valid_and_shows_the_true_defaults(config):
    shutil.copy(ROOT / "conf" / "mdstd.conf", config)
    defaults = run("mdstd", "-pc", config).stdout
    config.write_text(re.sub(r"(?m)^#(?=\S)", "", config.read_text()))
    shutil.copy(config.with_name("mesh.key"), config.with_name("rack1-b.key"))
    everything = run("mdstd", "-pc", config).stdout
    assert {line for line in defaults.splitlines() if not line.startswith("label")} \
        < set(everything.splitlines())
    manual = (ROOT / "man" / "mdstd.conf.5").read_text()
    assert set(re.findall(r"(?m)^(\w+) =", everything)) == set(re.findall(r"\.It Ic (\w+)", manual))


def test_the_documented_program_follows_the_tree(pair):
    page = (ROOT / "docs" / "control.md").read_text()
    program = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    assert len(program.splitlines()) <= 10
    command = [sys.executable, "-c", program, pair.socket_path("a")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as follower:
        try:
            assert follower.stdout.readline() in ("1 [('a', 'b')]\n", "1 [('b', 'a')]\n")
            pair.stop("b")
            assert "0 []\n" in follower.stdout
        finally:
            follower.kill()
