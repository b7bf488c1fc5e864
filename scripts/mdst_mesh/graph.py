"""Graph files in and out. mdstlab does all the reading, so the rules for files are its own."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Collection
from decimal import Decimal
from pathlib import Path

from .configs import is_writable
from .errors import MeshError
from .programs import output_of
from .state import Link, Mesh, Node, Settings

MAX_NODES = 16384
MAX_NEIGHBORS = 1024


def read_mesh(file: str, reader_options: list[str], folder: Path, settings: Settings) -> Mesh:
    graph = json.loads(output_of("mdstlab", "convert", *reader_options, "--", file),
                       parse_float=Decimal, parse_int=Decimal)
    slug_by_id = {node["id"]: node["slug"] for node in graph["nodes"]}
    uses = Counter(word for node in graph["nodes"] for word in {node["label"], node["slug"]})
    nodes = {}
    for index, node in enumerate(graph["nodes"]):
        keeps_label = uses[node["label"]] == 1 and is_writable(node["label"])
        nodes[node["slug"]] = Node(index, node["id"], node["label"],
                                   node["label" if keeps_label else "slug"],
                                   {axis: float(node[axis]) for axis in "xy" if axis in node})
    links = [Link(slug_by_id[link["source"]], slug_by_id[link["target"]], f"{link['weight']:f}")
             for link in graph["links"]]
    _check_limits(nodes, links)
    return Mesh(folder, nodes, links, settings, graph.get("geographic", False))


def _check_limits(nodes: dict[str, Node], links: list[Link]) -> None:
    if len(nodes) > MAX_NODES:
        raise MeshError(f"the graph has {len(nodes)} nodes; a mesh holds at most {MAX_NODES}")
    for node, degree in Counter(end for link in links for end in (link.a, link.b)).most_common(1):
        if degree > MAX_NEIGHBORS:
            raise MeshError(f"{node} has {degree} neighbors; the most is {MAX_NEIGHBORS}")


def graph_json(mesh: Mesh, without: Collection[str] = ()) -> str:
    """The mesh's graph with its present weights, as mdstlab reads it."""
    nodes = [dict(node.position, id=slug, label=node.label)
             for slug, node in mesh.nodes.items() if slug not in without]
    links = [{"source": link.a, "target": link.b, "weight": float(link.weight)}
             for link in mesh.links if link.a not in without and link.b not in without]
    return json.dumps({"geographic": mesh.geographic, "nodes": nodes, "links": links})
