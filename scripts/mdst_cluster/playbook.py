"""Runs the playbook, shows its progress and collects what each host answered."""

from __future__ import annotations

import base64
import json
import os
import shlex
import shutil
import signal
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mdst_mesh.errors import MeshError
from mdst_mesh.files import write_together

from . import configs, plan
from .deployment import Host
from .ssh import Ssh, connect_timeout, scratch_folder

PLAYBOOK = Path(__file__).parent / "ansible" / "playbook.yml"

Steps = Mapping[Host, Sequence[str]]  # as playbook.yml names them


@dataclass
class Outcome:
    heard: set[Host] = field(default_factory=set)
    changed: set[Host] = field(default_factory=set)
    notes: dict[str, set[Host]] = field(default_factory=dict)
    errors: dict[Host, str] = field(default_factory=dict)  # the first of each host
    troubles: dict[Host, str] = field(default_factory=dict)  # why there is no report, in brief
    reports: dict[Host, Any] = field(default_factory=dict)


def literal(value: object) -> object:
    """Ansible would otherwise read any text as a template."""
    if isinstance(value, list):
        return list(map(literal, value))
    return {"__ansible_unsafe": value} if isinstance(value, str) else value


@dataclass
class Playbook:
    folder: Path
    ssh: Ssh

    def run(self, steps: Steps, **variables: object) -> Outcome:
        if not steps:
            return Outcome()
        # Aliases, because Ansible reads colons and brackets in a host's name as patterns.
        hosts = {f"host{i}": host for i, host in enumerate(steps)}
        variables.update(mode=self.ssh.deployment.mode, ansible_connection="ssh",
                         ansible_python_interpreter="python3",
                         ansible_ssh_common_args=shlex.join(self.ssh.options()))
        variables.update(self._shared_variables())
        inventory = {"all": {
            "vars": {key: literal(value) for key, value in variables.items()},
            "hosts": {alias: self._host_variables(host, steps[host])
                      for alias, host in hosts.items()}}}
        # The inventory holds keys: its folder is private and short-lived.
        with scratch_folder() as scratch:
            write_together({scratch / "inventory.json": json.dumps(inventory)})
            return _run_ansible(scratch, hosts, self.ssh.password)

    def _shared_variables(self) -> dict[str, object]:
        deployment = self.ssh.deployment
        files = configs.agent_files_in(self.folder)
        return {"unset": plan.unset_by(deployment),
                "agent_files": {name: [base64.b64encode(contents).decode(), is_program]
                                for name, (contents, is_program) in files.items()},
                "agent_user": deployment.agent_user or "mdstd-agent",
                "at_boot": not configs.is_of_job(self.folder)}  # A job's hosts are only lent.

    def _host_variables(self, host: Host, steps: Sequence[str]) -> dict[str, object]:
        variables = {"ansible_host": host.ssh_host, "ansible_port": host.ssh_port,
                     "ansible_user": self.ssh.user_at(host), "steps": tuple(steps),
                     "folder": self.ssh.deployment.folder_on(host), "part_size": host.part_size,
                     "agent_folder": self.ssh.deployment.agent_folder_on(host)}
        result = {key: literal(value) for key, value in variables.items() if value is not None}
        if "configure" in steps:
            result["files"] = {name: base64.b64encode(contents).decode()
                               for name, contents in configs.files_of(self.folder, host).items()}
        return result


def require_ansible() -> str:
    program = shutil.which("ansible-playbook")
    if not program:
        raise MeshError("ansible-playbook is missing; install the package ansible-core")
    return program


def _environment(scratch: Path) -> dict[str, str]:
    """Without the settings and plugins that the user has for other work with Ansible."""
    kept = {name: value for name, value in os.environ.items()
            if not name.startswith("ANSIBLE_") or name == "ANSIBLE_FORKS"}
    # No connection is shared with an earlier command, since its host may have died meanwhile.
    folders = "ANSIBLE_HOME", "ANSIBLE_LOCAL_TEMP", "ANSIBLE_SSH_CONTROL_PATH_DIR"
    return {**kept, **dict.fromkeys(folders, str(scratch)), "LC_ALL": "C.UTF-8",
            "ANSIBLE_CONFIG": str(PLAYBOOK.with_name("ansible.cfg")),
            "ANSIBLE_TIMEOUT": connect_timeout()}


def _run_ansible(scratch: Path, hosts: dict[str, Host], password: str | None) -> Outcome:
    command = [require_ansible(), "--inventory", str(scratch / "inventory.json"), str(PLAYBOOK)]
    if password:
        command += ["--become-password-file", "-"]
    with open(scratch / "complaints", "w+", errors="replace") as complaints, \
            subprocess.Popen(command, env=_environment(scratch), encoding="utf-8",
                             stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                             stderr=complaints) as ansible:
        assert ansible.stdin and ansible.stdout
        try:
            with ansible.stdin:
                ansible.stdin.write(password or "")
            outcome = _collect(ansible.stdout, hosts)
        except BaseException:
            ansible.send_signal(signal.SIGINT)  # On this one, it ends its workers too.
            raise
        # With 2 and 4 it tells of hosts that failed or were unreachable; any other cut it short.
        if ansible.wait() not in ((0, 2, 4) if outcome.errors else (0,)):
            complaints.seek(0)
            raise MeshError(f"ansible-playbook failed: {complaints.read().strip()}")
    for host in set(hosts.values()) - outcome.heard:
        outcome.errors[host] = "ansible-playbook gave no result for this host"
    return outcome


def _collect(lines: Iterable[str], hosts: dict[str, Host]) -> Outcome:
    outcome = Outcome()
    announced = set()
    for event in (json.loads(line) for line in lines if line.startswith("{")):
        host, report = hosts[event["host"]], event["report"]
        outcome.heard.add(host)
        if event.get("note"):
            outcome.notes.setdefault(event["note"], set()).add(host)
        if event["error"] is not None:
            outcome.errors.setdefault(host, event["error"])
            outcome.troubles[host] = "unreachable" if event["unreachable"] else "cannot be asked"
        elif report and "trouble" in report:
            outcome.errors.setdefault(host, report["detail"])
            outcome.troubles[host] = report["trouble"]
        elif report:
            outcome.reports[host] = report
            outcome.troubles.pop(host, None)
            if report.get("agent_trouble"):
                outcome.errors.setdefault(host, report["agent_trouble"])
        elif event["changed"]:
            outcome.changed.add(host)
            if event["task"] not in announced:
                announced.add(event["task"])
                print(f"{event['task']} ...")
    return outcome
