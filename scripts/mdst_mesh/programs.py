"""Finds and runs the compiled programs, in a clone or installed."""

from __future__ import annotations

import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

from .errors import MeshError


def _search_path() -> list[str]:
    if build := os.environ.get("MDST_BUILD"):
        return [build]
    holder = Path(__file__).resolve().parents[1]
    if (holder.parent / "Makefile").exists():
        nearby = [holder.parent / "build"]
    else:
        script_folder = Path(sys.argv[0]).resolve().parent
        nearby = [script_folder, script_folder.parent / "sbin"]
    return [*map(str, nearby), *os.get_exec_path(), "/usr/local/sbin", "/usr/sbin"]


@functools.cache
def find_program(name: str) -> Path:
    folders = _search_path()
    for folder in folders:
        if found := shutil.which(Path(folder, name).absolute()):
            return Path(found)
    raise MeshError(f"{name} is not in {folders[0]}: run `make` first")


def output_of(name: str, *arguments: str | Path, given: str | None = None) -> str:
    """What the program prints. The user sees its errors, and its notes unless the input is ours."""
    # Inherited descriptors stay open: the shell's <(...) names a file by one.
    done = subprocess.run([find_program(name), *arguments], input=given, capture_output=True,
                          encoding="utf-8", errors="replace", close_fds=False, check=False)
    if given is None or done.returncode != 0:
        sys.stderr.write(done.stderr)
    if done.returncode < 0:
        raise MeshError(f"{name} was ended by signal {-done.returncode}")
    if done.returncode > 0:
        raise SystemExit(done.returncode)
    return done.stdout
