"""Puts a graph together from one node's `tree` and `members`, and every node's `neighbors`."""

from __future__ import annotations

import unicodedata
from itertools import count

from ..control import Reply
from .scene import Link, Node, Tree


def _id_of(label: str, twin: int = 0) -> str:
    return f"{twin} {label}"


def _plain(label: str) -> str:
    """What a label and a section that was named after it have in common."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", label.casefold()))) or label


class Roster:
    """A node's id is its label and its place among those that share it."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}  # by id, of the nodes in the tree
        self._ids: dict[str, str] = {}  # by name, of those and of the gone ones
        self._labels: dict[str, str] = {}  # by id, of the same
        self._at_address: dict[str, str] = {}
        self._strangers: dict[str, str] = {}  # ids by address, of nodes that were in no tree
        self._tree: Reply = {"tree": [], "center": None}
        self._rows: dict[str, list[Reply]] = {}  # by id, each with its `far`

    def take_tree(self, tree: Reply, members: list[Reply]) -> None:
        ids = {row["name"]: self._ids[row["name"]] for row in tree["tree"]
               if self._labels.get(self._ids.get(row["name"], "")) == row["label"]}
        labels = {key: self._labels[key] for key in ids.values()}
        for row in tree["tree"]:
            if row["name"] not in ids:
                free = (_id_of(row["label"], twin) for twin in count())
                ids[row["name"]] = key = next(key for key in free if key not in labels)
                labels[key] = row["label"]
        self.names = {key: name for name, key in ids.items()}
        # The daemon bounds its memory of the gone, and so this one.
        known = {*labels.values(), *(member["label"] for member in members)}
        for name, key in self._ids.items():
            if key not in labels and self._labels[key] in known:
                ids[name], labels[key] = key, self._labels[key]
        for member in members:
            key = _id_of(member["label"])
            is_gone = member["state"] == "gone" and member["name"] is not None
            if is_gone and key not in labels and member["name"] not in ids:
                ids[member["name"]], labels[key] = key, member["label"]
        self._at_address = {member["address"]: ids[member["name"]] for member in members
                            if member["address"] and member["name"] in ids}
        self._rows = {key: rows for key, rows in self._rows.items() if key in labels}
        self._tree, self._ids, self._labels, self._strangers = tree, ids, labels, {}

    def _namesake(self, row: Reply, taken: set[str | None]) -> str | None:
        """Of nodes with one label, one that has gone is the likelier end of a link that is down."""
        wanted = _plain(row.get("label") or row["neighbor"])
        found = [key for key, label in self._labels.items()
                 if key not in taken and _plain(label) == wanted]
        return min(found, key=lambda key: key in self.names, default=None)

    def _stranger(self, row: Reply) -> str:
        """Neighbours may have different names for it, or else different addresses."""
        return self._strangers.setdefault(row["resolved"] or row["address"],
                                          _id_of(row.get("label") or row["neighbor"]))

    def with_far_ends(self, node: str, rows: list[Reply]) -> list[Reply]:
        """A link that is down may not know the name at its other end. Weaker signs must do."""
        before = {row["neighbor"]: row["far"] for row in self._rows.get(node, [])}
        ends: list[str | None] = []
        for row in rows:
            guesses = (self._ids.get(row.get("name", "")), before.get(row["neighbor"]),
                       self._at_address.get(row["resolved"]))
            ends.append(next((key for key in guesses if key in self._labels), None))
        for index, row in enumerate(rows):
            ends[index] = ends[index] or self._namesake(row, {node, *ends})
        if ends.count(None) == 1:  # One other node may know that it has a link to this one.
            claims = [key for key, others in list(self._rows.items()) if key not in (node, *ends)
                      and any(row["far"] == node for row in others)]
            if len(claims) == 1:
                ends[ends.index(None)] = claims[0]
        return [{**row, "far": end or self._stranger(row)} for row, end in zip(rows, ends)]

    def take_rows(self, node: str, rows: list[Reply]) -> None:
        if node in self.names:
            self._rows[node] = self.with_far_ends(node, rows)

    def graph(self, is_stable: bool) -> tuple[dict[str, Node], list[Link], list[Tree]]:
        nodes = {key: Node(label, "gone") for key, label in self._labels.items()}
        links: dict[frozenset[str], Link] = {}
        for key, rows in self._rows.items():
            if any(row["far"] not in self._labels for row in rows):  # More may be known by now.
                rows = self.with_far_ends(key, rows)
            for row in (row for row in rows if row["far"] != key):
                far = row["far"]
                nodes.setdefault(far, Node(row.get("label") or row["neighbor"], "unknown"))
                link = links.setdefault(frozenset((key, far)),
                                        Link(key, far, row["weight"] or 1, True))
                link.is_up &= row["state"] == "up" and key in self.names and far in self.names
                link.is_known = key in self.names or far in self.names
        for row in self._tree["tree"]:
            key, parent = self._ids[row["name"]], self._ids.get(row["parent"])
            nodes[key] = Node(row["label"], "stable" if is_stable else "unstable", parent)
            # The tree is newer than the rows, and has the links of nodes that refuse.
            if parent and parent != key:
                links[frozenset((key, parent))] = Link(key, parent, row["weight"] or 1, True)
        center = self._tree["center"] if is_stable else None
        trees = [Tree(set(self.names), self._tree, self._ids[center["u"]],
                      self._ids.get(center["v"]))] if center and center["u"] in self._ids else []
        return nodes, list(links.values()), trees
