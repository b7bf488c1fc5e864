"""A neighbour's name that fails at boot, resolves slowly, moves, or has several addresses."""

from contextlib import closing

import pytest

from field.name_server import NameServer
from field.rig import TRIANGLE, Rig
from support.waiting import wait_until


@pytest.fixture
def names(host, tmp_path):
    with closing(NameServer(host, tmp_path)) as server:
        yield server


@pytest.fixture
def rig(host, names):
    """a knows b only as b.test."""
    with Rig(TRIANGLE) as triangle:
        triangle.launcher = dict.fromkeys("abc", host.launcher)
        triangle.reach["a", "b"] = "b.test", triangle.address["b"][1]
        triangle.write_configs("a")
        yield triangle


def test_a_name_that_fails_at_boot_is_retried_and_logged_once(rig, names):
    rig.start(*"abc")
    rig.await_reason("a", "b", "cannot resolve b.test")
    wait_until(lambda: names.asked.count("b.test") >= 3, "more look-ups")
    assert rig.log("a").count("neighbor b: cannot resolve b.test") == 1
    names.records["b.test"] = [rig.address["b"][0]]
    rig.settle()
    assert rig.neighbor("a", "b")["resolved"] == "{}:{}".format(*rig.address["b"])


def test_a_slow_resolver_holds_up_nothing_else(rig, names):
    names.records["b.test"] = [rig.address["b"][0]]
    names.answering.clear()
    rig.unusable = {("a", "b")}
    rig.boot()
    rig.await_reason("a", "b", "resolving b.test")
    with rig.undisturbed():
        rig.stays_stable("c")
    names.answering.set()
    rig.unusable = set()
    rig.settle()


def test_many_names_are_all_looked_up(rig, names):
    with rig.config_path("a").open("a") as config:
        for i in range(1, 101):
            names.records[f"n{i}.test"] = [f"127.251.0.{i}"]
            config.write(f"[neighbor n{i}]\naddress = n{i}.test\n")
    rig.start("a")
    wait_until(lambda: [row["resolved"] for row in rig.ask("a", "neighbors")["neighbors"][2:]]
               == [f"127.251.0.{i}:7400" for i in range(1, 101)], "every address")


def test_a_look_up_may_outlast_its_neighbor_or_the_daemon(rig, names):
    names.answering.clear()
    rig.start("a")
    wait_until(lambda: names.asked, "a look-up")
    rig.edit("a", "b.test", "other.test")
    rig.ask("a", "reload")
    names.answering.set()
    rig.await_reason("a", "b", "cannot resolve other.test")
    names.answering.clear()
    names.asked.clear()
    wait_until(lambda: names.asked, "a look-up that will not be answered")


def test_a_name_that_moves_is_followed(rig, names):
    old, port = rig.address["b"]
    names.records["b.test"] = [old]
    rig.boot()
    rig.stop("b")
    rig.address["b"] = rig.reach["c", "b"] = "127.251.0.9", port
    rig.write_configs("b", "c")
    rig.ask("c", "reload")
    rig.start("b")
    rig.await_reason("a", "b", "silent")
    names.records["b.test"] = ["127.251.0.9"]
    rig.settle()
    assert rig.neighbor("a", "b")["resolved"] == f"127.251.0.9:{port}"


def test_the_last_answer_stands_while_the_resolver_fails(rig, names):
    names.records["b.test"] = [rig.address["b"][0]]
    rig.boot()
    names.records.clear()
    with rig.undisturbed():
        rig.ask("a", "reload")
        rig.await_log("a", "cannot resolve b.test")
    rig.stop("b")
    rig.start("b")
    rig.settle()


def test_of_several_addresses_the_one_that_answers_is_used(rig, names):
    names.records["b.test"] = ["127.251.0.1", "127.251.0.2", rig.address["b"][0], "127.251.0.3"]
    rig.boot()
    with rig.undisturbed():
        rig.stays_stable("a", 0.5)
    assert rig.neighbor("a", "b")["resolved"] == "{}:{}".format(*rig.address["b"])


def test_a_name_cannot_take_another_neighbors_address(rig, names):
    names.records["b.test"] = [rig.address["c"][0]]
    rig.unusable = {("a", "b")}
    rig.boot()
    rig.await_reason("a", "b", "same address as neighbor c")
