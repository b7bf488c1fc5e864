"""Each format, as people save it, gives the same graph or an error that names the cause."""

from fractions import Fraction

import pytest

from lab.files import converted, links_by_label, refusal, save
from support.programs import run

LINKS = {("Köln Süd", "b"): Fraction("2.5"), ("b", "c"): 1}

GML = """Creator "a tool" # and a comment
Graph [
  node [ id 1 label "K&#246;ln Süd" graphics [ w 3 ] ]
  NODE [ ID 2 label "b" ]
  node [ id 7 label "c" ]
  edge [ source 1 target 2 Dist 2.5 speed 10 ]
  edge [ source 7 target 2 dist 1 ]
]
"""
GRAPHML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="node" attr.name="label" attr.type="string"/>
<key id="p" for="node" attr.name="ports" attr.type="integer"/>
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>1</default></key>
<graph edgedefault="directed">
<node id="k"><data key="l">Köln Süd</data></node><node id="b"/><node id="c"/>
<edge source="k" target="b"><data key="w">2.5</data></edge><edge source="c" target="b"/>
</graph></graphml>
"""
JSON = """{"nodes": [{"id": 1, "name": "Köln Süd"}, {"id": "b"}, {"id": [0, 1], "label": "c"}],
"edges": [{"source": 1, "target": "b", "delay": 2.5},
          {"Source": "b", "Target": [0, 1], "delay": "1"}]}
"""
FORMATS = {
    "g.edges": '# a comment\n\n  "Köln Süd"\tb 2.5 # another, with a comma\nb c 1e0',
    "g.csv": "source,target,weight\nKöln Süd,b,2.5\nb,c,1\n",
    "g.tsv": "Köln Süd\tb\t2.5\nb\tc\t1\n",
    "g.gml": GML,
    "g.graphml": GRAPHML,
    "g.json": JSON,
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_in_each_encoding(tmp_path, name):
    text = FORMATS[name]
    assert links_by_label(save(tmp_path, name.upper(), text)) == LINKS
    for encoding, newline in ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), \
            ("latin-1", "\r"):
        contents = text.replace("\n", newline).encode(encoding)
        assert links_by_label(save(tmp_path, "no-extension", contents)) == LINKS, encoding


@pytest.mark.parametrize("text", [
    "Our links;;\nas of May, 2024\n;;\nFrom;To;Cost\nKöln Süd;b;2,5\n;;\nb;c;1,000\n",
    "Links\nof the lab\nKöln Süd,b,2.5\nb,c,1\n",
    "From,To,Length (km)\nKöln Süd,b,2.5\nb,c,1\n",
    '% weighted\n"Köln Süd" b 2.5\nb c 1\n',
    "sep=;\nKöln Süd;b;2,5\nb;c;1\n",
    " Weight , TARGET , Source # note\n2.5, b , Köln Süd,\n1,c,b #note\n",
    ',source,target,length,note\n0,Köln Süd,b,"2,5","two\nlines # ""here"""\n1,b,c,1,\n',
    "Site,Peer,Latency\nKöln Süd,b,2.5\nSite,Peer,Latency\nb,c,1\n",
    'Links of the lab\nu v weight\n"Köln Süd" b 2,5\nb c 1\n',
    "\"Köln Süd\" b {'weight': 2.5, 'color': 'red'}\nb c {'weight': 1}\n",
    '{"nodes": [{"name": "Köln Süd"}, {"name": "b"}, {"name": "c"}], "links":'
    '[{"source": 0, "target": 1, "weight": 2.5}, {"source": 1, "target": 2, "weight": 1}]}',
])
def test_tables_as_people_write_them(tmp_path, text):
    assert links_by_label(save(tmp_path, "g.txt", text)) == LINKS


@pytest.mark.parametrize("text, first", [
    ("node1 node2\nnode2 node3\n", ("node1", "node2")),
    ("source target\nsource b\n", ("source", "target")),
    ("0,1 0,2\n0,2 0,3\n", ("0,1", "0,2")),
    ("Rack #1,Rack #2\nRack #2,Rack #3\n", ("Rack #1", "Rack #2")),
    ("Host 1,Host 2\nHost 2,Host 3\n", ("Host 1", "Host 2")),
])
def test_names_are_not_taken_for_syntax(tmp_path, text, first):
    links = links_by_label(save(tmp_path, "g.txt", text))
    assert len(links) == 2 and links[first] == 1


@pytest.mark.parametrize("text, options, weights, said", [
    ("from,to,weight,cost\na,b,2,3\nb,c,2,3", [], [2, 2], 'from "weight"'),
    ("from,to,weight,cost\na,b,2,3\nb,c,,3", [], [3, 3], 'from "cost"'),
    ("from,to,delay,cost\na,b,2,3\nb,c,2,3", [], [1, 1], "pick from: delay, cost"),
    ("from,to,km\na,b,2\nb,c,3", [], [1, 1], "pick from: km"),
    ("from,to,KM\na,b,2\nb,c,3", ["--weight", "km"], [2, 3], 'from "KM"'),
    ("a b 7 2\nb c 7 3", ["--weight", "4"], [2, 3], 'from "4"'),
    ("a b x\nb c", ["--unweighted"], [1, 1], ""),
    ("a b 5\nb a 2\nb b 1\na b 3", [], [2], "parallel edges (2; the lightest is kept)"),
    ("a b 0\nb c 1.0000005", [], [Fraction("1e-6"), Fraction("1.000001")], "rounded"),
])
def test_rules_for_weights(tmp_path, text, options, weights, said):
    path = save(tmp_path, "g.txt", text)
    assert list(links_by_label(path, *options).values()) == weights
    assert said in run("mdstlab", "convert", path, *options).stderr


@pytest.mark.parametrize("name, text, said", [
    ("g", "", "g: the file is empty"),
    ("g", "# nothing\n", "no node or edge"),
    ("g", "a b 1\nb c -2\n", 'g:2: the weight "-2" is negative'),
    ("g", "a b x\nb c 2\n", 'g:1: the weight "x" is not a number'),
    ("g.csv", "a,b,x\nb,c,2\n", 'g.csv:1: the weight "x" is not a number'),
    ("g", "a b 1e10\n", "above 1000000000"),
    ("g", "a b 1\n\nb c\n", 'g:3: "weight" is missing'),
    ("g", "a b 1\nc\n", "g:2: an edge needs two nodes"),
    ("g", "a b 1\nNew York b 2\n", "g:2: 4 fields"),
    ("g", "a b 1,234\nb c 7\n", "decimals or thousands"),
    ("g.csv", "a;b;870\nb;c;1.234\n", "g.csv:2: the mark in"),
    ("g", "a b 1,234.5\n", "thousands separators"),
    ("g.csv", "a;b;1,5\nb;c;1.234\n", "has a point"),
    ("g.csv", "from,to,cost\na,b,2,5\n", "g.csv:2: 4 fields"),
    ("g.csv", "from,to,cost,Cost\na,b,2,5\n", "given twice"),
    ("g.csv", 'a,b,1\n"b,c,2\nc,d,3\n', "g.csv:2: a quote is not closed"),
    ("g.gml", GML.replace(" dist 1", ""), 'g.gml: edge 2 (b - c): "dist" is missing'),
    ("g.gml", GML[:-3], "not valid GML"),
    ("g.graphml", GRAPHML[:-20], "not valid GraphML"),
    ("g.graphml", GRAPHML.replace("2.5", "x"), 'edge 1 (Köln Süd - b): the weight "x"'),
    ("g.json", JSON[:-3], "g.json:3: not valid JSON"),
    ("g.json", JSON.replace('"id": 1', '"id": "b"'), 'two nodes have the id "b"'),
    ("g.json", JSON.replace('"source": 1', '"source": 9'), '"9", which is not among the nodes'),
    ("g.json", '{"nodes": []}', "not node-link JSON"),
    ("g", "a b \x1b[2J\n", r'"\x1b[2J"'),
])
def test_errors_name_the_cause(tmp_path, name, text, said):
    assert said in refusal("solve", save(tmp_path, name, text))


def test_graphml_may_declare_an_attribute_for_each_type(tmp_path):
    keys = "".join(f"<key id='{kind}' for='edge' attr.name='weight' attr.type='{kind}'/>"
                   for kind in ("long", "double"))
    path = save(tmp_path, "g.graphml", f"""<graphml>{keys}<graph>
        <edge source="a" target="R&amp;D"><data key="long">2</data></edge>
        <edge source="a" target="b"><data key="double">0.5</data></edge></graph></graphml>""")
    assert links_by_label(path) == {("R&D", "a"): 2, ("a", "b"): 0.5}


def test_names_that_look_alike(tmp_path):
    path = save(tmp_path, "g.csv", "Köln Süd,b\nKo\u0308ln\u00a0Süd,c\nKÖLN SÜD,c\n")
    assert [node["id"] for node in converted(path)["nodes"]] == ["Köln Süd", "b", "c", "KÖLN SÜD"]
    assert '"Köln Süd" and "KÖLN SÜD"' in run("mdstlab", "solve", path).stderr


def test_a_missing_attribute_lists_the_others(tmp_path):
    assert "dist, speed" in refusal("solve", save(tmp_path, "g.gml", GML), "--weight", "km")


def test_repeated_labels_stay_apart(tmp_path):
    nodes = "".join(f'node [ id {i} label "{label}" ]\n'
                    for i, label in enumerate(["a b", "a b", "a-b-0", "../x", "?"]))
    path = save(tmp_path, "g.gml", f"graph [ {nodes} edge [ source 0 target 1 ] ]")
    slugs = [node["slug"] for node in converted(path)["nodes"]]
    assert slugs == ["a-b-0-2", "a-b-1", "a-b-0", "x", "node-4"]
    assert "several nodes labelled" in refusal("solve", path, "--dead", "a b")


@pytest.mark.parametrize("text", [GML, 'graph [ node [ id 0 lon 1.5 lat 2 ] node [ id 1 ] '
                                       'edge [ source 0 target 1 ] ]'])
def test_converting_twice_changes_nothing(tmp_path, text):
    once = run("mdstlab", "convert", save(tmp_path, "g.gml", text)).stdout
    assert run("mdstlab", "convert", "-", input=once).stdout == once
