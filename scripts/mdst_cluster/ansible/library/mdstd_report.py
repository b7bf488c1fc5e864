"""Ansible module: waits for a daemon to be stable, and reads its view in the same connection."""

from __future__ import annotations

import json

from ansible.module_utils.basic import AnsibleModule


def ask(module: AnsibleModule, *words: str) -> str:
    status, output, complaint = module.run_command([module.params["mdstctl"], *words],
                                                   expand_user_and_vars=False)
    if status != 0:
        module.fail_json(msg=complaint.strip())
    return str(output)


def wait(module: AnsibleModule) -> None:
    """A timeout is no failure here: the report then shows which links are down."""
    timeout, nodes = module.params["timeout"], module.params["nodes"]
    module.run_command([module.params["mdstctl"], "wait", "--timeout", str(timeout),
                        *(["--nodes", str(nodes)] if nodes else [])])


def main() -> None:
    module = AnsibleModule(argument_spec={"mdstctl": {"type": "path", "required": True},
                                          "timeout": {"type": "int", "required": True},
                                          "nodes": {"type": "int"}})
    wait(module)
    module.exit_json(report={"status": json.loads(ask(module, "--json", "status")),
                             "neighbors": json.loads(ask(module, "--json", "neighbors")),
                             "drawing": ask(module, "tree")})


if __name__ == "__main__":
    main()
