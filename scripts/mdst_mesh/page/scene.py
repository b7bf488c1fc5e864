"""What a source knows of its mesh, and the scene that the browser draws from it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, Protocol

from ..control import Reply
from ..report import number_text
from .layout import Layout

# A local node is dead or silent. From afar one is gone, or unknown: only a neighbour names it.
State = Literal["stable", "unstable", "dead", "silent", "gone", "unknown"]
Branches = dict[str, dict[str, float]]  # a tree's weights, by both ends


@dataclass
class Node:
    label: str
    state: State
    parent: str | None = None
    coordinates: dict[str, float] = field(default_factory=dict)


@dataclass
class Link:
    a: str
    b: str
    weight: float
    is_up: bool
    is_cut: bool = False  # on purpose, so that it can be healed
    is_known: bool = True  # false if neither end can be asked


@dataclass
class Tree:
    """A result that some nodes hold as stable."""

    holders: set[str]
    result: Reply  # with `nodes`, `diameter` and `center`
    u: str
    v: str | None


@dataclass
class View:
    """Nodes go by ids that outlast a restart, which their names do not."""

    title: str
    nodes: dict[str, Node]
    links: list[Link]
    trees: list[Tree]
    trouble: str | None = None
    remark: str | None = None
    can_change: bool = False
    is_geographic: bool = False
    identity: object = None  # differs once another mesh has taken this one's place
    is_live: bool = True  # false if the mesh is out of reach, and this is how it last was


class Source(Protocol):
    """`report` and `change` are called from the server's threads."""

    def update(self, is_viewed: bool) -> bool:
        """Waits briefly for news, and says whether there was any."""

    def view(self) -> View:
        """The mesh as of the last update."""

    def report(self, node: str) -> Reply:
        """The node's `status` and `neighbors`. Each neighbour's row has its id as `far`."""

    def change(self, action: str, nodes: list[str]) -> None:
        """Causes or ends a fault."""


def _ways_from(start: str, branches: Branches, within: set[str]) -> dict[str, tuple[float, str]]:
    """Each node's distance from `start`, and the node before it."""
    ways = {start: (0.0, start)}
    waiting = [start]
    while waiting:
        node = waiting.pop()
        for other, weight in branches[node].items():
            if other in within and other not in ways:
                ways[other] = ways[node][0] + weight, node
                waiting.append(other)
    return ways


def _longest_path(tree: Tree, branches: Branches) -> set[frozenset[str]] | None:
    """None if the tree has lost a node or link, which its holders have yet to notice."""
    ways = _ways_from(tree.u, branches, tree.holders)
    if not len(ways) == len(tree.holders) == tree.result["nodes"]:
        return None
    start = max(sorted(ways), key=lambda node: ways[node][0])
    ways = _ways_from(start, branches, tree.holders)
    node = max(sorted(ways), key=lambda node: ways[node][0])
    path = set()
    while node != start:
        path.add(frozenset((node, ways[node][1])))
        node = ways[node][1]
    return path


def _child_of(link: Link, nodes: dict[str, Node]) -> Node | None:
    for end, other in (link.a, link.b), (link.b, link.a):
        if link.is_up and link.is_known and nodes[end].parent == other:
            return nodes[end]
    return None


def _role_of(link: Link, nodes: dict[str, Node], longest: set[frozenset[str]]) -> str:
    if not link.is_known:
        return "unknown"
    if frozenset((link.a, link.b)) in longest:
        return "longest"
    if child := _child_of(link, nodes):
        return "tree" if child.state == "stable" else "former"
    return "spare" if link.is_up else "down"


def _part_of(tree: Tree) -> Reply:
    center = tree.result["center"]
    return {"size": tree.result["nodes"], "u": tree.u, "v": tree.v,
            "diameter": number_text(tree.result["diameter"]),
            "share": center["offset"] / center["weight"] if tree.v and center["weight"] else 0}


def _headline(view: View, whole: list[Tree]) -> tuple[str, str]:
    """A mood and a sentence."""
    states = [node.state for node in view.nodes.values()]
    stable, unstable = states.count("stable"), states.count("unstable")
    if view.trouble:
        return "trouble", view.trouble if view.is_live else f"Contact lost: {view.trouble}"
    if unstable:
        return "busy", "Repairing" + (f": {stable} of {stable + unstable} stable" if stable else "")
    if sum(len(tree.holders) for tree in whole) < stable:
        return "busy", "Some nodes have not noticed the change yet"
    if not stable:
        return "trouble", "No daemon answers"
    return "stable", "Stable" + (f", in {len(whole)} parts" if len(whole) > 1 else "")


def scene_of(view: View, layout: Layout) -> Reply:
    layout.follow(view.identity)
    layout.extend({key: node.coordinates for key, node in view.nodes.items()},
                  [(link.a, link.b, link.weight) for link in view.links], view.is_geographic)
    branches: Branches = defaultdict(dict)
    for link in view.links:
        if _child_of(link, view.nodes):
            branches[link.a][link.b] = branches[link.b][link.a] = link.weight
    whole: list[Tree] = []
    longest: set[frozenset[str]] = set()
    for tree in view.trees:
        if (path := _longest_path(tree, branches)) is not None:
            whole.append(tree)
            longest |= path
    mood, headline = _headline(view, whole)
    return {
        "title": view.title, "mood": mood, "headline": headline, "remark": view.remark,
        "isLive": view.is_live, "canChange": view.can_change, "arrangement": layout.arrangement,
        "parts": [_part_of(tree) for tree in whole],
        "nodes": [{"id": key, "label": node.label, "state": node.state,
                   "x": layout.places[key].real, "y": layout.places[key].imag}
                  for key, node in view.nodes.items()],
        "links": [{"a": link.a, "b": link.b, "weight": number_text(link.weight),
                   "role": _role_of(link, view.nodes, longest), "cut": link.is_cut}
                  for link in view.links],
    }
