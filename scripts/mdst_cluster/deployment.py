"""What is deployed where, kept in a private folder on the machine that deploys."""

from __future__ import annotations

import fcntl
import json
import os
import shlex
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from mdst_mesh.agent_files import OPERATOR_KEY, PUBLIC_KEY
from mdst_mesh.errors import MeshError
from mdst_mesh.files import write_together

RECORD = "deployment.json"
CONFIGS = "configs"  # one folder a host, as `mdstlab configs` writes them; the keys live here
INPUTS = "inputs"  # the hosts as a plain table, and a copy of the graph
AGENT = "agent"  # the files that every agent gets
ENTRIES = CONFIGS, INPUTS, AGENT, OPERATOR_KEY, PUBLIC_KEY  # all that there is beside the record

# 1 and 2 do not say their number. Each format has only added fields, whose defaults are what the
# earlier ones meant: 2 those from `origins` to `leaving`, and 3 the agent's.
FORMAT = 3


@dataclass(frozen=True)
class Host:
    name: str
    ssh_host: str
    ssh_user: str | None
    ssh_port: int | None
    part_size: int = field(compare=False)  # the running hosts that the graph joins, itself included


@dataclass
class Deployment:
    mode: str = "rootless"
    ssh_config: str | None = None
    user: str | None = None
    hosts: list[Host] = field(default_factory=list)
    configs_arguments: list[str] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)  # the user's "hosts" and "graph" files
    deb: str | None = None  # as given with --deb
    version: str | None = None  # a digest of the programs
    stopped: list[str] = field(default_factory=list)  # the names of hosts under maintenance
    leaving: list[Host] = field(default_factory=list)  # dropped by a deploy that has not finished
    agent: str | None = None  # the user's file; empty if that was a pipe
    agent_user: str | None = None
    had_agent: bool = False  # so a host may still have one

    @staticmethod
    def load(folder: Path) -> Deployment | None:
        try:
            record = json.loads((folder / RECORD).read_text())
            if (written_in := record.pop("format", FORMAT)) > FORMAT:
                raise MeshError(f"{folder / RECORD} has format {written_in}, of a later release")
            return Deployment(hosts=[Host(**host) for host in record.pop("hosts")],
                              leaving=[Host(**host) for host in record.pop("leaving", [])],
                              **record)
        except FileNotFoundError:
            return None
        except (ValueError, TypeError, KeyError, AttributeError) as error:
            raise MeshError(f"{folder / RECORD} is damaged: {error}") from None

    @staticmethod
    def require(folder: Path) -> Deployment:
        deployment = Deployment.load(folder)
        if not deployment:
            raise MeshError(f"nothing is deployed from {folder}; run `deploy HOSTS` first")
        return deployment

    def save(self, folder: Path) -> None:
        record = {"format": FORMAT, **asdict(self)}
        write_together({folder / RECORD: json.dumps(record, indent=1) + "\n"})

    @property
    def active(self) -> list[Host]:
        return [host for host in self.hosts if host.name not in self.stopped]

    def find(self, words: Iterable[str]) -> list[Host]:
        """By name, or else by an address that only one host has."""
        found = []
        for word in words:
            matches = ([host for host in self.hosts if host.name == word]
                       or [host for host in self.hosts if host.ssh_host == word])
            if len(matches) != 1:
                raise MeshError(f"no host is named {word!r}; the hosts are {names(self.hosts)}")
            found += matches
        return list(dict.fromkeys(found))

    def folder_on(self, host: Host) -> str:
        """Hosts in a lab often share one home, so the rootless folder bears the host's name."""
        return "/etc/mdstd" if self.mode == "package" else f"~/.mdstd/{host.name}"

    def agent_folder_on(self, host: Host) -> str:
        """Apart from the daemon's, since the user's work there outlasts a removal."""
        return "/var/lib/mdstd-agent" if self.mode == "package" else f"~/.mdstd-agent/{host.name}"

    def socket_word(self, host: Host) -> str:
        """The control socket, for a shell."""
        return ("/run/mdstd/mdstd.sock" if self.mode == "package"
                else f"~/.mdstd/{shlex.quote(host.name)}/mdstd.sock")


def names(hosts: Iterable[Host]) -> str:
    return ", ".join(sorted(host.name for host in hosts))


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
    for entry in (folder / name for name in ENTRIES):
        if entry.is_dir():
            shutil.rmtree(entry)
        entry.unlink(missing_ok=True)
    (folder / RECORD).unlink()
