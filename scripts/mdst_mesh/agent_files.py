"""An agent's folder, as mdst-mesh and mdst-cluster hand it to each node."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from .errors import MeshError
from .programs import find_program, output_of

CONFIG = "agent.conf"
OPERATOR_KEY = "operator.key"
PUBLIC_KEY = f"{OPERATOR_KEY}.pub"


def stage(source: Path, folder: Path, operator_key: Path) -> None:
    """Makes a folder with the file, those that it names, and the key. That is made if need be."""
    contents = source.read_bytes()
    if not operator_key.exists():
        output_of("mdstctl", "keygen", "--operator", operator_key)
    folder.mkdir()
    for name in _files_named(contents):
        if (source.parent / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source.parent / name, folder / name)
    (folder / CONFIG).write_bytes(contents)
    _add_key(folder / PUBLIC_KEY, operator_key.with_name(PUBLIC_KEY).read_bytes())
    done = subprocess.run([find_program("mdstctl"), "agent", "--check", CONFIG], cwd=folder,
                          capture_output=True, encoding="utf-8", errors="replace")
    said = re.sub(rf"(?m)^mdstctl: ({CONFIG})?", lambda start: str(source) if start[1] else "",
                  done.stderr)
    if done.returncode != 0:
        raise MeshError(said.strip())
    sys.stderr.write(said)


def _add_key(file: Path, key: bytes) -> None:
    """The user's own file of that name may hold further keys."""
    others = file.read_bytes() if file.exists() else b""
    file.unlink(missing_ok=True)
    file.write_bytes(others if key.strip() in others.splitlines() else key + others)


def _files_named(contents: bytes) -> set[Path]:
    """The files of keys, and the words of commands that are relative paths such as ./alert."""
    encoding = "utf-16" if contents[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = "\n".join(contents.decode(encoding, "surrogateescape").splitlines())
    names = set()
    for key, value in re.findall(r"(?im)^[ \t]*(command|keys)[ \t]*=(.*)", text):
        for place, word in enumerate(_words(value)):
            if key.lower() == "keys" or word.startswith("./") or (place == 0 and "/" in word):
                names.add(Path(os.path.normpath(word)))
    return {name for name in names if not name.is_absolute() and name.parts[:1] != ("..",)}


def _words(value: str) -> list[str]:
    """Also those within quotes, as in sh -c './alert now'. The agent itself judges the line."""
    lexer = shlex.shlex(value, posix=True)
    lexer.whitespace_split, lexer.commenters = True, "#;"
    try:
        words = list(lexer)
    except ValueError:
        return []
    return words + [inner for word in words for inner in re.split(r"[\s,;|&]+", word) if inner]
