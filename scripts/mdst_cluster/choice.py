"""Which hosts --to and --except mean.

The record decides, since a daemon knows no host that has been down since before it started.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mdst_mesh.errors import MeshError

from . import configs

Row = dict[str, Any]  # of hosts.json


@dataclass
class Choice:
    rows: list[Row]

    @staticmethod
    def of(folder: Path, chosen: list[str], excepted: list[str]) -> Choice:
        rows = configs.rows_in(folder)
        wanted = _find_all(rows, chosen) if chosen else {row["name"] for row in rows}
        wanted -= _find_all(rows, excepted)
        if not wanted:
            raise MeshError("--except leaves no host")
        labels = {row["label"] for row in rows if row["name"] in wanted}
        for row in rows:
            if row["label"] in labels and row["name"] not in wanted:
                raise MeshError(f"{row['name']} has the label of a chosen host, {row['label']!r}, "
                                "so choose both or neither")
        return Choice([row for row in rows if row["name"] in wanted])

    def absent_from(self, alive: list[str]) -> list[Row]:
        """If one of two hosts with the same label is dead, it may be either, so both are named."""
        lack = Counter(row["label"] for row in self.rows) - Counter(alive)
        return [row for row in self.rows if row["label"] in lack]

    def options(self, members: list[dict[str, Any]]) -> list[str]:
        """For mdstctl: one for each chosen host that is alive.

        No --except: it would take in a host that comes up before mdstctl looks at the members.
        """
        labels = {row["label"] for row in self.rows}
        bearers = Counter(row["label"] for row in members)
        return [f"--to={row['label' if bearers[row['label']] == 1 else 'name']}"
                for row in members if row["state"] == "alive" and row["label"] in labels]


def _find_all(rows: list[Row], lists: list[str]) -> set[str]:
    by_word: dict[str, set[str]] = {}
    for key in "address", "ssh_host", "label", "name":  # A later kind outranks an earlier one.
        owners: dict[str, set[str]] = {}
        for row in rows:
            owners.setdefault(row[key], set()).add(row["name"])
        by_word.update(owners)
    for row in rows:
        for tag in row.get("tags", []):
            by_word.setdefault(f"@{tag}", set()).add(row["name"])
    found = set()
    for word in (word for text in lists for word in ([text] if text in by_word else _expand(text))):
        if word not in by_word:
            tags = ", ".join(sorted(known for known in by_word if known.startswith("@")))
            raise MeshError(f"no host has the tag {word!r}; the tags are {tags or 'none'}"
                            if word.startswith("@") else f"no host is named {word!r}")
        found |= by_word[word]
    return found


def _expand(text: str) -> list[str]:
    """The words between commas, and for a range such as gpu[1-4,7], those that it stands for."""
    words, depth = [""], 0
    for letter in text:
        depth += (letter == "[") - (letter == "]")
        if letter == "," and not depth:
            words.append("")
        else:
            words[-1] += letter
    return [name for word in map(str.strip, words)
            for name in (configs.hosts_in_range(word) if "[" in word else [word])]
