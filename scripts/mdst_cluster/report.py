"""What the hosts answered, for people."""

import sys
from collections.abc import Iterable
from typing import Any

from .deployment import Host
from .playbook import Outcome


def printable(text: str) -> str:
    """A host's words must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def names(hosts: Iterable[Host]) -> str:
    return ", ".join(sorted(host.name for host in hosts))


def print_errors(outcome: Outcome) -> None:
    sys.stdout.flush()
    for host, error in sorted(outcome.errors.items(), key=lambda item: item[0].name):
        print(f"{host.name}: {printable(' '.join(error.split()))}", file=sys.stderr)


def is_complete(host: Host, outcome: Outcome) -> bool:
    """Whether the host is stable on a tree of all the hosts that it should see."""
    status = outcome.reports.get(host, {}).get("status")
    return bool(status and status["stable"] and status["nodes"] == host.part_size)


def print_cluster(hosts: list[Host], outcome: Outcome) -> None:
    """One line for each host and each link that is down, then each distinct tree."""
    width = max(len(host.name) for host in hosts)
    trees: dict[str, str] = {}
    for host in hosts:
        report = outcome.reports.get(host)
        print(printable(f"{host.name:{width}}  {_summary(host, report)}"))
        if not report:
            continue
        for link in report["neighbors"]["neighbors"]:
            if link["state"] != "up":
                print(printable(f"{'':{width}}    {link['neighbor']} is down: {link['reason']}"))
        if report["status"]["stable"]:
            trees.setdefault(report["status"]["center"]["u"],
                             f"As {host.name} sees it: {report['drawing']}")
    for drawing in trees.values():
        print(f"\n{printable(drawing)}", end="")


def _summary(host: Host, report: Any) -> str:
    if not report:
        return "no answer"
    status = report["status"]
    links = f"{status['neighbors_up']} of {status['neighbors']} links up"
    if not status["stable"]:
        return f"not stable, {links}"
    return f"stable, sees {status['nodes']} of {host.part_size} hosts, {links}"


def as_json(hosts: list[Host], outcome: Outcome) -> dict[str, Any]:
    return {"hosts": [{"name": host.name, "error": outcome.errors.get(host),
                       "status": outcome.reports.get(host, {}).get("status"),
                       **outcome.reports.get(host, {}).get("neighbors", {"neighbors": []})}
                      for host in hosts]}
