"""How a node went, and forgetting it."""

import signal

import pytest

from support import graphs
from support.mdstctl import ctl
from support.mesh import QUICK, Mesh
from support.waiting import wait_until


@pytest.fixture
def mesh():
    with Mesh(graphs.path(4), timers=QUICK) as mesh:
        mesh.boot()
        yield mesh


def departures(mesh, node):
    rows = mesh.ask(node, "members")["members"]
    return {row["label"]: row["left"] for row in rows if row["state"] == "gone"}


def test_members_tells_a_stop_from_a_death(mesh):
    for how in signal.SIGTERM, signal.SIGKILL, signal.SIGTERM:
        assert all(row["left"] is None for row in mesh.ask("n0", "members")["members"])
        mesh.stop("n3", how=how)
        mesh.settle()
        assert [departures(mesh, z) for z in ("n0", "n2")] == [{"n3": how == signal.SIGTERM}] * 2
        mesh.start("n3")
        mesh.settle()


def test_a_gone_node_is_forgotten_everywhere_until_it_goes_again(mesh):
    assert "is alive" in ctl(mesh, "n1", "forget", "n3", status=1).stderr
    for _ in range(2):
        mesh.stop("n3")
        mesh.settle()
        assert departures(mesh, "n0") == {"n3": False}
        ctl(mesh, "n1", "forget", "n3")
        wait_until(lambda: not any(departures(mesh, z) for z in mesh.awake()), "n3's oblivion")
        assert "no gone node" in ctl(mesh, "n1", "forget", "n3", status=1).stderr
        mesh.start("n3")
        mesh.settle()
