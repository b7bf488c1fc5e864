"""Ansible module: waits for a daemon to be stable, and reads its view in the same connection."""

from __future__ import annotations

import json
import os
import socket
import time

from ansible.module_utils.basic import AnsibleModule


def absence(module: AnsibleModule) -> str | None:
    if not os.path.exists(module.params["mdstctl"]):
        return "not installed"
    folder, name = os.path.split(module.params["socket"])
    with socket.socket(socket.AF_UNIX) as probe:
        try:
            os.chdir(folder)  # a socket's path holds only 107 bytes
            probe.setblocking(False)
            probe.connect(name)
        except (FileNotFoundError, ConnectionRefusedError):
            return "not running"
        except OSError:
            pass  # mdstctl will name the cause.
    return None


def ask(module: AnsibleModule, *words: str) -> str:
    status, output, complaint = module.run_command([module.params["mdstctl"], *words],
                                                   expand_user_and_vars=False)
    if status != 0:
        module.exit_json(report={"trouble": "not answering", "detail": complaint.strip()})
    return str(output)


def wait(module: AnsibleModule) -> None:
    """A timeout is no failure here: the report then shows which links are down."""
    timeout, nodes = module.params["timeout"], module.params["nodes"]
    module.run_command([module.params["mdstctl"], "wait", "--timeout", str(timeout),
                        *(["--nodes", str(nodes)] if nodes else [])])


def agent_trouble(module: AnsibleModule, name: str) -> str | None:
    """One that was just started gets as long as the tree does, up to 10 s."""
    deadline = time.monotonic() + min(module.params["timeout"], 10)
    while True:
        _, output, _ = module.run_command([module.params["mdstctl"], "--json", "ask", "--to", name,
                                           "--timeout", "2", "mdstctl.agent", "?"])
        answer = json.loads(output.partition("\n")[0] or "{}")
        if "text" in answer and not answer.get("failed"):
            return None
        if time.monotonic() > deadline:
            return (f"the agent is failing: {answer['text']}" if "text" in answer
                    else "the agent is not running")
        time.sleep(0.1)


def forget_dropped(module: AnsibleModule) -> None:
    """Every host does, so that it holds in each part of a split. Another may have been faster."""
    for row in json.loads(ask(module, "--json", "members"))["members"]:
        if row["state"] == "gone" and row["label"] not in module.params["labels"]:
            module.run_command([module.params["mdstctl"], "forget", "--", row["label"]],
                               expand_user_and_vars=False)


def main() -> None:
    module = AnsibleModule(argument_spec={"mdstctl": {"type": "path", "required": True},
                                          "socket": {"type": "path", "required": True},
                                          "timeout": {"type": "int", "required": True},
                                          "nodes": {"type": "int"},
                                          "has_agent": {"type": "bool", "default": False},
                                          "labels": {"type": "list", "elements": "str"},
                                          "with_tree": {"type": "bool", "default": False}})
    trouble = absence(module)
    if trouble:
        module.exit_json(report={"trouble": trouble, "detail": f"mdstd is {trouble}"})
    ask(module, "status")  # A stalled daemon is not waited for.
    wait(module)
    if module.params["labels"]:
        forget_dropped(module)
    commands = ["status", "neighbors", *(["tree"] if module.params["with_tree"] else [])]
    report = {command: json.loads(ask(module, "--json", command)) for command in commands}
    if report["status"]["center"]:
        report["drawing"] = ask(module, "tree")
    if module.params["has_agent"] and report["status"]["stable"]:
        report["agent_trouble"] = agent_trouble(module, report["status"]["name"])
    module.exit_json(report=report)


if __name__ == "__main__":
    main()
