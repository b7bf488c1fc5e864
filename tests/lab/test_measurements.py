"""Matrices, units, counts and column names, as labs' measurements have them."""

from fractions import Fraction

import pytest

from lab.files import links_by_label, refusal, save
from support.programs import run

PATH = {("a", "b"): Fraction("2.5"), ("b", "c"): 3}
NUMBERED = {("0", "1"): Fraction("2.5"), ("1", "2"): 3}


def notes(path, *options):
    return run("mdstlab", "convert", path, *options).stderr


@pytest.mark.parametrize("text", [
    ",a,b,c\na,0,2.5,\nb,2.5,0,3\nc,,3,0\n",
    "host\ta\tb\tc\nC\t-1\t3\t0.1\na\t0.1\t2.5\tNaN\nb\t2.5\t0.1\t3\n",
    "Ping (ms);;;\nfrom\\to;a;b;c\na;-;2,5;N/A\nb;2,5;-;3\nc;timeout;3;-\n",
    "Latencies of the lab\n   a    b  c\na  0  2.5  0\nb  2.5  0  3\nc  0.0  3  0\n",
    ",a,b,c\na,,2.5,\nb,,,3\nc,,,\n",
    "a b c\na 0\nb 2.5 0\nc inf 3 0\n",
    "a,b,c\n0,2.5,0\n2.5,0,3\n0,3,0\n",
    "a,b,c\n,,\n2.5,,\n,3,\n",
    "a,b,c\n,2.5,\n,,3\n,,\n",
    "3\na\nb 2.5\nc 0 3\n",
    "3\na 0\nb 2.5 0\nc 0 3 0\n",
    "3\na 0 2.5 0\nb 2.5 0 3\nc 0 3 0\n",
    ",a,b,c\na,0,2500us,0\nb,2.5 ms,0,3ms\nc,0,3ms,0\n",
    ",a,b,c,mean,Remarks\na,0,2.5,,1,ok\nb,2.5,0,3,2,ok\nc,,3,0,1,\nTotal,2.5,5.5,3\nAs of May\n",
    ",host,a,b,c\n0,a,0,2.5,0\n1,b,2.5,0,3\n2,c,0,3,0\n",
    "c,b,a,\n0,2.5,0,a\n3,0,2.5,b\n0,3,0,c\n",
    "a b 2500us\nb c 0.003s\n",
    "a b 2,5 ms\nb c 3000 µs\n",
    "from,to,latency,unit\na,b,2.5,ms\nb,c,3000,us\n",
    "from,to,value,Units\na,b,2500000,ns\nb,c,3,msec\n",
    "from,to,rtt,rtt_unit,speed,speed_unit\na,b,2.5,ms,1,Gb/s\nb,c,3000,us,10,Mb/s\n",
    "from,to,cost,bandwidth,unit\na,b,2.5,1,Gb/s\nb,c,3,10,Mb/s\n",
    "from,to,delay_ms\na,b,2.5\nb,c,3000us\n",
    "from,to,Latency (us)\na,b,2.5\nb,c,3\n",
    '[{"source": "a", "target": "b", "delay": 2500, "unit": "us"},'
    '{"source": "b", "target": "c", "delay": "3 ms"}]',
    *(f"src,dst,{name}\na,b,2.5\nb,c,3\n"
      for name in ("latency_ms", "RTT (ms)", "distance", "igp_metric", "pingMs", "time_us")),
    "src,dst,rtt_min,rtt_avg,rtt_mdev,sent\na,b,1,2.5,1,9\nb,c,1,3,1,9\n",
    "src,dst,distance,latency\na,b,7,2.5\nb,c,7,3\n",
    "timestamp src_host dst_host rtt\n17 a b 2.5\n18 b c 3\n",
    "device_a,port_a,device_b,port_b,cost\na,1,b,2,2.5\nb,3,c,4,3\n",
    "src_ip,src_name,dst_ip,dst_name,cost\n::1,a,::2,b,2.5\n::2,b,::3,c,3\n",
    "id,seen,probe,anchor,rtt\n1,2026-03-01,a,b,2.5\n2,2026-03-01,b,c,3\n",
    "town,goal,start,end,cost\na,b,10,11,2.5\nb,c,10,11,3\n",
    "3 2\na b 2.5\nb c 3\n",
    "a b {'weight': np.float64(2.5), 'up': True, 'at': (1, 2), 'note': \"it's, #1\"}\n"
    "b c {'weight': np.int64(3), 'more': {'x': [None]}}\n",
    "a,b,{'weight': 2.5, 'up': False}\nb,c,{'weight': 3}\n",
])
def test_the_same_path(tmp_path, text):
    assert links_by_label(save(tmp_path, "g", text)) == PATH


@pytest.mark.parametrize("text", [
    "0 2.5 0\n2.5 0 3\n0 3 0\n",
    ",,\n2.5,,\n,3,\n",
    "2.5,,\n,3,\n",
    ",,,\n2.5,,,\n,3,,\n",
    "Delays;;\n;;\n2,5;;\n;3;\n",
    "-\n2.5\n0 3\n",
    ",2.5,\n,,3\n,,\n",
    ",2.5,\n,,3\n",
    ",0,1,2\n0,0.0,2.5,0.0\n1,2.5,0.0,3.0\n2,0.0,3.0,0.0\n",
    "3\n2\n0 1 2.5\n1 2 3\n",
    "3,4\n0,1,2.5\n1,0,2.5\n1,2,3\n2,1,3\n",
])
def test_the_same_path_in_numbers(tmp_path, text):
    assert links_by_label(save(tmp_path, "g", text)) == NUMBERED


def test_empty_rows_of_half_a_matrix_are_nodes(tmp_path):
    assert links_by_label(save(tmp_path, "g", ",,,,\n1.5,,,,\n,,,,\n,2,3,,\n4,,,,\n")) == \
        {("0", "1"): 1.5, ("1", "3"): 2, ("2", "3"): 3, ("0", "4"): 4}
    said = refusal("convert", save(tmp_path, "g", "1.5\n2.5 3\n4.5 5 6\n7.5 8 9 1\n"))
    assert "if this half has none, put a line with - above it" in said


def test_a_matrix_that_is_not_symmetric_gives_the_larger_value(tmp_path):
    path = save(tmp_path, "g", ",a,b,c\na,0,2.5,\nb,1,0,2\nc,,3,0\n")
    assert links_by_label(path) == PATH
    assert "larger of their two values: 2" in notes(path) and "cells): 2" in notes(path)


def test_the_format_settles_what_could_be_either(tmp_path):
    path = save(tmp_path, "g", ",x,y\na,1,2\nb,3,4\n")
    assert "--format matrix or --format csv" in refusal("convert", path)
    assert links_by_label(path, "--format", "matrix")["b", "x"] == 3
    path = save(tmp_path, "g", "0 1 2\n1 0 3\n2 3 0\n")
    assert "could be a matrix or three edges" in notes(path)
    assert len(links_by_label(path)) == 3 and len(links_by_label(path, "--format", "edges")) == 2


@pytest.mark.parametrize("text, count, said", [
    ("4 5\n0 1\n1 2\n2 3\n0 3\n0 2\n", 5, "taken for the counts"),
    ("%%MatrixMarket matrix coordinate pattern\n3 3 2\n2 1\n3 2\n", 2, "taken for the counts"),
    ("5 4\n4 3\n3 2\n2 1\n1 5\n", 5, "taken for an edge, but it could be the counts"),
    ("2 1\n2 3\n", 2, "no weights"),
    ("1 2\n2 3\n3 1\n", 3, "no weights"),
    ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", 2, "no weights"),
    ("Ash,+ZZ1 Birch+Hill,+ZZ2 2\nAsh,+ZZ1 Elm3 4\nElm3 Ash,+ZZ1 4\n", 2, "parallel edges (1;"),
    ("router1 router2\nrouter3 router4\n", 2, "no weights"),
    ("from,to,metric,value\na,b,loss,2\n", 1, "pick from: value"),
    ("from,to,min_rtt,max_rtt\na,b,1,2\n", 1, "several attributes"),
])
def test_what_was_assumed_is_said(tmp_path, text, count, said):
    path = save(tmp_path, "g", text)
    assert len(links_by_label(path)) == count and said in notes(path)


@pytest.mark.parametrize("text, said", [
    ("a b 2ms\nb c 3\n", 'g:2: "3" has no unit'),
    ("a b 2km\n", "the only units are"),
    ("a b 1,234ms\n", "decimals or thousands"),
    ("from,to,dist,unit\na,b,2,km\nb,c,300,m\n", 'g:3: the unit is "m" here'),
    ("from,to,delay,unit\na,b,2,ms\nb,c,3,ticks\n", 'g:3: the unit "ticks"'),
    ("4 9\n1 2 5\n2 3 5\n3 4 5\n", "counts that do not fit the 4 nodes and 3 edges"),
    (",a,b,c\na,0,1,oops\nb,1,0,3\nc,2,3,0\n", 'g:2: the weight "oops"'),
    ("a b c\na 0 1 2\nb 0 3\nc 0\n", "g:3: 2 values in a matrix of 3 columns"),
    (",a,b\na,0,1\nb,1,0\na,0,2\n", 'g:4: a second row for "a"'),
    (",a,b,a\na,0,1,1\nb,1,0,1\n", "needs a name of its own"),
    (",a,b,c\na,0,1,1\nb,1,0,1\nc.lab,1,1,0\n", 'the row "c.lab" has no column'),
    ("time,host,rtt\n2026-03-01,a,2\n", "is a time, not a node"),
    ("a b {'weight': 2\n", "attributes in braces"),
])
def test_errors_name_the_cause(tmp_path, text, said):
    assert said in refusal("solve", save(tmp_path, "g", text))
