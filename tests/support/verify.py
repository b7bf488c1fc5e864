"""Holds the product's replies against the oracle."""

from __future__ import annotations

import json
from fractions import Fraction
from typing import Any

from support import oracle
from support.oracle import Edges, Length

Reply = dict[str, Any]


class Wrong(AssertionError):
    pass


def expect(holds: object, complaint: str) -> None:
    if not holds:
        raise Wrong(complaint)


def parse(text: str | bytes) -> Reply:
    """Numbers come back exact."""
    reply: Reply = json.loads(text, parse_float=Fraction)
    return reply


def labels_by_name(reply: Reply) -> dict[str, str]:
    return {row["name"]: row["label"] for row in reply["tree"]}


def verify_tree(reply: Reply, part: set[str], edges: Edges, least: Length) -> None:
    """`reply` is a spanning tree of `part` of diameter `least`, hung from an absolute center."""
    near, label = oracle.adjacency(edges), labels_by_name(reply)
    expect(len(reply["tree"]) == len(part) == reply["nodes"],
           f"{len(reply['tree'])} of {len(part)} nodes")
    expect(set(label.values()) == part, "the tree's nodes are not the network's, or names repeat")
    tree: Edges = {}
    for row in reply["tree"]:
        if row["parent"] is not None:
            child, parent = row["label"], label.get(row["parent"], "")
            expect(near.get(child, {}).get(parent) == row["weight"],
                   f"no link {child} - {parent} of weight {row['weight']}")
            tree[child, parent] = row["weight"]
    expect(len(tree) == len(part) - 1 and len(oracle.components(part, tree)) == 1,
           "not a spanning tree")
    found = oracle.tree_diameter(tree)
    expect(found == least, f"the tree's diameter is {float(found)}, the least is {float(least)}")
    expect(reply["diameter"] == least == 2 * reply["center"]["separation"],
           "wrong diameter or separation")
    _verify_center(reply, near, tree)


def _verify_center(reply: Reply, near: oracle.Adjacency, tree: Edges) -> None:
    center, label = reply["center"], labels_by_name(reply)
    expect(center["u"] in label, "the center is not on the tree")
    u = label[center["u"]]
    depth = {z: center["offset"] + d for z, d in oracle.distances(near, u).items()}
    if center["v"] is not None:
        v = label.get(center["v"], "")
        expect((v, u) in tree, "the center is not on the tree")
        for z, d in oracle.distances(near, v).items():
            depth[z] = min(depth[z], near[u][v] - center["offset"] + d)
    expect(max(depth.values()) == center["separation"], "the center's separation is not as stated")
    expect(all(row["depth"] == depth[row["label"]] for row in reply["tree"]), "wrong depth")


def verify_routes(reply: Reply, node: str, edges: Edges) -> None:
    near, routes = oracle.adjacency(edges), reply["routes"]
    right = oracle.distances(near, node)
    expect(len(routes) == len(right), f"{node} has {len(routes)} of {len(right)} routes")
    expect({r["label"]: r["distance"] for r in routes} == right, f"{node} has wrong distances")
    onward = {via: oracle.distances(near, via) for via in near.get(node, {})}
    for route in routes:
        via, z = route["via"], route["label"]
        on_path = z == node or (via in onward and near[node][via] + onward[via][z] == right[z])
        expect(on_path, f"{node} reaches {z} by {via}, which is on no shortest path")
