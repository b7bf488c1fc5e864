"""explain and solve --add, against the oracle."""

import json
import os
import pty
import subprocess
from fractions import Fraction
from itertools import combinations
from random import Random
from xml.etree import ElementTree

import pytest

from lab.files import refusal, save
from support import graphs, oracle
from support.programs import BUILD, run
from support.verify import parse

# The center is on b - c, and a hangs from b alone.
KITE = "a b 10\nb c 12\nb d 9\nc d 5\nc e 1\nd e 9\n"
SVG = "{http://www.w3.org/2000/svg}"


def lab(command, text, *options):
    return run("mdstlab", command, "-", *options, input=text).stdout


def least(nodes, edges):
    return oracle.least_diameter(edges) if len(oracle.components(nodes, edges)) == 1 else None


def cut_off(nodes, edges):
    return len(nodes) - max(map(len, oracle.components(nodes, edges)))


def check(edges, new, folder):
    nodes, text = set(oracle.nodes_of(edges)), graphs.edge_list(edges)
    reply = parse(lab("explain", text, "--json", "--candidates",
                      save(folder, "new", graphs.edge_list(new))))
    solved = parse(lab("solve", text, "--json"))
    assert (reply["diameter"], reply["center"]) == (least(nodes, edges), solved["center"])
    tree = {(row["name"], row["parent"]): row["weight"] for row in solved["tree"] if row["parent"]}
    first, last = reply["ends"]
    assert oracle.distances(oracle.adjacency(tree), first)[last] == reply["diameter"]
    assert sorted(reply["pins"]) == sorted(row["label"] for row in solved["tree"]
                                           if 2 * row["depth"] == reply["diameter"])
    assert [(row["a"], row["b"]) for row in reply["links"]] == list(edges)
    for row in reply["links"]:
        rest = {edge: weight for edge, weight in edges.items() if edge != (row["a"], row["b"])}
        assert (row["diameter"], row["cut_off"]) == (least(nodes, rest), cut_off(nodes, rest)), row
    assert sorted(row["label"] for row in reply["nodes"]) == sorted(nodes)
    for row in reply["nodes"]:
        left = nodes - {row["label"]}
        rest = oracle.within(left, edges)
        assert (row["diameter"], row["cut_off"]) == (least(left, rest), cut_off(left, rest)), row
    assert {(row["a"], row["b"]): row["weight"] for row in reply["additions"]} == new
    for row in reply["additions"]:
        ends = (row["a"], row["b"]) if (row["a"], row["b"]) in edges else (row["b"], row["a"])
        lighter = min(row["weight"], edges.get(ends, row["weight"]))
        assert row["diameter"] == least(nodes, {**edges, ends: lighter}), row


def test_every_change_is_exact(seed, tmp_path):
    random = Random(seed)
    networks = [graphs.path(2), graphs.star(5), graphs.ring(9), graphs.random_graph(30, 14, seed)]
    for size in 2 * [*range(4, 14)]:  # ties, and centers on halves of a millionth
        shape = graphs.random_graph(size, random.randrange(size), random.getrandbits(32))
        networks.append({edge: Fraction(random.randint(1, 4), 10**6) for edge in shape})
    for edges in networks:
        pairs = list(combinations(oracle.nodes_of(edges), 2))
        check(edges, {pair: random.choice(list(edges.values()))
                      for pair in random.sample(pairs, min(8, len(pairs)))}, tmp_path)


def test_a_ring_is_exact_though_no_few_nodes_prove_its_center():
    reply = parse(lab("explain", graphs.edge_list(graphs.ring(300)), "--json"))
    assert {row["diameter"] for row in reply["links"]} == {299}
    assert {row["diameter"] for row in reply["nodes"]} == {298}


def test_the_summary(tmp_path):
    new = save(tmp_path, "new", "a e 2\nb e 50\n")
    assert lab("explain", KITE, "--candidates", new).splitlines() == [
        "5 nodes, 6 links, diameter 23, center between b and c, 1.5 from b",
        "",
        "2 nodes pin the center. Each is 11.5 from it, and no point is nearer to all:",
        "  a  2 hops, through b",
        "  e  2 hops, through c",
        "",
        "Lost links: 1 splits the network, 3 raise the diameter",
        "  a - b  cuts off 1 node",
        "  c - e  diameter 28 (+5, +21.7%)",
        "  b - d  diameter 27 (+4, +17.4%)",
        "  b - c  diameter 25 (+2, +8.7%)",
        "",
        "Lost nodes: 1 splits the network, 1 raises the diameter, 2 lower it",
        "  b  cuts off 1 node",
        "  c  diameter 28 (+5, +21.7%)",
        "",
        "New links: 1 lowers the diameter",
        "  a - e (2)  diameter 17 (-6, -26.1%)",
    ]


def test_a_large_network_fits_a_screen_unless_more_is_asked_for(seed):
    text = graphs.edge_list(graphs.random_graph(300, 100, seed))
    assert len(lab("explain", text).splitlines()) <= 24
    assert len(lab("explain", text, "--top", 20).splitlines()) > 50


def test_a_terminal_sees_progress_of_long_work():
    reader, terminal = pty.openpty()
    with subprocess.Popen([BUILD / "mdstlab", "explain", "-"], stdin=subprocess.PIPE,
                          stdout=subprocess.DEVNULL, stderr=terminal) as process:
        os.close(terminal)
        process.stdin.write(run("mdstlab", "generate", "ring", 10000).stdout.encode())
        process.stdin.close()
        try:
            shown = b""
            while b" of 20000 changes" not in shown:
                shown += os.read(reader, 4096)
        finally:
            process.kill()
            os.close(reader)


def test_one_node():
    alone = '{"nodes": [{"id": "a"}], "links": []}'
    assert lab("explain", alone) == "1 node, 0 links, diameter 0, center at a\n"
    assert json.loads(lab("explain", alone, "--json"))["ends"] == ["a", "a"]
    assert "no link to draw" in run("mdstlab", "explain", "-", "-o-", input=alone, status=1).stderr


def test_candidates_go_by_labels_in_any_format(tmp_path):
    graph = json.dumps({
        "nodes": [{"id": i, "label": label} for i, label in enumerate(["São Paulo", "x", "y"])],
        "links": [{"source": 0, "target": 1, "km": 5}, {"source": 1, "target": 2, "km": 7}]})
    for text in ('"Sa\u0303o Paulo" y 1.5\n', "from;to;km;price\nSão Paulo;y;1,5;900\n", "0 2 1.5"):
        [row] = json.loads(lab("explain", graph, "--json", "--weight", "km", "--candidates",
                               save(tmp_path, "new", text)))["additions"]
        assert (row["a"], row["b"], row["diameter"]) == ("São Paulo", "y", 6.5)


@pytest.mark.parametrize("text, complaint", [
    ("a x 1\n", 'has no node "x"'), ("a e\n", "need weights"), ("a e -1\n", "is negative"),
    ("", "is empty"),
])
def test_bad_candidates(tmp_path, text, complaint):
    assert complaint in refusal("explain", save(tmp_path, "g", KITE), "--candidates",
                                save(tmp_path, "new", text))


@pytest.mark.parametrize("arguments", [
    "explain", "explain g -o g.png", "explain g --json -o -", "explain - --candidates -",
    "explain g --top 0", "solve g --add a b", "solve g --add a b 0", "solve g --add a b 1,000",
])
def test_wrong_usage(arguments):
    assert "--help" in refusal(*arguments.split(), status=2)


def test_solve_adds_links(tmp_path):
    def diameter(text, options):
        return parse(lab("solve", text, "--json", *options.split()))["diameter"]

    assert diameter("a b 4\nb c 5\n", "--add a c 0.5") == 4.5
    assert diameter("a b 4\nc d 5\n", "--add b c 1 --add a d 20") == 10
    assert [diameter("a b 4\n", options) for options in
            ("--add b a 3", "--add a b 6", "--add a b 6 --cut a b")] == [3, 4, 6]
    path = save(tmp_path, "g", KITE)
    assert 'no node "x"' in refusal("solve", path, "--add", "a", "x", 1)
    assert "different nodes" in refusal("solve", path, "--add", "a", "a", 1)


@pytest.mark.parametrize("text", [KITE, "a b 1\nb c 1\n", graphs.edge_list(graphs.ring(7))])
def test_the_center_is_drawn_at_the_lowest_point_of_the_boundary(text):
    picture = ElementTree.fromstring(lab("explain", text, "-o", "-"))
    corners = [tuple(map(float, corner.split(",")))
               for corner in picture.find("*[@id='boundary']").get("points").split()]
    x, top = map(float, picture.find("*[@id='center']").get("d")[1:].split("l")[0].split())
    assert corners == sorted(corners, key=lambda corner: corner[0])
    assert (x, pytest.approx(max(y for _, y in corners))) == (x, top + 9)
    assert any(corner == pytest.approx((x, top + 9)) for corner in corners)


def test_labels_stay_text(tmp_path):
    labels = ["</text><script>&amp;", "x\x1b[31m\uffff", "東京" * 40]
    graph = json.dumps({"nodes": [{"id": label} for label in labels], "links": [
        {"source": labels[0], "target": labels[1], "weight": 5},
        {"source": labels[1], "target": labels[2], "weight": 1}]})
    assert "\x1b" not in lab("explain", graph, "-o", tmp_path / "p.svg")
    texts = [text.text for text in ElementTree.parse(tmp_path / "p.svg").iter(f"{SVG}text")]
    assert {labels[0], "x\\x1b[31m\\uffff", "東京" * 14 + "…"} <= set(texts)
