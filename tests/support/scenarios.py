"""Random scenarios, and what playing them must print."""

from __future__ import annotations

import csv
from fractions import Fraction
from random import Random

from support import oracle
from support.oracle import Edges

Outcome = tuple[int, int, oracle.Length]  # parts, and the largest one's nodes and diameter
ACTIONS = "cut", "kill", "weight", "corrupt", "heal", "revive", "reset"


def random_scenario(edges: Edges, count: int, seed: int) -> list[tuple[str, Outcome]]:
    """It begins with one step of each kind. Most nodes stay alive."""
    random, edges, nodes = Random(seed), dict(edges), oracle.nodes_of(edges)
    cut: list[tuple[str, str]] = []
    dead: list[str] = []
    steps: list[tuple[str, Outcome]] = []
    while len(steps) < count:
        action = ACTIONS[len(steps)] if len(steps) < len(ACTIONS) else random.choice(ACTIONS)
        link = random.choice(list(edges))
        words: tuple[str, ...] = (random.choice([z for z in nodes if z not in dead]),)
        if action == "cut":
            cut.append(words := link)
        elif action == "heal":
            words = random.choice(cut or [link])
            cut = [other for other in cut if other != words]
        elif action == "weight":
            edges[link] = random.randint(1, 100)
            words = (*link, str(edges[link]))
        elif action == "kill" and 2 * len(dead) < len(nodes):
            dead += words
        elif action == "revive" and dead:
            words = (dead.pop(random.randrange(len(dead))),)
        elif action in ("kill", "revive"):
            continue
        alive = [z for z in nodes if z not in dead]
        left = {e: w for e, w in oracle.within(set(alive), edges).items() if e not in cut}
        parts = oracle.components(alive, left)
        largest = max(parts, key=len)
        steps.append((" ".join((action, *words)),
                      (len(parts), len(largest),
                       oracle.least_diameter(oracle.within(largest, left)))))
    return steps


def rows_of(table: str) -> list[dict[str, str]]:
    return list(csv.DictReader(table.splitlines()))


def check_table(table: str, steps: list[tuple[str, Outcome]]) -> None:
    rows = rows_of(table)
    found = [(row["step"], (int(row["parts"]), int(row["nodes"]), Fraction(row["diameter"])))
             for row in rows]
    assert found == steps, f"{table}is not {steps}"
    assert all(int(row["bytes"]) >= int(row["datagrams"]) >= 0 for row in rows), table
