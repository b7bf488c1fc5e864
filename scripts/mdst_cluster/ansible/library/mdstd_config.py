"""Ansible module: replaces a daemon's configuration and keys as one set, and reloads it.

The copy module cannot do this: a configuration can be checked only beside the keys that it
names, and nothing may be replaced before that check.
"""

from __future__ import annotations

import base64
import os
import platform
import re
import shutil
import socket
import tempfile
from pathlib import Path
from typing import Dict, Iterable

from ansible.module_utils.basic import AnsibleModule

Files = Dict[str, bytes]  # by name; spelled so that Python 3.7 on a host can run it

CONFIG = "mdstd.conf"
MANIFEST = ".deployed"  # names the files that are ours to replace and delete
ACCESS = re.compile(rb"(?im)^[ \t]*(control_group|user_group|user_control)[ \t]*=[ \t]*(.*?)\s*$")


def access_in(config: bytes) -> dict[bytes, bytes]:
    return {key.lower(): value for key, value in ACCESS.findall(config)}


def with_access(module: AnsibleModule, folder: Path, config: bytes) -> bytes:
    """Who may use the daemon is often settled on the host, so what the deploy leaves open stays."""
    own = (folder / CONFIG).read_bytes() if (folder / CONFIG).exists() else b""
    given = access_in(config)
    added = {key: value for key, value in access_in(own).items()
             if key not in given and key.decode() not in module.params["unset"]}
    if module.params["group"]:  # The package's agent has a user of its own.
        if module.params["has_agent"] and b"user_group" not in given:
            added.setdefault(b"user_group", b"mdstd-agent")
        if b"user_group" in {*given, *added} and b"user_control" not in given:
            added.setdefault(b"user_control", b"/run/mdstd/user.sock")
    lines = b"".join(b"%s = %s\n" % setting for setting in sorted(added.items()))
    return config.replace(b"[node]\n", b"[node]\n" + lines, 1)


def plain_access(config: bytes) -> dict[str, str]:
    """Without quotes and comments."""
    return {key.decode(): re.sub(r"""^(["'])(.*)\1.*|\s*[#;].*""", r"\2", value.decode())
            for key, value in access_in(config).items()}


def read_deployed(folder: Path) -> Files:
    manifest = folder / MANIFEST
    names = manifest.read_text("utf-8").splitlines() if manifest.exists() else []
    return {name: (folder / name).read_bytes() for name in names if (folder / name).exists()}


def write_file(path: Path, contents: bytes, group: str | None) -> None:
    with open(path, "xb") as file:
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())
    if group:
        shutil.chown(path, group=group)
        os.chmod(path, 0o640)


def manifest_of(names: Iterable[str]) -> bytes:
    return "".join(f"{name}\n" for name in sorted(names)).encode()


def replace_files(folder: Path, old: Files, new: Files, group: str | None) -> None:
    """Keys come before the configuration that names them, and go after the one that did.

    All is written before anything is moved, so that a full disk changes nothing.
    """
    changed = {name: contents for name, contents in new.items() if contents != old.get(name)}
    with tempfile.TemporaryDirectory(dir=folder, prefix=".incoming") as staging:
        for name, contents in changed.items():
            write_file(Path(staging, name), contents, group)
        write_file(Path(staging, "both"), manifest_of({*old, *new}), None)
        write_file(Path(staging, "new"), manifest_of(new), None)
        for name in new.keys() - old.keys():
            if (folder / name).exists():
                (folder / name).rename(folder / f"{name}.orig")
        Path(staging, "both").replace(folder / MANIFEST)
        for name in sorted(changed, key=lambda name: name == CONFIG):
            Path(staging, name).replace(folder / name)
        for name in old.keys() - new.keys():
            (folder / name).unlink()
        Path(staging, "new").replace(folder / MANIFEST)


def check(module: AnsibleModule, folder: Path, files: Files) -> None:
    with tempfile.TemporaryDirectory(dir=folder, prefix=".incoming") as staging:
        for name, contents in files.items():
            write_file(Path(staging, name), contents, None)
        status, _, complaint = module.run_command([module.params["mdstd"], "-n", "-c", CONFIG],
                                                  cwd=staging)
    if status not in (0, 1):
        module.fail_json(msg=f"mdstd cannot run on this {platform.machine()} host: {complaint}")
    if status != 0:
        module.fail_json(msg=f"the new configuration was refused: {complaint.strip()}")


def is_listening(path: Path) -> bool:
    """True of a stalled daemon too, whose reload must fail rather than be left out."""
    with socket.socket(socket.AF_UNIX) as probe:
        try:
            os.chdir(path.parent)  # a socket's path holds only 107 bytes
            probe.connect(path.name)
        except (FileNotFoundError, ConnectionRefusedError):
            return False
    return True


def apply(module: AnsibleModule, folder: Path, old: Files, new: Files) -> None:
    mdstctl, group = module.params["mdstctl"], module.params["group"]
    check(module, folder, new)
    replace_files(folder, old, new, group)
    if is_listening(Path(module.params["socket"])):
        status, _, complaint = module.run_command([mdstctl, "reload"])
        if status != 0:
            if old:
                replace_files(folder, new, old, group)
            module.fail_json(msg=f"the reload was refused: {complaint.strip()}")


def remove(folder: Path, old: Files) -> None:
    for name in (*old, MANIFEST):
        (folder / name).unlink()
    if not any(folder.iterdir()):
        folder.rmdir()


def main() -> None:
    module = AnsibleModule(
        argument_spec={"folder": {"type": "path", "required": True},
                       "state": {"choices": ["present", "absent"], "default": "present"},
                       "files": {"type": "dict", "no_log": True, "default": {}},
                       "group": {"type": "str"},
                       "unset": {"type": "list", "elements": "str", "default": []},
                       "has_agent": {"type": "bool", "default": False},
                       "mdstd": {"type": "path"},
                       "mdstctl": {"type": "path"},
                       "socket": {"type": "path"}},
        required_if=[("state", "present", ("mdstd", "mdstctl", "socket"))])
    os.umask(0o077)
    folder = Path(module.params["folder"])
    new = {name: base64.b64decode(text) for name, text in module.params["files"].items()}
    try:
        old = read_deployed(folder)
        if new:
            new[CONFIG] = with_access(module, folder, new[CONFIG])
        if new != old and module.params["state"] == "absent":
            remove(folder, old)
        elif new != old:
            apply(module, folder, old, new)
    except OSError as error:
        module.fail_json(msg=f"the files could not be changed: {error.filename or folder}: "
                         f"{error.strerror}")
    module.exit_json(changed=new != old, access=plain_access(new.get(CONFIG, b"")))


if __name__ == "__main__":
    main()
