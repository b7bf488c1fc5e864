"""Scenarios on real daemons, and explaining a mesh from its map."""

import json

from lab.files import save
from support import graphs
from support.page import SCRIPT, local_mesh, mesh_command
from support.programs import ROOT, oldest_python, run
from support.scenarios import check_table, random_scenario, rows_of

EXAMPLE = ROOT / "conf/example.gml"
QUICK_CHECKS = "--check-ms=300"


def play(folder, file, **options):
    return run(oldest_python(), SCRIPT, "play", "--dir", folder, file, **options)


def test_random_steps_end_on_the_exact_tree(seed, tmp_path):
    edges = graphs.random_graph(8, 4, seed)
    steps = random_scenario(edges, 12, seed)
    with local_mesh(tmp_path, save(tmp_path, "g", graphs.edge_list(edges)), QUICK_CHECKS):
        check_table(play(tmp_path, "-", input="\n".join(step for step, _ in steps)).stdout, steps)


def test_the_example_ends_as_in_the_simulator_and_no_step_is_free(tmp_path):
    scenario = ROOT / "conf/example.scenario"
    with local_mesh(tmp_path, EXAMPLE, QUICK_CHECKS):
        real = rows_of(play(tmp_path, scenario).stdout)
    simulated = rows_of(run("mdstlab", "sim", EXAMPLE, "--play", scenario).stdout)
    for key in "step", "parts", "nodes", "diameter", "center":
        assert [row[key] for row in real] == [row[key] for row in simulated]
    assert all(int(row["bytes"]) > int(row["datagrams"]) > 0 < float(row["seconds"])
               for row in real)


def test_a_dead_nodes_counters_are_not_taken_off(tmp_path):
    """The hub has sent as much as all others, and they send next to nothing once it is gone."""
    with local_mesh(tmp_path, save(tmp_path, "g", graphs.edge_list(graphs.star(6)))):
        rows = rows_of(play(tmp_path, "-", input=30 * "reset n1\n" + "kill n0\nrevive n0").stdout)
    assert [row["parts"] for row in rows[-2:]] == ["5", "1"]
    assert int(rows[-2]["datagrams"]) >= 0 and int(rows[-1]["datagrams"]) > 0


def test_a_bad_line_is_refused_before_any_step(tmp_path):
    with local_mesh(tmp_path, save(tmp_path, "g", "a b 1\nb c 1\n"), "--delay"):
        mesh_command(tmp_path, "kill", "c")
        assert "until `revive c`" in run(oldest_python(), SCRIPT, "heal", "--dir", tmp_path,
                                         "b", "c").stderr
        for line, complaint in [("kill x", ':2: the network has no node "x"'),
                                ("kill c", "is dead"), ("weight a b 9000", "quarter of dead_ms")]:
            done = play(tmp_path, "-", input=f"cut a b\n{line}\n", status=1)
            assert done.stdout == "" and complaint in done.stderr
        assert json.loads(mesh_command(tmp_path, "status", "--json"))["cut"] == []
        assert rows_of(play(tmp_path, "-", input="revive c").stdout)[0]["nodes"] == "3"


def test_a_map_is_explained_like_its_file(tmp_path):
    def explained(*arguments, **options):
        reply = json.loads(run("mdstlab", "explain", "--json", "--candidates", candidates,
                               *arguments, **options).stdout)
        return ({frozenset((row["a"], row["b"])): row["diameter"]
                 for row in reply["links"] + reply["additions"]},
                {row["label"]: row["diameter"] for row in reply["nodes"]}, set(reply["ends"]))

    candidates = save(tmp_path, "new", "Madrid Frankfurt 9\n")
    with local_mesh(tmp_path, EXAMPLE):
        play(tmp_path, "-", input="cut Berlin Warsaw\nkill Rome")
        atlas = mesh_command(tmp_path, "ctl", "Paris", "--json", "map")
    assert explained("-", input=atlas) == \
        explained(EXAMPLE, "--cut", "Berlin", "Warsaw", "--dead", "Rome")
