"""Lists what other programs can rely on in a build: options, JSON fields and metrics.

interface.txt is this list for all releases together. It is only added to, by each release:
    MDST_BUILD=... PYTHONPATH=tests:scripts python3 -m released.interface
"""

import json
import re
import tempfile
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from support.mdstctl import ctl, following
from support.mesh import QUICK, Mesh, address_text
from support.programs import BUILD, ROOT, oldest_python, run
from support.waiting import wait_until

KINDS = {bool: "boolean", str: "text", list: "list", dict: "object"}
# So that no field is always null, the center is inside a link, and `running` has a - b measured,
# the ends of b - c differ on its weight, and a - d taken down.
EDGES = {("a", "b"): 20000, ("b", "c"): 30000, ("c", "d"): 10000, ("a", "d"): 90000}


def fields(value, path):
    """A null counts for the field alone, since it hides the kind."""
    yield path
    if value is not None:
        yield f"{path} is {KINDS.get(type(value), 'number')}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from fields(member, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from fields(item, f"{path}[]")


def of_options(scripts):
    programs = {name: [BUILD / name] for name in ("mdstd", "mdstctl", "mdstlab")}
    programs.update({name: [oldest_python(), scripts / name] for name in ("mesh", "cluster")})
    for name, program in programs.items():
        words = re.findall(r"^ {2,4}([a-z][a-z-]*)", run(*program, "--help").stdout, re.MULTILINE)
        yield from (f"command {name} {word}" for word in words)
        for command in [[]] + [[word] for word in words if name != "mdstctl"]:
            options = re.findall(r"(?<![\w-])--?[a-zA-Z][a-z-]*",
                                 run(*program, *command, "--help").stdout)
            yield from (" ".join(["option", name, *command, option]) for option in options)


def of_tools(scripts):
    example = ROOT / "conf/example.edges"
    with tempfile.TemporaryDirectory() as folder:
        for words in (["solve", "--json"], ["sim", "--json"], ["convert"],
                      ["configs", "--json", "-o", Path(folder, "configs")]):
            yield from fields(json.loads(run("mdstlab", *words, example).stdout),
                              f"mdstlab {words[0]}")
        columns = run("mdstlab", "hosts", "-", input="a\n").stdout.splitlines()[0].split(",")
        yield from (f"mdstlab hosts column {i} {name}" for i, name in enumerate(columns, 1))
        mesh = [oldest_python(), scripts / "mesh", "--dir", folder]
        run(*mesh, "up", "-", input="a b 1\n")
        try:
            status = json.loads(run(*mesh, "status", "--json").stdout)
        finally:
            run(*mesh, "down")
        yield from (line for line in fields(status, "mesh status") if ".status." not in line)


@contextmanager
def running():
    with Mesh(EDGES, timers=QUICK) as mesh:
        mesh.link_lines["a", "d"] = f"[metrics]\nlisten = {address_text(mesh.address['a'])}"
        mesh.write_configs("a")
        for node, old, new in ("a", "20000", "auto"), ("c", "30000", "1"):
            config = mesh.config_path(node)
            config.write_text(re.sub(f"weight = {old}.*", f"weight = {new}", config.read_text()))
        mesh.boot()
        mesh.ask("a", "link", neighbor="d", state="down")
        wait_until(lambda: mesh.neighbor("a", "b")["measured_weight"], "a has measured a link")
        mesh.unusable.add(("a", "d"))
        mesh.settle()
        yield mesh


def of_questions(mesh):
    with mesh.connect("b") as server, mesh.connect("a") as asker:
        server.ask("serve", topic="q")
        asker.send("ask", topic="q", text="?")
        question = server.read()
        yield from fields(question, "reply serve")
        server.ask("answer", id=question["id"], text="no", failed=True)
        for _ in "answer", "done":
            yield from fields(asker.read(), "reply ask")
    with following(mesh, "b", "serve", "up", "--", "echo", "yes"):
        wait_until(lambda: "text" in mesh.ask("a", "ask", topic="up", to="b"), "b serves")
        for line in ctl(mesh, "a", "--json", "ask", "up").stdout.splitlines():
            yield from fields(json.loads(line), "mdstctl ask")


def of_files(mesh):
    with tempfile.TemporaryDirectory() as inbox, \
            following(mesh, "b", "--json", "receive", inbox) as receiver:
        def put():
            done = ctl(mesh, "a", "--json", "put", __file__, status=None)
            return done.returncode == 0 and done.stdout

        yield from fields(json.loads(wait_until(put, "b has the file")), "mdstctl put")
        yield from fields(json.loads(receiver.stdout.readline()), "mdstctl receive")


def of_daemons(mesh):
    for node in mesh.address:
        for command in "status", "center", "tree", "routes", "neighbors", "members", "watch":
            yield from fields(mesh.ask(node, command), f"reply {command}")
    with mesh.connect("a") as listener:
        listener.ask("listen")
        mesh.ask("a", "send", text="hello")
        yield from fields(listener.read(), "reply listen")
        listener.ask("listen", topic="t")
        mesh.ask("b", "send", topic="t", data="AAE=", to="a")
        yield from fields(listener.read(), "reply listen")
    yield from of_questions(mesh)
    yield from of_files(mesh)
    for words in ["map"], ["path", "a", "d"]:
        printed = ctl(mesh, "a", "--json", *words).stdout
        yield from fields(json.loads(printed), f"mdstctl {words[0]}")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{address_text(mesh.address['a'])}/metrics", timeout=30) as reply:
        page = reply.read().decode()
    for name, kind in re.findall(r"^# TYPE (\w+) (\w+)", page, re.MULTILINE):
        yield f"metric {name} is {kind}"
    for name, labels in re.findall(r"^(\w+)(\{.*\})? ", page, re.MULTILINE):
        yield f"metric {name}{{{','.join(sorted(re.findall(r'([a-z_]+)=', labels)))}}}"


def in_brief(lines):
    """Without the lines that another implies."""
    lines = set(lines)
    return sorted(lines - {line.partition(" is ")[0] for line in lines if " is " in line})


if __name__ == "__main__":
    with running() as daemons:
        its_scripts = BUILD.parent / "scripts"
        print(*in_brief([*of_options(its_scripts), *of_tools(its_scripts), *of_daemons(daemons)]),
              sep="\n")
