"""A version of the project to measure: the working tree, or a commit built beside it."""

import fcntl
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from support.programs import BUILD, ROOT


class Version(NamedTuple):
    name: str
    source: Path
    build: Path


WORKING_TREE = Version("Working tree", ROOT, BUILD)


class NoSuchCommit(ValueError):
    pass


def build_commit(commit: str, folder: Path = BUILD / "bench/commits",
                 make_words: Sequence[str] = ()) -> Version:
    """Under `folder`, where it stays for the next run. Several processes may ask at once."""
    found = subprocess.run(["git", "rev-parse", "--verify", "--quiet", "--short",
                            "--end-of-options", f"{commit}^{{commit}}"],
                           cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if found.returncode != 0:
        raise NoSuchCommit(f"{ROOT} has no commit {commit!r}")
    name = found.stdout.strip()
    source = folder / name
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not source.exists():
            _unpack(name, source)
        subprocess.run(["make", "-s", f"-j{os.cpu_count()}", "BUILD=build", *make_words],
                       cwd=source, stdout=sys.stderr, check=True)
    return Version(name, source, source / "build")


def _unpack(commit: str, source: Path) -> None:
    with tempfile.TemporaryDirectory(dir=source.parent) as scratch:
        archive = subprocess.check_output(["git", "archive", "--prefix=source/", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=scratch, check=True)
        Path(scratch, "source").rename(source)
