"""Each contender's latest runs, kept on disk so that one can be measured again alone."""

import json
import math
import os
import statistics
import time
from pathlib import Path
from typing import Any

from .scenarios import Figures


class Results:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def save(self, contender: str, runs: dict[int, Figures]) -> None:
        record = {"time": time.strftime("%F %H:%M"), "load": os.getloadavg()[0], "runs": runs}
        self._path(contender).write_text(json.dumps(record, indent=1))

    def median(self, contender: str, figure: str) -> float:
        """Over the seeds; NaN if it was not measured."""
        runs = self._load(contender).get("runs", {}).values()
        values: list[float] = [run[figure] for run in runs if figure in run]
        return statistics.median(values) if values else math.nan

    def provenance(self, contender: str) -> str | None:
        record = self._load(contender)
        if not record:
            return None
        return (f"{contender}: seeds {' '.join(record['runs'])}, {record['time']},"
                f" load average {record['load']:.1f}")

    def _load(self, contender: str) -> Any:
        path = self._path(contender)
        return json.loads(path.read_text()) if path.exists() else {}

    def _path(self, contender: str) -> Path:
        return self._folder / f"{contender}.json"
