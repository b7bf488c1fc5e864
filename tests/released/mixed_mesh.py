"""A mesh in which some hosts run the programs of release 1.0.0, built from its commit."""

import functools
import json
import signal
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from bench.version import NoSuchCommit, build_commit
from support.mesh import Mesh
from support.programs import BUILD, ROOT, TIED_TO_PARENT, run
from support.waiting import wait_until

RELEASE = "f962357"
CHECK_S = 0.2
TIMERS = f"hello_ms = 100\ndead_ms = 20000\ncheck_ms = {CHECK_S * 1000:.0f}"
FAULTS = "resets", "links_lost", "check_failures"


@functools.cache
def released_build():
    """One for every BUILD, so it takes none of the flags of the `make` that runs the tests."""
    words = ["CFLAGS=-O0", "SANITIZE=", "WERROR=", "build/mdstd", "build/mdstctl"]
    try:
        return build_commit(RELEASE, ROOT / "build/released", words).build
    except NoSuchCommit:
        pytest.skip(f"the git history here lacks {RELEASE}, the release to build")


class MixedMesh(Mesh):
    """`old` holds the nodes that run the release."""

    def __init__(self, edges, old, timers=TIMERS, **more):
        self.released = released_build()
        self.old = set(old)
        super().__init__(edges, timers=timers, **more)

    def build_of(self, node):
        return self.released if node in self.old else BUILD

    def start(self, *nodes):
        for z in nodes:
            command = [*TIED_TO_PARENT, self.build_of(z) / "mdstd", "-c", self.config_path(z)]
            with open(self.folder / f"{z}.log", "ab") as log:
                self.processes[z] = subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=log)

    def replace(self, node):
        """Stops it in order, and starts the other version on the same configuration."""
        assert self.stop(node, how=signal.SIGTERM) == [0]
        self.old ^= {node}
        self.start(node)

    def configure(self, node, lines):
        self.node_lines = lines
        self.write_configs(node)
        self.node_lines = ""

    def ways(self):
        return [way for edge in self.edges for way in (edge, edge[::-1])]

    def link_up(self):
        """Waits for every link, those off the tree too, and for the exact tree."""
        for a, b in self.ways():
            wait_until(lambda: self.neighbor(a, b)["state"] == "up", f"the link {a} - {b}")
        self.settle()

    def faults(self):
        counters = {z: self.ask(z, "status")["counters"] for z in self.awake()}
        return {(z, name): own[name] for z, own in counters.items() for name in FAULTS if own[name]}

    def ctl(self, node, *words):
        """Runs the host's own mdstctl."""
        return run(self.build_of(node) / "mdstctl", "-s", self.socket_path(node), *words).stdout

    def ctl_json(self, node, *words):
        return [json.loads(line) for line in self.ctl(node, "--json", *words).splitlines()]

    @contextmanager
    def everywhere(self, topic, words_for):
        """Keeps each host's own mdstctl running as the server of that topic."""
        with ExitStack() as stack:
            for z in self.awake():
                command = [self.build_of(z) / "mdstctl", "-s", self.socket_path(z), *words_for(z)]
                stack.callback(stack.enter_context(subprocess.Popen(
                    [*TIED_TO_PARENT, *command], stdout=subprocess.DEVNULL)).kill)
            for z in self.awake():
                wait_until(lambda: self.ask(z, "ask", topic=topic, text="?", to=z).keys()
                           & {"text", "data"}, f"the server of {topic} at {z}")
            yield
