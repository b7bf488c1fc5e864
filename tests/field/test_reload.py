"""A reload touches only what changed, and a bad one touches nothing."""

import os
import select
import signal
import socket

from field.rig import NEVER_DEAD, TRIANGLE, Rig
from support.control import Control
from support.waiting import wait_until


def test_hundreds_of_reloads_neither_flap_nor_leak(pair):
    good = pair.config_path("a").read_text()
    spare = "".join(f"[neighbor s{i}]\naddress = 127.251.0.{i}:9\n" for i in range(1, 20))
    versions = [(good + spare, True), (good + spare + "wieght = 2\n", False), (good, True),
                (good.replace("mesh.key", "missing.key"), False), ("\0\1\2", False)]

    def reload_many(control, rounds):
        for text, is_good in versions * rounds:
            pair.config_path("a").write_text(text)
            control.send("reload")
            assert ("error" not in control.read()) == is_good

    with pair.undisturbed(), pair.connect("a") as control:
        reload_many(control, 20)
        descriptors, memory = pair.descriptors("a"), pair.memory_mb("a", "RssAnon")
        reload_many(control, 100)
        assert pair.descriptors("a") == descriptors
        assert pair.memory_mb("a", "RssAnon") - memory < 0.1


def test_a_bad_file_is_named_by_line_and_changes_nothing(pair):
    pair.edit("a", "label = a", "label = new\nname_bits = many")
    with pair.undisturbed():
        assert f"{pair.config_path('a')}:3: name_bits" in pair.refusal("a", "reload")
        pair.processes["a"].send_signal(signal.SIGHUP)
        wait_until(lambda: pair.log("a").count("a.conf:3: ") == 2, "both errors in the log")


def test_a_pipe_in_the_files_place_does_not_hang_a_reload(pair):
    for path in pair.folder / "mesh.key", pair.config_path("a"):
        path.unlink()
        os.mkfifo(path)
        assert f"{path}: not a regular file" in pair.refusal("a", "reload")


def test_a_reload_that_fails_halfway_is_undone(pair):
    with pair.undisturbed(), socket.socket(type=socket.SOCK_DGRAM) as squatter:
        squatter.bind(("127.0.0.1", 0))
        pair.edit("a", "a.sock", "moved.sock")
        pair.edit("a", "{}:{}".format(*pair.address["a"]), "{}:{}".format(*squatter.getsockname()))
        assert "Address already in use" in pair.refusal("a", "reload")
        assert not (pair.folder / "moved.sock").exists()


def test_labels_timers_names_and_the_control_socket_change_in_place(pair):
    with pair.undisturbed():
        pair.edit("a", "label = a", "label = new")
        pair.edit("a", "hello_ms = 100", "hello_ms = 50")
        pair.edit("a", "[neighbor b]", "[neighbor Bee]")
        pair.edit("a", "a.sock", "moved.sock")
        pair.ask("a", "reload")
        assert not pair.socket_path("a").exists()
        wait_until(lambda: "new" in {row["label"] for row in pair.ask("b", "tree")["tree"]},
                   "the new label at b")
        with Control(pair.folder / "moved.sock") as control:
            assert control.ask("neighbors")["neighbors"][0]["neighbor"] == "Bee"
            pair.write_configs("a")
            control.ask("reload")


def test_a_removed_neighbor_gets_a_goodbye_and_the_others_notice_nothing():
    with Rig(TRIANGLE, timers=NEVER_DEAD) as rig:
        rig.boot()
        del rig.edges["a", "b"]
        rig.write_configs("a")
        rig.ask("a", "reload")
        rig.await_reason("b", "a", "said goodbye")
        rig.settle()
        rig.edges = dict(TRIANGLE)
        rig.write_configs("a")
        rig.ask("a", "reload")
        rig.settle()
        assert rig.counter("c", "links_lost") == 0


def test_a_node_moves_to_another_address_and_an_order_to_stay_down_moves_along(pair):
    pair.ask("b", "link", neighbor="a", state="down")
    pair.address["a"] = pair.reach["b", "a"] = "127.251.0.7", pair.address["a"][1]
    pair.write_configs("a", "b")
    for z in "ab":
        pair.ask(z, "reload")
    pair.await_reason("b", "a", "taken down here")
    pair.await_reason("a", "b", "taken down at the other end")
    pair.ask("b", "link", neighbor="a", state="up")
    pair.settle()


def test_an_order_to_stay_down_keeps_to_its_name_when_addresses_are_swapped():
    with Rig(TRIANGLE) as rig:
        rig.boot()
        rig.ask("a", "link", neighbor="b", state="down")
        rig.reach["a", "b"], rig.reach["a", "c"] = rig.reach["a", "c"], rig.reach["a", "b"]
        rig.write_configs("a")
        rig.ask("a", "reload")
        assert rig.neighbor("a", "b")["reason"] == "taken down here"
        wait_until(lambda: rig.neighbor("a", "c")["state"] == "up", "the other link")
        rig.edit("a", "[neighbor b]", "[neighbor Bee]")
        rig.ask("a", "reload")
        assert rig.neighbor("a", "Bee")["reason"] == "taken down here"


def test_nothing_goes_astray_when_a_reload_gives_up_ipv6(host):
    host.ip("address add fd00::7ffb:9 dev lo nodad")  # it ends in the bytes of 127.251.0.9
    with Rig() as rig, host.udp_socket() as bystander:
        bystander.bind(("127.251.0.9", 7402))
        rig.launcher = dict.fromkeys("ab", host.launcher)
        rig.address = {"a": ("::", 7401), "b": ("fd00::7ffb:9", 7402)}
        rig.reach = {("a", "b"): rig.address["b"], ("b", "a"): ("fd00::7ffb:9", 7401)}
        rig.write_configs("a", "b")
        rig.boot()
        rig.address["a"], rig.edges = ("0.0.0.0", 7401), {}
        rig.write_configs("a")
        rig.ask("a", "reload")
        assert not select.select([bystander], [], [], 0.1)[0]


def test_weights_that_differ_are_stated_at_both_ends(pair):
    with pair.undisturbed():
        pair.edges["a", "b"] = 3
        pair.write_configs("a")
        pair.ask("a", "reload")
    for z, other, words in ("a", "b", "3 here, 1 there"), ("b", "a", "1 here, 3 there"):
        assert words in pair.neighbor(z, other)["note"]
        pair.await_log(z, words)
