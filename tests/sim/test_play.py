"""Scenario files, and playing them in the simulator."""

import json

import pytest

from lab.files import refusal, save
from support import graphs
from support.programs import ROOT, run
from support.scenarios import check_table, random_scenario, rows_of

EXAMPLE = ROOT / "conf/example.edges"
CITIES = '"São Paulo" Lima 3\nLima Quito 4\n'


@pytest.mark.parametrize("options", [[], ["--routing=merlin-segall", "--loss=10"],
                                     ["--routing=witnesses"]])
def test_random_steps_end_on_the_exact_tree(seed, tmp_path, options):
    edges = graphs.random_graph(12, 5, seed)
    steps = random_scenario(edges, 60, seed)
    check_table(run("mdstlab", "sim", save(tmp_path, "g", graphs.edge_list(edges)), "--play", "-",
                    *options, input="\n".join(step for step, _ in steps)).stdout, steps)


@pytest.mark.parametrize("step", ["cut Frankfurt Berlin", "kill Milan", "reset Rome"])
def test_a_step_costs_what_its_option_does(step):
    [row] = rows_of(run("mdstlab", "sim", EXAMPLE, "--play", "-", input=step).stdout)
    cost = json.loads(run("mdstlab", "sim", EXAMPLE, "--json", *f"--{step}".split()).stdout)
    assert all(int(row[key]) == cost[key] > 0 for key in ("rounds", "datagrams", "bytes"))


def test_a_seed_replays_the_example():
    first, again = (run("mdstlab", "sim", EXAMPLE, "--play", ROOT / "conf/example.scenario").stdout
                    for _ in range(2))
    assert first == again and len(rows_of(first)) == 7


def test_names_stay_in_their_cells_and_the_last_node_may_die(tmp_path):
    graph = save(tmp_path, "g", '"a, b" c 1\n')
    rows = rows_of(run("mdstlab", "sim", graph, "--play", "-", input='kill c\nkill "a, b"').stdout)
    assert [(row["step"], row["nodes"], row["diameter"], row["center"]) for row in rows] == [
        ("kill c", "1", "0", "at a, b"), ('kill "a, b"', "0", "", "")]


@pytest.mark.parametrize("contents", [
    '# a comment\n\n  WEIGHT  "São Paulo" Lima 2.5 # another\nKill Quito',
    '\ufeffweight "Sa\u0303o\u00a0Paulo" Lima 2,5\r\nkill Quito\r\n',
    'weight\t"São Paulo" Lima\t2500us\nkill\tQuito\n',
    "weight\tSão Paulo\tLima\t2.5\nkill\tQuito\t\t\n".encode("utf-16"),
    "Action;A;B;Weight\nweight;São Paulo;Lima;2,5\n;;;\nkill;Quito;;\n".encode("latin-1"),
    "My plan\nWeight,B,Remark,Action,A\n2.5,Lima,slower,weight,São Paulo\n,,,kill,Quito\n",
    '"weight", "São Paulo", "Lima", "2.5"\n"kill", "Quito"\n',
])
def test_files_as_people_save_them(tmp_path, contents):
    steps = json.loads(run("mdstlab", "steps", save(tmp_path, "g", CITIES),
                           save(tmp_path, "steps", contents)).stdout)
    assert [(step["action"], step["a"], step["b"], step["weight"]) for step in steps] == [
        ("weight", "São Paulo", "Lima", 2.5), ("kill", "Quito", None, None)]


@pytest.mark.parametrize("line, complaint", [
    ("break Lima", "none of cut"), ("cut Lima", "write cut A B"), ("kill São Paulo", '"quotes"'),
    ("kill Cusco", 'no node "Cusco"'), ('cut Quito "São Paulo"', "no link between"),
    ("cut Lima Lima", "no link between"), ('kill "Lima', "quote is not closed"),
    ("weight Lima Quito 0", "below"), ("weight Lima Quito auto", "not a number"),
    ("weight Lima Quito 1,234", "thousands"), ("revive Lima", "is running"),
    ("kill Quito", "is dead"), ("corrupt Quito", "is dead"), ("reset Quito", "is dead"),
])
def test_a_bad_line_is_refused_before_any_step(tmp_path, line, complaint):
    steps = save(tmp_path, "steps", f"kill Quito\n\n{line}\n")
    said = refusal("sim", save(tmp_path, "g", CITIES), "--play", steps)
    assert f"{steps}:3: " in said and complaint in said


def test_an_empty_scenario_and_wrong_usage(tmp_path):
    assert "no step" in refusal("sim", EXAMPLE, "--play", save(tmp_path, "steps", "# none\n"))
    for arguments in ("sim g --play s --json", "sim g --play s --kill a", "sim - --play -",
                      "sim --cases 1 --play s", "steps g", "steps g s t"):
        assert "--help" in refusal(*arguments.split(), status=2)
