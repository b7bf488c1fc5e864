"""Ansible module: puts an agent's files into its working folder, or takes them out.

The folder also holds the user's own work, which is never touched. It belongs to the agent's user,
who could leave links there, so files are changed with that user's rights alone.
"""

from __future__ import annotations

import base64
import os
import pwd
from contextlib import suppress
from pathlib import Path
from typing import Dict, Tuple

from ansible.module_utils.basic import AnsibleModule

Files = Dict[str, Tuple[bytes, bool]]  # the contents, and whether it is a program; for Python 3.7

CONFIG = "agent.conf"
MANIFEST = ".deployed"  # names the files that are ours to replace and delete


def hand_over(module: AnsibleModule, folder: Path, name: str) -> None:
    try:
        user = pwd.getpwnam(name)
    except KeyError:
        module.fail_json(msg=f"there is no user {name} for the agent")
    if folder.stat().st_uid != user.pw_uid:
        module.run_command(["chown", "-RP", f"--from={folder.stat().st_uid}",
                            f"{user.pw_uid}:{user.pw_gid}", str(folder)], check_rc=True)


def act_as_owner(folder: Path) -> None:
    owner = folder.stat()
    if os.getuid() == 0 and owner.st_uid != 0:
        os.setgroups([])
        os.setegid(owner.st_gid)
        os.seteuid(owner.st_uid)


def read_deployed(folder: Path) -> Files:
    manifest = folder / MANIFEST
    names = manifest.read_text("utf-8").splitlines() if manifest.exists() else []
    return {name: ((folder / name).read_bytes(), bool((folder / name).stat().st_mode & 0o100))
            for name in names if (folder / name).exists()}


def write_file(path: Path, contents: bytes, is_program: bool = False) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(".incoming")
    draft.write_bytes(contents)
    draft.chmod(0o755 if is_program else 0o644)
    draft.replace(path)


def replace_files(folder: Path, old: Files, new: Files) -> None:
    write_file(folder / MANIFEST, "\n".join(sorted({*old, *new})).encode())
    for name in sorted(new, key=lambda name: name == CONFIG):
        if name not in old and (folder / name).exists():
            (folder / name).rename(folder / f"{name}.orig")
        if new[name] != old.get(name):
            write_file(folder / name, *new[name])
    for name in old.keys() - new.keys():
        (folder / name).unlink()
    write_file(folder / MANIFEST, "\n".join(sorted(new)).encode())


def apply(module: AnsibleModule, folder: Path, old: Files, new: Files) -> None:
    replace_files(folder, old, new)
    status, _, complaint = module.run_command(
        [module.params["mdstctl"], "agent", "--check", CONFIG], cwd=str(folder))
    if status != 0:
        replace_files(folder, new, old)
        module.fail_json(msg=f"the agent's file was refused: {complaint.strip()}")


def remove(folder: Path, old: Files) -> None:
    for path in [*(folder / name for name in old), *folder.glob(MANIFEST), *folder.glob(".agent*")]:
        path.unlink()
    for path in folder.iterdir():
        with suppress(OSError):  # An empty inbox goes too.
            path.rmdir()
    os.seteuid(os.getuid())
    with suppress(OSError):
        folder.rmdir()
        if folder.parent.name == ".mdstd-agent":  # Other hosts may share this home.
            folder.parent.rmdir()


def main() -> None:
    module = AnsibleModule(argument_spec={"folder": {"type": "path", "required": True},
                                          "files": {"type": "dict", "no_log": True, "default": {}},
                                          "user": {"type": "str"},
                                          "mdstctl": {"type": "path"}})
    os.umask(0o022)
    folder = Path(module.params["folder"])
    new = {name: (base64.b64decode(text), bool(is_program))
           for name, (text, is_program) in module.params["files"].items()}
    if not new and not folder.exists():
        module.exit_json(changed=False)
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if new and module.params["user"]:
            hand_over(module, folder, module.params["user"])
        act_as_owner(folder)
        old = read_deployed(folder)
        if not new:
            remove(folder, old)
        elif new != old:
            apply(module, folder, old, new)
    except OSError as error:
        module.fail_json(msg=f"the agent's files could not be changed: {error.filename or folder}: "
                         f"{error.strerror}")
    note = f"your own files stay in {folder}" if not new and folder.exists() else None
    module.exit_json(changed=new != old, path=str(folder), note=note)


if __name__ == "__main__":
    main()
