"""What the hosts answered, for people."""

from __future__ import annotations

import sys
from typing import Any

from .deployment import Deployment, Host, names
from .playbook import Outcome


def printable(text: str) -> str:
    """A host's words must not steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)


def print_errors(errors: dict[Host, str]) -> None:
    for host, error in sorted(errors.items(), key=lambda item: item[0].name):
        print(printable(f"{host.name}: {' '.join(error.split())}"), file=sys.stderr)


def print_notes(outcome: Outcome) -> None:
    for note, hosts in outcome.notes.items():
        print(printable(f"{names(hosts)}: {note}"), file=sys.stderr)


def is_whole(deployment: Deployment, outcome: Outcome) -> bool:
    """Whether nothing failed, and each host is stable on a tree of all that it should see."""
    statuses = {host: report["status"] for host, report in outcome.reports.items()}
    return not outcome.errors and all(
        host in statuses and statuses[host]["stable"] and statuses[host]["nodes"] == host.part_size
        for host in deployment.active)


def print_cluster(deployment: Deployment, outcome: Outcome) -> None:
    """One line for each host and each link that is down, each distinct tree, and the errors."""
    width = max(len(host.name) for host in deployment.hosts)
    trees: dict[str, str] = {}
    for host in deployment.hosts:
        print(printable(f"{host.name:{width}}  {_summary(deployment, host, outcome)}"))
        report = outcome.reports.get(host)
        if not report:
            continue
        for link in report["neighbors"]["neighbors"]:
            if link["state"] != "up" and link["neighbor"] not in deployment.stopped:
                print(printable(f"{'':{width}}    {link['neighbor']} is down: {link['reason']}"))
        if report["status"]["stable"]:
            trees.setdefault(report["status"]["center"]["u"],
                             f"As {host.name} sees it: {report['drawing']}")
    for drawing in trees.values():
        print(f"\n{printable(drawing)}", end="")
    print_notes(outcome)
    print_errors(outcome.errors)


def _state(deployment: Deployment, host: Host, outcome: Outcome) -> str:
    if host.name in deployment.stopped:
        return "under maintenance"
    if host not in outcome.reports:
        return outcome.troubles.get(host, "cannot be asked")
    return "stable" if outcome.reports[host]["status"]["stable"] else "not stable"


def _summary(deployment: Deployment, host: Host, outcome: Outcome) -> str:
    words = [_state(deployment, host, outcome)]
    if host in outcome.reports:
        status = outcome.reports[host]["status"]
        if status["stable"]:
            words.append(f"sees {status['nodes']} of {host.part_size} hosts")
        words.append(f"{status['neighbors_up']} of {status['neighbors']} links up")
        if host in outcome.errors:
            words.append(f"but {outcome.errors[host].partition(': ')[0].splitlines()[0]}")
    return ", ".join(words)


def _has_agent(report: dict[str, Any]) -> bool | None:
    return not report["agent_trouble"] if "agent_trouble" in report else None


def as_json(deployment: Deployment, outcome: Outcome) -> dict[str, Any]:
    return {"hosts": [{"name": host.name, "state": _state(deployment, host, outcome),
                       "error": outcome.errors.get(host),
                       "agent": _has_agent(outcome.reports.get(host, {})),
                       "status": outcome.reports.get(host, {}).get("status"),
                       **outcome.reports.get(host, {}).get("neighbors", {"neighbors": []})}
                      for host in deployment.hosts]}
