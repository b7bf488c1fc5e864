"""A mock of ansible-playbook, for tests of scripts/cluster that contact no host."""

from __future__ import annotations

import json
import os
import sys
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any

from support.programs import ROOT, oldest_python, run

MOCK = f"""#!{sys.executable}
import json, shutil, sys
shutil.copy(sys.argv[2], sys.argv[0] + ".inventory")
for host in json.load(open(sys.argv[2]))["all"]["hosts"]:
    print(json.dumps(dict(host=host, task="Finish", error=None, changed=False, report=None)))
"""


class MockCluster:
    """Every step succeeds, but no host has a report."""

    def __init__(self, scratch: Path, record: Path) -> None:
        self.record, self.program = record, scratch / "ansible-playbook"
        self.program.write_text(MOCK)
        self.program.chmod(0o755)

    def __call__(self, command: str, *words: object, **options: Any) -> CompletedProcess[str]:
        path = f"{self.program.parent}:{os.environ['PATH']}"
        return run(oldest_python(), ROOT / "scripts/cluster", command, "--dir", self.record, *words,
                   env={**os.environ, **options.pop("env", {}), "PATH": path}, **options)

    def last_hosts(self) -> list[Any]:
        """The variables of each host in the last run."""
        inventory = json.loads(self.program.with_suffix(".inventory").read_text())
        return list(inventory["all"]["hosts"].values())
