"""Decides when a mesh has settled.

`stable` alone is not enough: a node stays stable until news of a change reaches it, and a node
whose links are not up yet is a stable network of one.
"""

from __future__ import annotations

from . import control
from .control import Reply
from .errors import MeshError
from .progress import Progress
from .state import Link, Mesh
from .watcher import Watcher

Part = dict[str, Reply]  # the status of each node that has one and the same tree


def parts_of(statuses: dict[str, Reply]) -> list[Part]:
    """The stable nodes, grouped by their result. The largest group is first."""
    parts: dict[tuple[object, ...], Part] = {}
    for node, status in statuses.items():
        if status["stable"] and status["center"]:
            result = (status["nodes"], *status["center"].values())
            parts.setdefault(result, {})[node] = status
    return sorted(parts.values(), key=len, reverse=True)


def is_whole(part: Part) -> bool:
    return bool(next(iter(part.values()))["nodes"] == len(part))


def settle(mesh: Mesh, pids: dict[str, int], progress: Progress, timeout_s: float | None = None,
           changed: Link | None = None) -> list[Part]:
    """Waits until these daemons have the tree of the mesh as it now is. None of them may end."""
    timeout_s = 60 + len(pids) / 2 if timeout_s is None else timeout_s
    with Watcher(mesh, pids) as watcher:
        wait_s = 0.0
        while True:
            watcher.update(wait_s)
            hindrance = _unsettled_node(watcher.statuses, pids)
            wait_s = 0.1 if hindrance else 0.01
            if not hindrance:
                hindrance = _unsettled_link(mesh, pids, changed)
            if not hindrance:
                # What was watched may be older than the last link's change.
                statuses = control.ask_all(mesh, pids, "status")
                if not (hindrance := _unsettled_node(statuses, pids)):
                    return parts_of(statuses)
            if progress.elapsed_s > timeout_s:
                raise MeshError(f"not stable after {timeout_s:g} s: {hindrance}")
            progress.show(hindrance)


def _unsettled_node(statuses: dict[str, Reply], nodes: dict[str, int]) -> str | None:
    parts = parts_of(statuses)
    stable = sum(map(len, parts))
    if len(statuses) < len(nodes):
        return f"{len(statuses)} of {len(nodes)} daemons answer"
    if stable < len(nodes):
        for node, status in statuses.items():
            if status["trouble"]:
                return f"{node}: {status['trouble']}"
        return f"{stable} of {len(nodes)} nodes are stable"
    if not all(map(is_whole, parts)):
        return "some nodes have not noticed the change yet"
    return None


def _unsettled_link(mesh: Mesh, nodes: dict[str, int], changed: Link | None) -> str | None:
    rows = {(node, row["neighbor"]): row
            for node, reply in control.ask_all(mesh, nodes, "neighbors").items()
            for row in reply["neighbors"]}
    for link in mesh.links:
        ends = [rows[way] for way in ((link.a, link.b), (link.b, link.a)) if way in rows]
        if hindrance := _link_hindrance(link, ends, link is changed):
            return f"the link {link.a} - {link.b}: {hindrance}"
    return None


def _link_hindrance(link: Link, ends: list[Reply], is_changed: bool) -> str | None:
    if link.cut or len(ends) < 2:
        return "still up" if any(end["state"] == "up" for end in ends) else None
    reasons = [end["reason"] for end in ends if end["state"] != "up"]
    if reasons:
        # The user may have taken it down through `ctl`, behind the mesh's back.
        is_meant = not is_changed and all("taken down" in reason for reason in reasons)
        return None if is_meant else str(reasons[0])
    if any(end["peer_weight"] != other["own_weight"] for end, other in zip(ends, ends[::-1])):
        return "its ends have not agreed on a weight yet"
    return None
