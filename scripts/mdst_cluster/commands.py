"""The commands that change a cluster. Each returns whether all went well."""

from __future__ import annotations

import hashlib
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mdst_mesh.errors import MeshError
from mdst_mesh.programs import find_program
from mdst_mesh.report import counted

from . import configs, plan, report
from .bundle import write_bundle
from .deployment import Deployment, Host, forget, names
from .playbook import Playbook, require_ansible
from .ssh import Ssh

# Every host finishes a step before any takes the next, so both ends of a link always share a key.
ROTATION_STEPS = {"add": "accept the new keys", "promote": "seal with the new keys",
                  "drop": "forget the old keys"}


def deploy(args: Namespace) -> bool:
    last = (Deployment.load if args.hosts else Deployment.require)(args.dir) or Deployment()
    deployment = plan.settings_for(args, last)
    with _payload(deployment) as (payload, deployment.version):
        with configs.drafting(args.dir) as draft:
            plan.write_draft(args, last, draft, deployment)
            _print_stopped(deployment)
            if args.dry_run:
                plan.print_changes(args.dir, last, draft, deployment)
                return True
            require_ansible()
            plan.confirm_removal(deployment, args.yes)
            configs.adopt(draft, args.dir, deployment)
        print(f"Deploying to {counted(len(deployment.active), 'host')}, {deployment.mode} mode.")
        outcome = _playbook(args, deployment).run(
            {**dict.fromkeys(deployment.leaving, _removal_steps(deployment)),
             **dict.fromkeys(deployment.active, _deploy_steps(deployment))},
            timeout_s=args.timeout, payload=str(payload), version=deployment.version,
            labels=[row["label"] for row in configs.rows_in(args.dir)])
    print(f"Changed: {names(outcome.changed) or 'nothing'}.\n")
    report.print_cluster(deployment, outcome)
    if deployment.leaving:
        deployment.leaving = []
        deployment.save(args.dir)
    return report.is_whole(deployment, outcome)


def stop(args: Namespace) -> bool:
    deployment = Deployment.require(args.dir)
    hosts = deployment.find(args.names)
    require_ansible()
    _set_stopped(args.dir, deployment, {*deployment.stopped, *(host.name for host in hosts)})
    outcome = _playbook(args, deployment).run(dict.fromkeys(hosts, ["stop"]))
    print(f"Under maintenance until `start`: {names(hosts)}.")
    report.print_errors(outcome.errors)
    if outcome.errors:
        raise MeshError(f"mdstd may still run on {names(outcome.errors)}; `stop` can be repeated")
    return True


def start(args: Namespace) -> bool:
    """A deploy to these hosts alone, since they may have missed one, or a rotation."""
    deployment = Deployment.require(args.dir)
    deployment.deb = str(args.deb.absolute()) if args.deb else deployment.deb
    started = {host.name for host in deployment.find(args.names)}
    require_ansible()
    with _payload(deployment) as (payload, version):
        _set_stopped(args.dir, deployment, {*deployment.stopped} - started)
        outcome = _playbook(args, deployment).run(
            {host: _deploy_steps(deployment) if host.name in started else ["report"]
             for host in deployment.active},
            timeout_s=args.timeout, payload=str(payload), version=version)
    if deployment.version not in (None, version):
        print("The programs have changed since the last deploy; `deploy` upgrades the other hosts.")
    report.print_cluster(deployment, outcome)
    return report.is_whole(deployment, outcome)


def rotate_keys(args: Namespace) -> bool:
    deployment = Deployment.require(args.dir)
    playbook = _playbook(args, deployment)
    _print_stopped(deployment)
    missed: set[Host] = set()
    for number, (step, purpose) in enumerate(ROTATION_STEPS.items(), 1):
        print(f"Step {number} of {len(ROTATION_STEPS)}: {purpose}.")
        configs.rotate(args.dir, deployment, step)
        outcome = playbook.run({host: ["configure"] for host in deployment.active
                                if host not in missed})
        report.print_errors(outcome.errors)
        missed.update(outcome.errors)
        if missed and not args.force:
            raise MeshError(f"stopped with every link intact; run rotate-keys again once"
                            f" {names(missed)} can be reached, or add --force")
    print("Keys rotated; the hosts above rejoin at the next deploy." if missed else "Keys rotated.")
    return not missed


def remove(args: Namespace) -> bool:
    deployment = Deployment.require(args.dir)
    hosts = deployment.hosts + deployment.leaving
    outcome = _playbook(args, deployment).run(dict.fromkeys(hosts, _removal_steps(deployment)))
    left = [host for host in hosts if host in outcome.errors]
    print(f"Removed from {len(hosts) - len(left)} of {len(hosts)} hosts.")
    report.print_notes(outcome)
    report.print_errors(outcome.errors)
    if left and not args.force:
        deployment.hosts, deployment.leaving = left, []
        deployment.save(args.dir)
        raise MeshError("run remove again for the hosts above, or add --force to forget them")
    forget(args.dir)
    return not left


def _deploy_steps(deployment: Deployment) -> list[str]:
    steps = ["install", "configure", "start", "report"]
    if deployment.agent is not None:
        return [*steps, "agent"]
    return [*steps, "retire"] if deployment.had_agent else steps


def _removal_steps(deployment: Deployment) -> list[str]:
    return ["retire", "remove"] if deployment.had_agent else ["remove"]


def _playbook(args: Namespace, deployment: Deployment) -> Playbook:
    return Playbook(args.dir, Ssh(deployment, args.ask_become_pass))


def _set_stopped(folder: Path, deployment: Deployment, stopped: set[str]) -> None:
    deployment.stopped = sorted(stopped)
    configs.list_hosts(folder, deployment)
    deployment.save(folder)


def _print_stopped(deployment: Deployment) -> None:
    if deployment.stopped:
        print(f"Leaving alone, under maintenance: {', '.join(deployment.stopped)}.")


@contextmanager
def _payload(deployment: Deployment) -> Iterator[tuple[Path, str]]:
    """The file that holds the programs, and their digest."""
    if deployment.mode == "rootless":
        if deployment.deb:
            raise MeshError("--deb is for package mode")
        with tempfile.TemporaryDirectory(prefix="mdst-cluster-") as scratch:
            archive = Path(scratch, "mdstd.tar.gz")
            yield archive, write_bundle(archive)
        return
    built = find_program("mdstd").parent.glob("mdstd_*.deb")
    deb = deployment.deb or next(map(str, built), None)
    if not deb:
        raise MeshError("package mode needs the package: run `make deb`, or give --deb FILE")
    contents = Path(deb).read_bytes()
    if not contents.startswith(b"!<arch>\ndebian-binary"):
        raise MeshError(f"{deb} is not a Debian package")
    yield Path(deb).resolve(), hashlib.sha256(contents).hexdigest()[:12]
