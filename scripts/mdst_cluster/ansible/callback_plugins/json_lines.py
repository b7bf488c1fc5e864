"""Ansible output plugin: one JSON object for each host's result, for mdst-cluster to read."""

from __future__ import annotations

import json
import re
from typing import Any

from ansible.plugins.callback import CallbackBase


def emit(result: Any, error: str | None, unreachable: bool = False) -> None:
    remark = re.match(r"note: (.*)", str(result._result.get("stderr")))
    print(json.dumps({"host": result._host.get_name(), "task": result.task_name, "error": error,
                      "unreachable": unreachable, "changed": result.is_changed(),
                      "note": remark[1] if remark else result._result.get("note"),
                      "report": result._result.get("report")}), flush=True)


def reason(result: Any) -> str:
    fields = result._result
    text = str(fields.get("stderr") or fields.get("module_stderr") or fields.get("msg")).strip()
    # A module that cannot even unpack itself, as on a full disk, names the cause last.
    return text.splitlines()[-1] if "Traceback (most recent call last)" in text else text


class CallbackModule(CallbackBase):  # type: ignore[misc]
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "stdout"
    CALLBACK_NAME = "json_lines"

    def v2_runner_on_ok(self, result: Any) -> None:
        emit(result, None)

    def v2_runner_on_failed(self, result: Any, ignore_errors: bool = False) -> None:
        emit(result, reason(result))

    def v2_runner_on_unreachable(self, result: Any) -> None:
        cause = re.sub(r"^.*? (over|via) ssh: (?=.)", "", reason(result))
        emit(result, f"unreachable: {cause}", unreachable=True)
