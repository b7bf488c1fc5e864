"""What is deployed where, kept in a private folder on the machine that deploys."""

from __future__ import annotations

import fcntl
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mdst_mesh.errors import MeshError

RECORD = "deployment.json"
CONFIGS = "configs"  # one folder a host, as `mdstlab configs` writes them; the keys live here
INPUTS = "inputs"  # copies of the host list and the graph, for rotate-keys


@dataclass(frozen=True)
class Host:
    name: str
    ssh_host: str
    ssh_user: str | None
    ssh_port: int | None
    part_size: int = field(compare=False)  # the hosts that the graph connects it to, and itself


@dataclass
class Deployment:
    mode: str = "rootless"
    ssh_config: str | None = None
    user: str | None = None
    hosts: list[Host] = field(default_factory=list)
    configs_arguments: list[str] = field(default_factory=list)

    @staticmethod
    def load(folder: Path) -> Deployment | None:
        try:
            record = json.loads((folder / RECORD).read_text())
            return Deployment(hosts=[Host(**host) for host in record.pop("hosts")], **record)
        except FileNotFoundError:
            return None
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise MeshError(f"{folder / RECORD} is damaged: {error}") from None

    def save(self, folder: Path) -> None:
        draft = folder / f"{RECORD}.new"
        draft.write_text(json.dumps(asdict(self), indent=1) + "\n")
        draft.replace(folder / RECORD)


def default_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "mdst-cluster")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Makes the folder if need be, and leaves it behind only if something was put in it."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise MeshError(f"another command is at work in {folder}") from None
    try:
        yield
    finally:
        if not any(folder.iterdir()):
            folder.rmdir()
        os.close(descriptor)


def forget(folder: Path) -> None:
    for name in (CONFIGS, INPUTS):
        shutil.rmtree(folder / name, ignore_errors=True)
    (folder / RECORD).unlink()
