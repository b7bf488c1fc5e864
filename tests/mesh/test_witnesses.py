"""With `routing = witnesses`, everything works at a node that has never had the members."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import graphs, oracle
from support.agents import OPERATOR, Agents
from support.mdstctl import ctl
from support.mesh import QUICK, Mesh
from support.verify import verify_tree
from support.waiting import wait_until

SIZE = 24


def await_tree(mesh, nodes=SIZE):
    """By `status` alone, since Mesh.settle() makes every node fetch the members."""
    def is_whole():
        statuses = [mesh.ask(node, "status") for node in mesh.awake()]
        return all(status["stable"] and status["nodes"] == nodes for status in statuses)

    wait_until(is_whole, f"a tree of {nodes}")


@pytest.fixture
def mesh(seed):
    with Mesh(graphs.random_graph(SIZE, 0, seed), "routing = witnesses", QUICK) as mesh:
        mesh.start(*mesh.address)
        await_tree(mesh)
        yield mesh


def leaves(mesh):
    return [node for node, near in oracle.adjacency(mesh.edges).items() if len(near) == 1]


def test_few_nodes_are_witnesses_and_the_networks_own_figures_are_unknown(mesh):
    center = mesh.ask("n0", "center")
    assert center["diameter"] == oracle.least_diameter(mesh.edges)
    assert center["graph_diameter"] is center["graph_radius"] is None
    assert 2 <= mesh.ask("n0", "status")["witnesses"] < SIZE


def test_the_first_request_for_the_tree_gets_all_of_it(mesh):
    for node in leaves(mesh):
        verify_tree(mesh.ask(node, "tree"), set(mesh.address), mesh.edges,
                    oracle.least_diameter(mesh.edges))


def test_reports_on_other_nodes(mesh):
    a, b, c, *_ = leaves(mesh)
    assert mesh.ask(a, "status", to=b)["label"] == b
    assert len(mesh.ask(a, "members", to=b)["members"]) == SIZE
    assert len(json.loads(ctl(mesh, c, "map", "--json").stdout)["nodes"]) == SIZE


def test_messages_to_one_and_to_all(mesh):
    a, b, *_ = leaves(mesh)
    with mesh.connect(b) as listener:
        listener.ask("listen")
        mesh.ask(a, "send", text="all")
        assert listener.read()["text"] == "all"
        mesh.ask(a, "send", text="one", to=b)
        assert listener.read()["text"] == "one"


def test_a_gathering(mesh):
    callers = leaves(mesh)[:3]
    with ThreadPoolExecutor() as pool:
        replies = pool.map(lambda node: mesh.ask(node, "gather", name="g", nodes=3, text=node),
                           callers)
    for reply in replies:
        assert [value["text"] for value in reply["values"]] == sorted(callers)


def test_agents_run_a_command_and_tell_of_a_death(mesh):
    a, b, victim, *_ = leaves(mesh)
    with Agents(mesh) as agents:
        agents.start(b)
        agents.start(a, text=f"{OPERATOR}[on gone]\ncommand = sh -c 'echo $MDST_NODE >>gone'\n")
        rows = agents.run("echo $MDST_LABEL", "--to", b, at=a)
        assert rows[b]["stdout"] == f"{b}\n"
        mesh.stop(victim)
        wait_until(lambda: agents.lines(a, "gone") == [victim], "the handler")


def test_a_death_that_no_client_saw_still_fails_a_command_to_all(mesh):
    a, victim, *_ = leaves(mesh)
    mesh.stop(victim)
    await_tree(mesh, SIZE - 1)
    assert "(unlisted)" in ctl(mesh, a, "send", "--all", "x", status=1).stderr
    assert mesh.ask(a, "members")["members"][-1]["state"] == "gone"
    assert "(unlisted)" not in ctl(mesh, a, "map").stdout
    mesh.start(victim)
    await_tree(mesh)
    wait_until(lambda: ctl(mesh, a, "send", "--all", "x", status=None).returncode == 0, "success")


def test_the_unlisted_can_be_forgotten(mesh):
    a, victim, *_ = leaves(mesh)
    mesh.stop(victim)
    await_tree(mesh, SIZE - 1)
    ctl(mesh, a, "forget", "(unlisted)")
    wait_until(lambda: len(mesh.ask(a, "members")["members"]) == SIZE - 1, "no gone node")
