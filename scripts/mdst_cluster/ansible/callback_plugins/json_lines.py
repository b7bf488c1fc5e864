"""Ansible output plugin: one JSON object for each host's result, for mdst-cluster to read."""

import json
from typing import Any

from ansible.plugins.callback import CallbackBase


def emit(result: Any, error: str | None) -> None:
    print(json.dumps({"host": result._host.get_name(), "task": result.task_name, "error": error,
                      "changed": result.is_changed(), "report": result._result.get("report")}),
          flush=True)


def reason(result: Any) -> str:
    fields = result._result
    return str(fields.get("stderr") or fields.get("module_stderr") or fields.get("msg")).strip()


class CallbackModule(CallbackBase):  # type: ignore[misc]
    CALLBACK_VERSION = 2.0
    CALLBACK_TYPE = "stdout"
    CALLBACK_NAME = "json_lines"

    def v2_runner_on_ok(self, result: Any) -> None:
        emit(result, None)

    def v2_runner_on_failed(self, result: Any, ignore_errors: bool = False) -> None:
        emit(result, reason(result))

    def v2_runner_on_unreachable(self, result: Any) -> None:
        emit(result, f"unreachable: {reason(result)}")
