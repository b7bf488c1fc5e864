"""get, and an inbox that demands the operator's signature."""

import base64
import json
import os
import shutil
import signal
import struct
import subprocess

import pytest

from mesh.transfers import (CHUNK, ECHO, SIGNED, SINGLE, STORED, TOPIC, finish, open_site,
                            read_receipt)
from support.mdstctl import ctl
from support.programs import run
from support.waiting import wait_until

AGENT = "[operator]\nkeys = ../key.pub\n[receive]\nfolder = inbox\nsigned = yes\n"


@pytest.fixture
def site(tmp_path, seed):
    with open_site(tmp_path, seed, {("a", "b"): 1, ("b", "c"): 1}) as site:
        for key in "key", "other":
            run("mdstctl", "keygen", "--operator", tmp_path / key)
        site.agents = {}
        for z in "bc":
            (tmp_path / z / "agent.conf").write_text(AGENT)
            site.agents[z] = site.start(z, "agent", tmp_path / z / "agent.conf")
        for z in "bc":
            wait_until(lambda: site.mesh.ask(z, "ask", topic="mdstctl.agent", to=z).get("text")
                       == "ready", f"the agent of {z}")
        yield site


def get_words(site, path, *words, key="key"):
    return ["get", "--key", site.folder / key, "--except", "a", *words, path, site.folder / "o/ut"]


def get(site, path, *words, key="key", status=0):
    return ctl(site.mesh, "a", *get_words(site, path, *words, key=key), status=status)


def begin_slow_get(site):
    """Returns once a part of b's file `log` is on its way."""
    site.file(4 * CHUNK, "b/log")
    getter = site.start("a", *get_words(site, "log", "--to", "b", "--rate", "100k"))
    wait_until((site.folder / "o/ut/b").exists, "the transfer")
    return getter


def test_each_nodes_file_or_folder_comes_under_its_label(site):
    for z in "bc":
        (site.folder / z / "results/empty").mkdir(parents=True)
    for size in 3 * CHUNK, 0:
        sources = {z: site.file(size, f"{z}/results/log") for z in "bc"}
        rows = map(json.loads, get(site, "results/log", "--json").stdout.splitlines())
        assert sorted((row["label"], row["path"], row["size"]) for row in rows) == \
            [(z, f"{site.folder}/o/ut/{z}/log", size) for z in "bc"]
        assert f"c: {site.folder}/o/ut/c/results/ (" in get(site, "results/").stdout
        for z, source in sources.items():
            copy = site.folder / "o/ut" / z
            assert (copy / "log").read_bytes() == source.read_bytes()
            subprocess.run(["diff", "-r", source.parent, copy / "results"], check=True)


def test_every_node_that_gives_less_than_all_is_named(site):
    (site.folder / "b/results").mkdir()
    source = site.file(10, "b/results/log")
    os.mkfifo(site.folder / "b/results/pipe")
    errors = ctl(site.mesh, "a", "get", "--key", site.folder / "key", "results", site.folder / "o",
                 status=1).stderr
    assert "a (1): no agent" in errors and "b (1): left out results/pipe" in errors
    assert "c (1): refused: cannot open" in errors and os.listdir(site.folder / "o") == ["b"]
    site.mesh.stop("c")
    site.mesh.settle()
    rows = map(json.loads, get(site, source, "--json", status=1).stdout.splitlines())
    assert {row["label"]: row.get("error") for row in rows} == {"b": None, "c": "gone"}


def test_neither_a_label_nor_a_link_leads_out_of_the_folder(site):
    path = site.mesh.config_path("c")
    path.write_text(path.read_text().replace("label = c\n", "label = ../../a\n"))
    site.mesh.stop("c", how=signal.SIGTERM)
    site.mesh.start("c")
    wait_until(lambda: "../../a: " in get(site, "agent.conf", status=None).stdout, "the new label")
    shutil.rmtree(site.folder / "o")
    (site.folder / "o/ut").mkdir(parents=True)
    (site.folder / "o/ut/b").symlink_to("../../a")
    assert "b (1): failed: cannot use" in get(site, "agent.conf", "--except", "c", status=1).stderr
    assert os.listdir(site.folder / "o/ut/%2E.%2F..%2Fa") == ["agent.conf"]
    assert site.names("a") == []


def test_no_nodes_file_waits_for_anothers_of_the_same_name(site):
    source = site.file(3 * CHUNK, "b/log")
    site.agents["b"].send_signal(signal.SIGSTOP)
    with site.mesh.connect("a") as agent:
        agent.ask("serve", topic="mdstctl.get")
        site.start("a", "get", "--key", site.folder / "key", "--except", "c", "log",
                   site.folder / "o")
        order, = struct.unpack_from("<Q", base64.b64decode(agent.read()["data"]), 64 + 32 + 1)
        site.topic = f"mdstctl.get.{order:016x}"
        with site.forging(b"log", b"no end", tail=SINGLE, patience=600) as (transfer, read):
            while (receipt := read()).standing < STORED:
                site.notice(ECHO, transfer, mark=receipt.stamp)
        site.agents["b"].send_signal(signal.SIGCONT)
        wait_until((site.folder / "o/b/log").exists, "the file from b")
    assert site.have(["o/b"], source) and site.names("o/a") == ["log"]


def test_a_mute_node_is_given_up_after_a_transfer_that_nobody_waits_for(site):
    site.agents["b"].terminate()
    finish(site.agents["b"])
    with site.mesh.connect("a") as refusing, site.mesh.connect("b") as mute:
        for agent in refusing, mute:
            agent.ask("serve", topic="mdstctl.get")
        getter = site.start("a", "get", "--key", site.folder / "key", "--except", "c", "-t", "4",
                            "log", site.folder / "o")
        mute.send("answer", id=mute.read()["id"], text="")
        question = refusing.read()
        order, = struct.unpack_from("<Q", base64.b64decode(question["data"]), 64 + 32 + 1)
        site.topic = f"mdstctl.get.{order:016x}"
        with site.forging(b"log", b"no end", tail=SINGLE, patience=3) as (_, read):
            read()
        refusing.send("answer", id=question["id"], failed=True, text="no")
        assert "b (1): lost" in finish(getter, 1)


def test_a_log_that_grows_comes_as_it_was(site):
    getter = begin_slow_get(site)
    before = (site.folder / "b/log").read_bytes()
    with open(site.folder / "b/log", "a") as log:
        log.write("more\n")
    finish(getter)
    assert (site.folder / "o/ut/b/log").read_bytes() == before


@pytest.mark.parametrize("cause", ["changed while", "its agent was stopped", "interrupted"])
def test_a_get_that_is_cut_short_says_why_and_leaves_nothing(site, cause):
    getter = begin_slow_get(site)
    if cause == "changed while":
        os.truncate(site.folder / "b/log", 5)
    else:
        (getter if cause == "interrupted" else site.agents["b"]).terminate()
    assert cause in finish(getter, 1)
    assert os.listdir(site.folder / "o/ut/b") == []


def test_only_the_operator_fetches_and_only_once(site):
    assert "not among" in get(site, "agent.conf", key="other", status=1).stderr
    with site.mesh.connect("a") as server:
        server.ask("serve", topic="mdstctl.get")
        getter = site.start("a", "get", "--key", site.folder / "key", "--to", "a,b", "agent.conf",
                            site.folder / "o")
        order = server.read()["data"]
        wait_until((site.folder / "o/b/agent.conf").exists, "the file")
        getter.kill()

    def replay(origin, to):
        answer = site.mesh.ask(origin, "ask", topic="mdstctl.get", to=to, data=order)
        return answer.get("failed") and answer["text"]

    assert "for other nodes" in replay("a", "c")
    assert "at another node" in replay("c", "b")
    wait_until(lambda: replay("a", "b"), "a refusal, once the transfer is over")


def test_a_signed_inbox_takes_only_the_operators_puts(site):
    source = site.file(3 * CHUNK)
    assert site.put(source, status=1).stdout.count("only what the operator signs") == 2
    assert "not signed by" in site.put(source, "--key", site.folder / "other", status=1).stdout
    assert site.names("b/inbox") == []
    site.receive("a")
    for words in [], ["--to", "c"]:
        for size in 0, 3 * CHUNK:
            source = site.file(size, f"{size} {words}")
            site.put(source, "--key", site.folder / "key", *words)
            assert site.have(["c/inbox"] if words else ["a", "b/inbox", "c/inbox"], source)


def test_a_proof_for_one_node_admits_nothing_at_another(site):
    """A host poses as the receiver of a, and has the operator sign the stamp of b's."""
    with site.mesh.connect("a") as host, site.mesh.connect("a") as notices:
        notices.ask("listen", topic=TOPIC)
        host.ask("serve", topic=TOPIC)
        site.start("a", "put", "--key", site.folder / "key", "--to", "a", site.file(10))
        offer = host.read()["data"]
        transfer, = struct.unpack_from("<Q", base64.b64decode(offer), 1)
        with site.mesh.connect("a") as receipts:
            receipts.ask("listen", topic=f"{TOPIC}.{transfer:016x}")
            site.mesh.ask("a", "send", topic=TOPIC, to="b", data=offer)
            site.mesh.ask("a", "send", topic=f"{TOPIC}.{transfer:016x}",
                          data=receipts.read()["data"])
            while base64.b64decode(echo := notices.read()["data"])[0] != ECHO:
                pass
            site.mesh.ask("a", "send", topic=TOPIC, to="b", data=echo)
            while (receipt := read_receipt(base64.b64decode(receipts.read()["data"]))) \
                    .standing < STORED:
                pass
    assert "not signed by" in receipt.reason


def test_an_echo_without_a_proof_admits_nothing(site):
    assert "not signed by" in site.forge(b"f", b"x", tail=SIGNED)
