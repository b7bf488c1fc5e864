"""Input past a stated limit is refused quickly, under a cap on memory; input at it works."""

import shutil

import pytest

from field.rig import IS_SANITIZED, Rig
from support.programs import BUILD, run

CAPPED = [shutil.which("prlimit"), "--cpu=5", *([] if IS_SANITIZED else [f"--as={96 << 20}"])]


def neighbors(count):
    return "".join(f"[neighbor n{i}]\naddress = 127.252.{i // 250}.{i % 250 + 1}:9\nweight = 2\n"
                   for i in range(count))


TOO_MUCH = {
    "limit of 1024 neighbors": lambda: neighbors(1025),
    "limit of 1024 neighbors can need": lambda: "a=1\n" * 900000,
    "longer than 1000 bytes": lambda: "label = " + "x" * 3000000,
    "longer than 255 bytes": lambda: "label = " + "x" * 256,
    "larger than": lambda: "#" * 5000000,
}


@pytest.mark.parametrize("words", TOO_MUCH)
def test_a_configuration_past_a_limit(tmp_path, words):
    (tmp_path / "a.conf").write_text("[node]\nkey_file = k\n" + TOO_MUCH[words]())
    assert words in run(*CAPPED, BUILD / "mdstd", "-nc", tmp_path / "a.conf", status=1).stderr


def test_endless_files(tmp_path):
    (tmp_path / "a.conf").write_text("[node]\nkey_file = /dev/zero\n")
    for path in "/dev/zero", tmp_path / "a.conf":
        assert "/dev/zero: " in run(*CAPPED, BUILD / "mdstd", "-nc", path, status=1).stderr


def test_a_node_with_the_most_neighbors_works():
    with Rig(timers="dead_ms = 600000") as rig:
        rig.edit("a", "[neighbor b]", neighbors(1023) + "[neighbor b]")
        rig.boot()
        assert len(rig.ask("a", "neighbors")["neighbors"]) == 1024
        rig.edit("a", "127.252.", "127.253.")
        with rig.undisturbed():
            rig.ask("a", "reload")


def test_a_message_past_the_limit(pair):
    assert "limit is 65536" in pair.refusal("a", "send", text="é" * 32769)
    pair.ask("a", "send", text="é" * 32768)
