"""scripts/mesh and `make demo`, as a user runs them."""

import json
import os
import signal
import subprocess
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

from mdst_mesh.commands import suit_size
from mdst_mesh.state import Mesh, Settings
from support import graphs, oracle
from support.programs import BUILD, ROOT, oldest_python, run
from support.verify import parse, verify_tree
from support.waiting import wait_until

SCRIPT = ROOT / "scripts/mesh"
EXAMPLE = ROOT / "conf/example.edges"
QUICK = "--hello-ms=100", "--dead-ms=2000"


def processes_under(directory):
    """Found without the script's help: every process that names the directory."""
    found = set()
    for command_line in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if os.fsencode(f"{directory}/") in command_line.read_bytes():
                found.add(int(command_line.parent.name))
        except OSError:
            continue
    return found


class Local:
    def __init__(self, directory):
        self.directory = directory

    def __call__(self, word, *arguments, **options):
        return run(*self.command(word, *arguments), **options)

    def command(self, word, *arguments):
        return [oldest_python(), SCRIPT, word, "--dir", self.directory, *arguments]

    def in_shell(self, script, *words, **options):
        """The command is the script's "$@"."""
        return run("/bin/sh", "-c", script, "sh", *self.command(*words), **options)

    def up(self, edges, *options):
        return self("up", "-", *QUICK, *options, input=graphs.edge_list(edges))

    def ask(self, node, command):
        socket = Mesh.load(self.directory).socket_path(node)
        return parse(run("mdstctl", "-s", socket, "--json", command).stdout)

    def assert_exact(self, edges, node):
        """At once, with no waiting: a command returns only when the mesh has settled."""
        [part] = oracle.components([node], edges)
        reply, edges = self.ask(node, "tree"), oracle.within(part, edges)
        assert reply["stable"]
        verify_tree(reply, part, edges, oracle.least_diameter(edges))

    def assert_gone(self):
        assert not processes_under(self.directory) and not self.directory.exists()


@pytest.fixture
def local(tmp_path):
    """Its path is longer than a socket's may be, and has characters that need care."""
    mesh = Local(tmp_path / ("a mesh; #1 " + "x" * 100))
    yield mesh
    if mesh.directory.exists():
        mesh("down")


@pytest.mark.parametrize("size, timers, expected", [
    (1200, {}, {}), (1600, {"hello_ms": 500}, {"hello_ms": 500}),
    (3500, {}, {"hello_ms": 4000, "dead_ms": 12000, "check_ms": 20000})])
def test_a_large_mesh_is_told_of_witnesses_and_its_timers(size, timers, expected, capsys):
    settings = Settings(timers=timers)
    suit_size(settings, size)
    said = capsys.readouterr().err
    assert settings.timers == expected and "--routing witnesses" in said
    assert ("--hello-ms 4000" in said) == (size == 3500)


def without(edges, *gone):
    return {edge: w for edge, w in edges.items() if edge not in gone and not set(edge) & set(gone)}


@pytest.mark.parametrize("routing", ["diffusing", "merlin-segall"])
def test_up_status_logs_down(local, routing):
    assert "12 nodes, diameter 22.1" in local("up", EXAMPLE, "--routing", routing).stdout
    local.assert_exact(oracle.read_edges(EXAMPLE), "Rome")
    assert local.ask("Rome", "status")["routing"] == routing
    assert "Rome stable 12 22.1 Milan 1 of 1" in " ".join(local("status").stdout.split())
    assert "Milan" in local("logs", "Rome").stdout and "\nRome: " in local("logs").stdout
    assert "already up" in local("up", EXAMPLE, status=1).stderr
    assert len(processes_under(local.directory)) == 12
    assert local("down").stdout == "Stopped 12 daemons.\n"
    local.assert_gone()


def test_each_fault_returns_once_it_is_repaired(local):
    edges = {**graphs.ring(5), ("n0", "n1"): 3}
    local.up(edges)
    local("cut", "n3", "n2")
    local.assert_exact(without(edges, ("n2", "n3")), "n0")
    assert "2 parts" in local("kill", "n0").stdout
    local.assert_exact(without(edges, ("n2", "n3"), "n0"), "n4")
    status = json.loads(local("status", "--json").stdout)
    assert status["nodes"][0]["state"] == "dead" and status["cut"] == [["n2", "n3"]]
    local("kill", "--term", "n2", "n3")
    local("weight", "n0", "n1", "0.25")
    edges["n0", "n1"] = Fraction(1, 4)
    local("revive", "n0", "n2", "n3")
    local.assert_exact(without(edges, ("n2", "n3")), "n1")
    local("heal", "n2", "n3")
    local("weight", "n3", "n4", "1e3")
    local.assert_exact({**edges, ("n3", "n4"): 1000}, "n1")


@pytest.mark.parametrize("words", [["--version"], ["-V"], ["up", "--version"]])
def test_version(words):
    number = run("mdstd", "--version").stdout.strip().removeprefix("mdstd ")
    assert run(oldest_python(), SCRIPT, *words).stdout == f"mdst-mesh {number}\n"


def test_dir_may_come_before_the_command(local):
    local.up(graphs.path(2))
    for option in ["--dir", local.directory], [f"--dir={local.directory}"]:
        assert parse(run(oldest_python(), SCRIPT, *option, "ctl", "n0", "-j").stdout)["nodes"] == 2


def test_the_help_of_ctl_leads_to_that_of_mdstctl(local):
    local.up(graphs.path(2))
    assert "ctl NODE -- --help" in " ".join(local("ctl", "--help").stdout.split())
    assert local("ctl", "n0", "--", "--help").stdout == run("mdstctl", "--help").stdout


def test_mistakes_are_named_and_change_nothing(local):
    assert "no mesh is up" in local("status", status=1).stderr
    local.up(graphs.path(3))
    for arguments, status, named in [
        (["kill", "n0", "n9"], 1, "no node 'n9'"),
        (["cut", "n0", "n2"], 1, "n0 has links to n1"),
        (["revive", "n0"], 1, "running already"),
        (["weight", "n0", "n1", "-1"], 2, "-1"),
        (["ctl", "n0", "bogus"], 2, "unknown command"),
    ]:
        assert named in local(*arguments, status=status).stderr
    local.assert_exact(graphs.path(3), "n0")


@pytest.mark.parametrize("text, options, named", [
    ("a b -1\n", [], "negative"),
    ("a b 5000\n", ["--delay"], "lower --delay"),
    ("a b 1\n", ["--hello-ms=500", "--dead-ms=100"], "dead_ms"),
    ("a b 1\n", ["--hello-ms=500", "--dead-ms=100", "--no-wait"], "dead_ms"),
    ("a b 1\n", ["--loss=99.999%", "--seed=1", "--timeout=0.5"], "not stable after 0.5 s"),
])
def test_a_failed_start_leaves_nothing(local, text, options, named):
    assert named in local("up", "-", *options, input=text, status=1).stderr
    local.assert_gone()


def test_a_daemon_that_fails_to_start_ends_undisturbed(local, tmp_path):
    for name in "mdstlab", "mdstctl":
        (tmp_path / name).symlink_to(BUILD / name)
    (tmp_path / "mdstd").write_text("#!/bin/sh\ntrap 'echo disturbed; exit 1' CONT\n"
                                    "echo refused\nsleep 0.5\nexit 1\n")
    (tmp_path / "mdstd").chmod(0o700)
    done = local("up", "-", input="a b 1\n", status=1, env={**os.environ, "MDST_BUILD": tmp_path})
    assert "a has ended: refused" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_start_leaves_nothing(local, tmp_path, number):
    (tmp_path / "ring").write_text(graphs.edge_list(graphs.ring(40)))
    command = [oldest_python(), SCRIPT, "up", f"--dir={local.directory}", tmp_path / "ring",
               "--loss=0.999"]
    with subprocess.Popen(command) as starting:
        wait_until(lambda: len(processes_under(local.directory)) > 3, "the first daemons")
        starting.send_signal(number)
    assert starting.returncode == -number
    if number == signal.SIGKILL:
        local("down")
    local.assert_gone()


def test_closed_streams_and_any_umask(local):
    local.in_shell('umask 777; "$@" <&- >&- 2>&-', "up", EXAMPLE, "--loss=1%", *QUICK)
    local.in_shell('umask 0; "$@" <&- >&- 2>&-', "weight", "Rome", "Milan", 2)
    assert local.ask("Rome", "neighbors")["neighbors"][0]["weight"] == 2
    modes = {path.stat().st_mode & 0o622 for path in local.directory.rglob("*")}
    assert modes == {0o600}


def test_output_that_fails_cuts_no_change_short(local):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as closed_pipe:
        for words in ["up", EXAMPLE, *QUICK], ["logs", "--follow"], ["status", "--help"]:
            done = subprocess.run(local.command(*words), stdout=closed_pipe, timeout=60,
                                  stderr=subprocess.PIPE, text=True)
            assert done.returncode == -signal.SIGPIPE and "Error" not in done.stderr
    local.assert_exact(oracle.read_edges(EXAMPLE), "Rome")
    assert local.in_shell('"$@" >/dev/full', "down", status=1).stderr == \
        "mesh: cannot write: No space left on device\n"
    local.assert_gone()


def test_files_that_cannot_be_written_change_nothing(local):
    no_room = 'ulimit -f 0; "$@"'
    assert "cannot write" in local.in_shell(no_room, "up", EXAMPLE, status=1).stderr
    local.assert_gone()
    local.up(graphs.path(3))
    before = {path: path.read_bytes() for path in local.directory.rglob("*.[cj]*")}
    assert "cannot write" in local.in_shell(no_room, "weight", "n0", "n1", 7, status=1).stderr
    assert before == {path: path.read_bytes() for path in before}
    local.in_shell(no_room, "status")
    local.in_shell(no_room, "down")


def test_stray_signals_end_neither_the_script_nor_its_relay(local):
    local.up(graphs.path(2), "--loss=1%")
    with subprocess.Popen(local.command("logs", "--follow"), stdout=subprocess.PIPE) as following:
        following.stdout.readline()
        for pid in {following.pid, *processes_under(local.directory)}:
            os.kill(pid, signal.SIGUSR1)
            os.kill(pid, signal.SIGUSR2)
        local("weight", "n0", "n1", 5)
        local.assert_exact({("n0", "n1"): 5}, "n0")
        following.terminate()
    assert following.returncode == -signal.SIGTERM


def test_two_meshes_at_once_and_the_users_files_are_left_alone(local, tmp_path):
    other = Local(tmp_path)
    (tmp_path / "notes").write_text("mine")
    local.up(graphs.ring(4))
    try:
        other.up(graphs.path(4))
        other.assert_exact(graphs.path(4), "n0")
        config = next(tmp_path.glob("mdst-mesh/n0.conf"))
        bystander = subprocess.Popen(["sh", "-c", "read line", config], stdin=subprocess.PIPE)
    finally:
        other("down")
    with bystander:
        assert bystander.poll() is None
    assert set(tmp_path.iterdir()) == {local.directory, tmp_path / "notes"}
    local.assert_exact(graphs.ring(4), "n0")


def test_other_formats_and_awkward_labels(local, tmp_path):
    labels = ['São "Paulo" #1; x', "twin", "twin", "../" + "long" * 80]
    (tmp_path / "g.json").write_text(json.dumps({
        "nodes": [{"id": i, "label": label} for i, label in enumerate(labels)],
        "links": [{"source": i, "target": i + 1, "km": 2, "cost": 9} for i in range(3)]}))
    assert "4 nodes, diameter 6," in local("up", tmp_path / "g.json", "--weight", "km").stdout
    assert parse(local("ctl", labels[0], "--json").stdout)["label"] == labels[0]
    assert len({row["label"] for row in parse(local("ctl", 3, "tree", "-j").stdout)["tree"]}) == 4
    assert local("ctl", labels[3], "routes").stdout == local("ctl", 3, "routes").stdout
    assert "choose from twin-1, twin-2" in local("kill", "twin", status=1).stderr


def test_a_graph_from_process_substitution(local):
    with subprocess.Popen([BUILD / "mdstlab", "generate", "ring", "4"],
                          stdout=subprocess.PIPE) as generating:
        pipe = generating.stdout.fileno()
        assert "4 nodes, diameter 3," in local("up", f"/dev/fd/{pipe}", pass_fds=[pipe]).stdout


def test_delay_is_what_auto_weights_measure(local):
    local.up({("a", "b"): 4, ("b", "c"): 10}, "--delay", 5, "--loss", "5%")
    local("weight", "a", "b", "auto")

    def measures(delay_ms):
        row = local.ask("a", "neighbors")["neighbors"][0]
        return row["auto"] and delay_ms <= (row["measured_weight"] or 0) < 1.5 * delay_ms

    wait_until(lambda: measures(20), "the delay of 4 x 5 ms")
    assert "auto: measured" in local("ctl", "a", "neighbors").stdout
    local("weight", "a", "b", 12)
    local("weight", "a", "b", "auto")
    wait_until(lambda: measures(60), "the delay of 12 x 5 ms")


def test_draw_shows_the_whole_graph_after_faults(local, tmp_path):
    local.up(graphs.ring(5))
    local("draw", "-o", tmp_path / "whole.svg")
    assert local("draw", "-o", "-").stdout == (tmp_path / "whole.svg").read_text()
    local("kill", "n0")
    local("cut", "n2", "n3")
    local("draw", "-o", tmp_path / "split.svg")
    whole, split = (ElementTree.parse(tmp_path / f"{name}.svg") for name in ("whole", "split"))
    texts = [{element.text for element in svg.findall(".//{*}text")} for svg in (whole, split)]
    assert texts[0] != texts[1] and texts[0] & texts[1] >= {f"n{i}" for i in range(5)}


def test_the_demo(tmp_path):
    shown = run(SCRIPT, "demo", EXAMPLE,
                env={**os.environ, "TMPDIR": tmp_path, "MDST_BUILD": BUILD}).stdout
    assert shown.count("center between Frankfurt and Zurich, 1.75 from Frankfurt") == 2
    assert "Killing Zurich" in shown and shown.count("11 nodes, diameter 24.2") == 2
    assert not processes_under(tmp_path) and not any(tmp_path.iterdir())
