"""Programs that were written against a release keep working."""

from pathlib import Path

from released import interface
from support.programs import ROOT


def released(*beginnings):
    lines = Path(__file__).with_name("interface.txt").read_text().splitlines()
    return {line for line in lines if line.startswith(beginnings)}


def assert_kept(promised, present):
    assert promised and sorted(promised.difference(present)) == []


def test_commands_and_options():
    assert_kept(released("command ", "option "), interface.of_options(ROOT / "scripts"))


def test_the_json_of_the_tools():
    assert_kept(released("mdstlab ", "mesh "), interface.of_tools(ROOT / "scripts"))


def test_replies_and_metrics():
    with interface.running() as mesh:
        assert_kept(released("reply ", "metric ", "mdstctl "), interface.of_daemons(mesh))
