"""What drawing tools and NetworkX write, the formats that are refused by name, and the limits."""

import os
import subprocess
from fractions import Fraction

import pytest

from lab.files import converted, links_by_label, refusal, save
from support.programs import BUILD, run

LINKS = {("R&D 1", "b"): Fraction("0.00005"), ("b", "c"): 3}


def drawn(kind, label):
    return f'<data key="g"><y:Box><y:{kind}Label>{label}<y:Model/></y:{kind}Label></y:Box></data>'


@pytest.mark.parametrize("text", [
    'graph lab { a [label="R&D\\n1"]; a -- b [weight="5e-5"]; b -- c [weight=3] }',
    '/* x */ // y\nstrict digraph "a b"\n{ edge [len="3ms"]; subgraph s { b:p -> {c} }\n'
    '"R&D 1" -> b [len="50 ns"] }\ngraph second { x -- y }',
    'graph{"R&D 1"--b[label=.00005];b--c[label=3]}',
    'graph [ node [ id 0 label "R&#38;D 1" x NAN ] node [ id 1 label "b" ] node [ id 2 label c ]\n'
    'edge [ source 0 target 1 weight 5.E-05 ] edge [ source 1 target 2 weight NP.FLOAT64(3.) ] ]',
    'graph [ node [ id "R&amp;D 1" ] node [ id b ] node [ id 7 label "c" ]\n'
    'edge [ source "R&amp;D 1" target "b" dist 50ns ] edge [ source b target "7" dist 3ms ] ]',
    '<graphml><key id="w" attr.name="weight"><default>3</default></key><graph>'
    '<node id="R&amp;D 1"><graph><node id="box"><graph><node id="b"/><node id="c"/>'
    '<edge source="b" target="c"/></graph></node></graph></node>'
    '<edge source="b" target="R&amp;D 1"><data key="w">5e-5</data></edge></graph></graphml>',
    f'<graphml><key id="g"/><graph><node id="n0">{drawn("Node", "R&amp;D 1")}</node>'
    f'<node id="n1">{drawn("Node", "")}{drawn("Node", "b")}</node><node id="c"/>'
    f'<edge source="n0" target="n1">{drawn("Edge", "0.00005")}</edge>'
    f'<edge source="n1" target="c">{drawn("Edge", 3)}</edge></graph></graphml>',
], ids=["dot", "dot-nested", "dot-labels", "gml-numbers", "gml-ids", "graphml-nested", "yed"])
def test_the_same_graph(tmp_path, text):
    path = save(tmp_path, "g", text)
    assert links_by_label(path) == LINKS and len(converted(path)["nodes"]) == 3


def test_dot_needs_graphviz_and_its_approval(tmp_path):
    path = save(tmp_path, "g", "graph {\na -- }")
    assert "syntax error in line 2" in refusal("convert", path)
    assert "graphviz" in run("mdstlab", "convert", path, status=1, env={"PATH": "/-"}).stderr


FOREIGN = {
    "GEXF": '<gexf xmlns="http://www.gexf.net/1.2draft"><graph><nodes><node id="1"/><node id="2"/>'
            '<node id="3"/></nodes><edges><edge source="1" target="2"/>'
            '<edge source="2" target="3"/></edges></graph></gexf>',
    "SNDlib's XML": '<?xml version="1.0"?>\n<network><networkStructure><links>\n'
                    "<link><source>1</source><target>2</target></link>\n<link><source>2</source>\n"
                    "<target>3</target></link></links></networkStructure>\n<demands>\n"
                    "<demand><source>1</source><target>3</target></demand></demands></network>",
    "SNDlib's native": "NODES (\n 1 ( 0 0 )\n)\nLINKS (\n L0 ( 1 2 ) 0 0 ( )\n L1 ( 2 3 ) 0 0\n)\n"
                       "DEMANDS (\n D ( 1 3 ) 1 1 UNLIMITED\n)\n",
    "XGMML": '<graph xmlns="http://www.cs.rpi.edu/XGMML">\n<edge id="4" source="1" target="2"/>\n'
             '<edge target="3" source="2"/></graph>',
    "Cytoscape's JSON": '{"elements": {"nodes": [{"data": {"id": "1"}}, {"data": {"id": "2"}},'
                        '{"data": {"id": "3"}}], "edges": ['
                        '{"data": {"source": "1", "target": "2"}},'
                        '{"data": {"source": "2", "target": "3"}}]}}',
    "SIF": "b pp a c\nb pd a\n",
    "DIMACS": "c roads\np sp 3 2\na 1 2 5\na 2 3 5\n",
    "Repetita": "NODES 3\nlabel x y\n1 0 0\n2 0 0\n3 0 0\n\nEDGES 2\n"
                "label src dest weight bw delay\ne0 0 1 1 9 5\ne1 1 2 1 9 5\n",
    "containerlab": 'name: lab\ntopology:\n  links:\n    - endpoints: ["1:e1", "2:e1"]\n'
                    "    - endpoints:\n      - node: 2\n      - node: 3\n",
    "Slurm": "# two levels\nSwitchName=2 Nodes=1 Switches=3 LinkSpeed=9\n",
    "Markdown": "# Links\n\n| from | to |\n|:--|--:|\n| **1** | 2 |\n| 2 | `3` |\n",
    "Pajek": "*Vertices 3\n1 1\n2 2\n3 3\n*Edges\n1 2\n2 3\n",
    "adjacency list": "#tool\n# GMT today\n# \n2 1 3\n1\n3\n",
    "Rocketfuel": "2 @Ash,+ZZ + bb (2) -> <1> <3>  =a.lab r0\n",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_refused_format_is_named_with_a_conversion_that_works(tmp_path, name):
    said, conversion = refusal("solve", save(tmp_path, "FILE", FOREIGN[name])).split("convert it: ")
    assert name in said.replace(str(tmp_path), "")
    save(tmp_path, "scontrol", '#!/bin/sh\necho "$3"\n').chmod(0o755)
    text = subprocess.check_output(conversion, shell=True, cwd=tmp_path,
                                   env={"PATH": f"{tmp_path}:{os.defpath}"})
    assert set(links_by_label(save(tmp_path, "g", text))) in ({("1", "2"), ("2", "3")},
                                                              {("a", "b"), ("b", "c")})


@pytest.mark.parametrize("before, piece, after, said", [
    ("a b\n", "x", "", "g:2: the line is longer than the limit"),
    ("graph { ", "x", "}", "g:1: the line is longer than the limit"),
    ('graph [\nnode [ label "', "x", '" ] ]', "g:2: a string is longer than the limit"),
    ('[{"target": 1, "source": "', "x", '"}]', "a name is longer than the limit"),
    ('<graphml><graph><node id="', "x", '"/></graph></graphml>', "a name is longer than the limit"),
    ("", ("a," * 30000 + "\n"), "", "g:1: more than the limit of 20000 fields"),
    ("<graphml>", "<a>", "", "nested too deeply"),
], ids=["table", "dot", "gml", "json", "graphml", "fields", "depth"])
def test_limits(tmp_path, before, piece, after, said):
    text = before + piece * (1_100_000 // len(piece)) + after
    assert said in refusal("convert", save(tmp_path, "g", text))


@pytest.mark.skipif(b"__asan_init" in (BUILD / "mdstlab").read_bytes(),
                    reason="the sanitizer needs a large address space")
def test_a_lack_of_memory_is_not_called_bad_json(tmp_path):
    path = save(tmp_path, "g", "[" + "{}," * 3_000_000 + "{}]")
    done = run("/usr/bin/prlimit", f"--as={300 << 20}", BUILD / "mdstlab", "convert", path,
               status=None)
    assert done.returncode > 0 and done.stderr == "out of memory\n"


def test_a_link_that_is_down_needs_no_weight():
    graph = """[{"source": 1, "target": 2, "weight": 4}, {"source": 2, "target": 3, "weight": 5},
                {"source": 1, "target": 3, "weight": null, "down": true, "reason": "silent"}]"""
    assert '"diameter":9,' in run("mdstlab", "solve", "--json", "-", input=graph).stdout
