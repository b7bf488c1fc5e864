"""The page against one node's control socket."""

import json
from urllib.parse import quote

import pytest

from mdst_mesh import control
from mdst_mesh.errors import MeshError
from mdst_mesh.page.layout import Layout
from mdst_mesh.page.remote import RemoteMesh
from mdst_mesh.page.roster import Roster
from mdst_mesh.page.scene import scene_of
from page.scenes import KITE, WHOLE, WITHOUT_BC, WITHOUT_C, by_label, roles, stable_with
from support.mesh import QUICK, Mesh
from support.page import Page
from support.waiting import keeps, wait_until


@pytest.fixture
def mesh():
    with Mesh(KITE, timers=QUICK) as mesh:
        mesh.boot()
        yield mesh


@pytest.fixture
def socket_of_a(mesh):
    return mesh.socket_path("a")


@pytest.fixture
def page(socket_of_a):
    with Page("--socket", socket_of_a) as page:
        yield page


def overhear(monkeypatch, refuses=lambda command, to: False):
    """Lists the commands that go to far nodes."""
    def ask(path, command, patience_s, **more):
        if "to" in more:
            far.append(command)
        if refuses(command, more.get("to")):
            raise MeshError("refused")
        return real_ask(path, command, patience_s, **more)

    far, real_ask = [], control.ask
    monkeypatch.setattr(control, "ask", ask)
    return far


def test_far_links_and_nodes_come_and_go(mesh, page):
    first = page.scene_when(stable_with(WHOLE))
    for node, other, wanted in ("c", "d", {**WHOLE, "cd": "down"}), ("b", "c", WITHOUT_BC):
        mesh.ask(node, "link", neighbor=other, state="down")
        page.scene_when(stable_with(wanted))
        mesh.ask(node, "link", neighbor=other, state="up")
        page.scene_when(stable_with(WHOLE))
    mesh.stop("c")
    assert by_label(page.scene_when(stable_with(WITHOUT_C)), "state")["c"] == ("gone",)
    mesh.start("c")
    assert by_label(page.scene_when(stable_with(WHOLE)), "x", "y") == by_label(first, "x", "y")
    mesh.stop("a")
    page.scene_when(lambda scene: "does not answer" in scene["headline"])
    mesh.start("a")
    assert by_label(page.scene_when(stable_with(WHOLE)), "x", "y") == by_label(first, "x", "y")


def test_a_far_node_reports_and_cannot_be_changed(page):
    scene = page.scene_when(stable_with(WHOLE))
    ids = {label: key for label, (key,) in by_label(scene, "id").items()}
    report = json.load(page.request(f"report?node={quote(ids['d'])}"))
    assert report["status"]["label"] == "d"
    assert {row["far"] for row in report["neighbors"]} == {ids["b"], ids["c"]}
    assert not scene["canChange"]
    assert page.request(f"kill?node={quote(ids['d'])}", "POST").status == 409


def test_the_mesh_is_asked_only_after_a_change_and_for_a_viewer(mesh, socket_of_a, monkeypatch):
    def asked_after_update(is_viewed):
        source.update(is_viewed)
        return len(far)

    far = overhear(monkeypatch)
    source = RemoteMesh(socket_of_a)
    assert far == 3 * ["neighbors"]
    mesh.ask("c", "link", neighbor="d", state="down")
    mesh.unusable.add(("c", "d"))
    mesh.settle()
    keeps(lambda: asked_after_update(False) == 3, "nobody looks, so nobody is asked", 1)
    wait_until(lambda: asked_after_update(True) == 6, "one round")
    keeps(lambda: asked_after_update(True) == 6, "nothing changes, so nobody is asked", 1)


@pytest.mark.parametrize("refuses, remark, asked", [
    (lambda command, to: command == "members", "upgrade it", 0),
    (lambda command, to: to, "3 nodes gave no report: refused", 3),
], ids=["an old daemon", "nodes that refuse"])
def test_without_far_reports_the_tree_is_shown(socket_of_a, monkeypatch, refuses, remark, asked):
    far = overhear(monkeypatch, refuses)
    scene = scene_of(RemoteMesh(socket_of_a).view(), Layout())
    assert roles(scene) == {link: role for link, role in WHOLE.items() if role != "spare"}
    assert remark in scene["remark"] and len(far) == asked


def test_nodes_with_one_label_stay_apart_through_a_restart():
    def take(*names):
        rows = [{"name": name, "label": "twin", "parent": None} for name in names]
        roster.take_tree({"tree": rows, "center": None}, [])
        return {name: key for key, name in roster.names.items()}

    roster = Roster()
    before = take("x", "y", "z")
    assert take("z", "y") == {"y": before["y"], "z": before["z"]}
    assert roster.graph(True)[0][before["x"]].state == "gone"
    assert take("y", "new", "z") == {"new": before["x"], "y": before["y"], "z": before["z"]}


def test_a_new_node_gets_room_and_moves_no_other():
    layout, edges = Layout(), [("a", "b", 2e12), ("b", "c", 2e12)]
    layout.extend(dict.fromkeys("abc", {}), edges, False)
    before = dict(layout.places)
    layout.extend(dict.fromkeys("abcde", {}), [*edges, ("d", "c", 1)], False)
    places, step = layout.places, abs(before["a"] - before["b"])
    assert before.items() < places.items() and abs(places["d"] - places["c"]) < step
    assert all(abs(places[x] - places[y]) > step / 3 for x in "de" for y in places if x != y)


def test_a_down_link_finds_its_far_end_by_any_sign():
    def down(neighbor, address):
        return {"neighbor": neighbor, "address": address, "resolved": address, "name": None,
                "label": None, "state": "down", "weight": 1}

    roster = Roster()
    roster.take_tree({"tree": [{"name": label, "label": label, "parent": None}
                               for label in ("a", "b", "c", "d")], "center": None}, [])
    ids = {name: key for key, name in roster.names.items()}
    roster.take_rows(ids["a"], [down("uplink", "x:1")])  # only b can tell that this is b
    roster.take_rows(ids["b"], [down("A", "y:1")])
    roster.take_rows(ids["c"], [down("new", "z:1")])
    roster.take_rows(ids["d"], [down("spare", "z:1")])
    nodes, links, _ = roster.graph(True)
    assert sorted(sorted((nodes[link.a].label, nodes[link.b].label)) for link in links) == [
        ["a", "b"], ["c", "new"], ["d", "new"]]
