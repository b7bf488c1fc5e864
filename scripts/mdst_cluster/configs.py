"""The hosts' configurations and keys, which `mdstlab configs` writes."""

from __future__ import annotations

import csv
import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mdst_mesh.agent_files import OPERATOR_KEY, PUBLIC_KEY
from mdst_mesh.errors import MeshError, signals_deferred
from mdst_mesh.programs import find_program

from .deployment import AGENT, CONFIGS, ENTRIES, INPUTS, RECORD, Deployment, Host

JOB = Path("job-hosts")  # this very object stands for the hosts of the Slurm or PBS job


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """A folder like the cluster's own, with a copy of its keys. Only `adopt` makes it count."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".draft-") as draft:
        try:
            if (folder / CONFIGS).exists():
                shutil.copytree(folder / CONFIGS, Path(draft, CONFIGS))
        except shutil.Error as error:
            _, _, cause = error.args[0][0]
            raise MeshError(f"cannot draft the change in {folder}: {cause}") from None
        for name in OPERATOR_KEY, PUBLIC_KEY:
            if (folder / OPERATOR_KEY).exists():
                shutil.copy(folder / name, draft)
        yield Path(draft)


def adopt(draft: Path, folder: Path, deployment: Deployment) -> None:
    deployment.save(draft)
    with signals_deferred():
        for name in ENTRIES:
            if (folder / name).exists():
                (folder / name).rename(draft / f"{name}.old")
            if (draft / name).exists():
                (draft / name).rename(folder / name)
        (draft / RECORD).replace(folder / RECORD)


def generate(draft: Path, deployment: Deployment, files: dict[str, Path],
             options: dict[str, str]) -> None:
    """Updates the draft and `deployment`. `files` has "hosts", and may have "graph"."""
    copies = {kind: Path(kind, file.name) for kind, file in files.items()}
    for kind, copy in copies.items():
        (draft / INPUTS / kind).mkdir(parents=True)
        (draft / INPUTS / copy).write_bytes(
            _host_table(files[kind], options) if kind == "hosts" else files[kind].read_bytes())
    arguments = ["--hosts", str(copies["hosts"]), *map("=".join, options.items())]
    if "graph" in copies:
        arguments.append(str(copies["graph"]))
    if deployment.mode == "rootless":
        arguments += ["--control", "mdstd.sock"]
    if notes := _write_configs(draft, arguments, {copies[kind]: files[kind] for kind in files}):
        print(notes)
    deployment.configs_arguments = arguments
    list_hosts(draft, deployment)


def options_of(deployment: Deployment) -> dict[str, str]:
    """The options that `generate` was given."""
    splits = (word.partition("=") for word in deployment.configs_arguments if word.startswith("--"))
    return {option: value for option, equals, value in splits if equals}


def copies_in(folder: Path) -> dict[str, Path]:
    """Of the files that `generate` was given."""
    return {copy.parent.name: copy for copy in (folder / INPUTS).glob("*/*")}


def rotate(folder: Path, deployment: Deployment, step: str) -> None:
    _write_configs(folder, [*deployment.configs_arguments, "--rotate", step], {})


def files_of(folder: Path, host: Host) -> dict[str, bytes]:
    """The host's configuration and the keys of its own links."""
    own = folder / CONFIGS / host.name
    return {path.name: path.read_bytes() for path in (own / "mdstd.conf", *own.glob("*.key"))}


def agent_files_in(folder: Path) -> dict[str, tuple[bytes, bool]]:
    """Each with whether it is a program."""
    return {str(path.relative_to(folder / AGENT)):
            (path.read_bytes(), bool(path.stat().st_mode & 0o100))
            for path in sorted((folder / AGENT).rglob("*")) if path.is_file()}


def is_of_job(folder: Path) -> bool:
    return (folder / INPUTS / "hosts" / JOB).exists()


def hosts_in_range(word: str) -> list[str]:
    try:
        table, _ = _mdstlab(["hosts", "-"], given=f'address\n"{word}"\n')
    except MeshError as error:
        raise MeshError(str(error).removeprefix("standard input:2: ")) from None
    return [row["name"] for row in csv.DictReader(table.splitlines())]


def neighbors_in(folder: Path) -> dict[str, list[str]]:
    return {row["name"]: row["neighbors"] for row in rows_in(folder)}


def list_hosts(folder: Path, deployment: Deployment) -> None:
    """Sets the deployment's hosts from the configurations, and from which hosts are stopped."""
    neighbors = neighbors_in(folder)
    deployment.stopped = sorted(neighbors.keys() & deployment.stopped)
    sizes = _part_sizes({name: set(near).difference(deployment.stopped)
                         for name, near in neighbors.items() if name not in deployment.stopped})
    deployment.hosts = [Host(row["name"], row["ssh_host"], row["ssh_user"], row["ssh_port"],
                             sizes.get(row["name"], 0)) for row in rows_in(folder)]


def rows_in(folder: Path) -> list[dict[str, Any]]:
    manifest = folder / CONFIGS / "hosts.json"
    try:
        return list(json.loads(manifest.read_bytes())["hosts"])
    except (ValueError, TypeError, KeyError):
        raise MeshError(f"{manifest} is damaged; `deploy` writes it again") from None


def _host_table(file: Path, options: dict[str, str]) -> bytes:
    """Unlike a plain copy, it holds without the job, or the folders beside an inventory."""
    port = [f"--port={options['--port']}"] if "--port" in options else []
    table, notes = _mdstlab(["hosts", *port, *(["--job"] if file is JOB else ["--", str(file)])])
    if notes:
        print(notes)
    return table.encode()


def _write_configs(folder: Path, arguments: list[str], originals: dict[Path, Path]) -> str:
    """Returns its notes, with the files under the names that the user gave."""
    return _mdstlab(["configs", "--json", "-o", folder / CONFIGS, *arguments], folder / INPUTS,
                    originals)[1]


def _mdstlab(arguments: list[str | Path], cwd: Path | None = None,
             originals: dict[Path, Path] | None = None,
             given: str | None = None) -> tuple[str, str]:
    # Inherited descriptors stay open: the shell's <(...) names a file by one.
    done = subprocess.run([find_program("mdstlab"), *arguments], cwd=cwd, capture_output=True,
                          encoding="utf-8", errors="replace", close_fds=False, input=given)
    notes = done.stderr.replace("mdstlab: ", "").strip()
    for copy, original in (originals or {}).items():
        notes = notes.replace(str(copy), str(original))
    if done.returncode != 0:
        raise MeshError(notes or f"mdstlab ended with status {done.returncode}")
    return done.stdout, notes


def _part_sizes(neighbors: dict[str, set[str]]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for start in neighbors:
        if start not in sizes:
            part, frontier = {start}, {start}
            while frontier := {far for near in frontier for far in neighbors[near]} - part:
                part |= frontier
            sizes.update(dict.fromkeys(part, len(part)))
    return sizes
