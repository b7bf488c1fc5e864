"""What a deploy is asked for, and how that differs from the last one."""

from __future__ import annotations

import shlex
import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from mdst_mesh import agent_files
from mdst_mesh.errors import MeshError

from . import configs
from .deployment import AGENT, CONFIGS, Deployment, names

# Handed to `mdstlab configs` as they are.
CONFIGS_OPTIONS = {
    "--weight": ("ATTRIBUTE", "the graph's column or attribute that holds the weights"),
    "--format": ("NAME", "the graph's format, if it cannot be told; see mdstlab(1)"),
    "--port": ("N", "the daemons' UDP port (default: 7400)"),
    "--routing": ("NAME", "diffusing (the default), merlin-segall or witnesses"),
    "--hello-ms": ("N", "longest silence towards a neighbour"),
    "--dead-ms": ("N", "a neighbour this silent is down"),
    "--metrics": ("ADDRESS:PORT", "serve Prometheus metrics there on each host"),
    "--control-group": ("GROUP", "who may use the control socket, orders included"),
    "--user-group": ("GROUP", "who may use the second socket, which takes no orders"),
    "--user-control": ("PATH", "that second socket (package mode: /run/mdstd/user.sock)"),
}
# These are always remembered, so that nobody loses access by an oversight. An empty value unsets.
ACCESS_OPTIONS = "--control-group", "--user-group", "--user-control"


def settings_for(args: Namespace, last: Deployment) -> Deployment:
    """The mode, the agent and the ssh settings carry over from the last deploy."""
    mode = args.mode or ("package" if args.deb else last.mode)
    if last.hosts and mode != last.mode:
        raise MeshError(f"the cluster is in {last.mode} mode; remove it first")
    deployment = replace(last, mode=mode, user=args.user or last.user)
    if args.ssh_config:
        deployment.ssh_config = str(args.ssh_config.resolve(strict=True))
    if args.deb or args.hosts:
        deployment.deb = str(args.deb.absolute()) if args.deb else None
    if args.agent:
        deployment.agent, deployment.had_agent = _origin_of(args.agent) or "", True
    elif args.no_agent:
        deployment.agent = None
    if args.agent_user:
        if mode != "package" or deployment.agent is None:
            raise MeshError("--agent-user is for an agent in package mode")
        deployment.agent_user = args.agent_user
    return deployment


def unset_by(deployment: Deployment) -> list[str]:
    """The settings of access that no host is to keep."""
    options = configs.options_of(deployment)
    return [option[2:].replace("-", "_") for option in ACCESS_OPTIONS if options.get(option) == ""]


def _origin_of(file: Path) -> str | None:
    """None for what cannot be read again."""
    is_lasting = file.is_file() and file.parts[:2] != ("/", "dev") and file is not configs.JOB
    return str(file.absolute()) if is_lasting else None


def write_draft(args: Namespace, last: Deployment, draft: Path, deployment: Deployment) -> None:
    """Writes the next configurations, and completes `deployment`."""
    options = {option: value for option in CONFIGS_OPTIONS
               if (value := vars(args)[option]) is not None}
    if args.hosts:
        files = {"hosts": args.hosts, **({"graph": args.graph} if args.graph else {})}
        deployment.origins = {kind: origin for kind, file in files.items()
                              if (origin := _origin_of(file))}
        options = {**{option: value for option, value in configs.options_of(last).items()
                      if option in ACCESS_OPTIONS}, **options}
        _print_dropped(args, last, options)
    else:
        files, options = _files_again(args.dir, last), {**configs.options_of(last), **options}
        print("Repeating: deploy", shlex.join([*map(str, files.values()), *_words(options)]))
    if vars(args)["--user-group"] == "":
        options["--user-control"] = vars(args)["--user-control"] or ""
    elif deployment.mode == "package" and options.get("--user-group"):
        options["--user-control"] = options.get("--user-control") or "/run/mdstd/user.sock"
    configs.generate(draft, deployment, files, options)
    if deployment.agent is not None:
        agent_files.stage(args.agent or _agent_again(args.dir, deployment.agent), draft / AGENT,
                          draft / agent_files.OPERATOR_KEY)
    deployment.leaving = [host for host in dict.fromkeys(last.hosts + last.leaving)
                          if host not in deployment.hosts]


def print_changes(folder: Path, last: Deployment, draft: Path, deployment: Deployment) -> None:
    """Judged by the record: no host is asked."""
    kept = [host for host in deployment.active if host in last.hosts]
    changes = {
        "add": [host for host in deployment.active if host not in last.hosts],
        "remove, with their keys": deployment.leaving,
        "restart on new programs": kept if deployment.version != last.version else [],
        "reconfigure": [host for host in kept if not (folder / CONFIGS / host.name).exists()
                        or configs.files_of(folder, host) != configs.files_of(draft, host)],
        "remove the agent from" if deployment.agent is None else "give a new agent file to":
        kept if configs.agent_files_in(folder) != configs.agent_files_in(draft) else [],
    }
    lines = [f"Would {change}: {names(hosts)}." for change, hosts in changes.items() if hosts]
    print("\n".join(lines) or "Would change nothing.")


def confirm_removal(deployment: Deployment, is_agreed: bool) -> None:
    if not deployment.leaving:
        return
    what = f"mdstd and its keys from {names(deployment.leaving)}"
    if is_agreed or not sys.stdin.isatty():
        print(f"Removing {what}.")
        return
    print(f"Remove {what}? (A second cluster needs its own --dir.) [y/N] ", end="",
          file=sys.stderr, flush=True)
    if sys.stdin.buffer.readline().strip().lower() not in (b"y", b"yes"):
        raise MeshError("nothing was changed")


def _files_again(folder: Path, last: Deployment) -> dict[str, Path]:
    """The user's files as they are now, or else our copies."""
    copies = configs.copies_in(folder)
    if "hosts" not in copies:
        raise MeshError(f"{folder} has no copy of the host list; name it")
    files = {}
    for kind in sorted(copies, reverse=True):
        origin = last.origins.get(kind)
        files[kind] = Path(origin) if origin and Path(origin).exists() else copies[kind]
        if files[kind] == copies[kind]:
            print(f"Using the last deploy's copy of {copies[kind].name}, since "
                  f"{f'{origin} is gone' if origin else 'its place is not on record'}.")
    return files


def _agent_again(folder: Path, origin: str) -> Path:
    if origin and Path(origin).exists():
        return Path(origin)
    print(f"Using the last deploy's copy of {origin or 'the agent file'}, which is gone.")
    return folder / AGENT / agent_files.CONFIG


def _words(options: dict[str, str]) -> list[str]:
    return [word for pair in options.items() for word in pair]


def _print_dropped(args: Namespace, last: Deployment, options: dict[str, str]) -> None:
    dropped = _words({option: value for option, value in configs.options_of(last).items()
                      if option not in options})
    if last.deb and not args.deb:
        dropped += ["--deb", last.deb]
    if not args.graph and (graph := configs.copies_in(args.dir).get("graph")):
        dropped.insert(0, graph.name)
    if dropped:
        print(f"Dropping from the last deploy: {shlex.join(dropped)}. "
              "`deploy` without files keeps them.", file=sys.stderr)
