"""Deploy mdstd to the hosts of a list, over ssh, and look after it there."""

from __future__ import annotations

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from mdst_mesh.errors import Interrupted
from mdst_mesh.script import PrintVersion, command_first, parse_with_rest, run_script

from . import commands, queries
from .configs import JOB
from .deployment import default_folder, locked
from .logs import logs
from .plan import CONFIGS_OPTIONS
from .work import work

Command = Callable[[Namespace], bool]
WORK_OPERANDS = {"run": "-- COMMAND ...", "put": "PATH ...", "get": "PATH DIR"}


def seconds(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"'{text}' is not a positive whole number of seconds")
    return int(text)


def user_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w.@-]*", text, re.ASCII):
        raise ArgumentTypeError(f"{text!r} is not a user's name")
    return text


def alone(change: Command) -> Command:
    """Keeps two commands from changing a cluster at once."""
    def command(args: Namespace) -> bool:
        try:
            with locked(args.dir):
                return change(args)
        except Interrupted:
            print("Interrupted; run the same command again to finish.", file=sys.stderr)
            raise

    return command


def add_deploy_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("hosts", type=Path, metavar="HOSTS", nargs="?",
                        help="a host list or an Ansible inventory (default: as in the last deploy)")
    parser.add_argument("graph", type=Path, metavar="GRAPH", nargs="?",
                        help="the links (default: a few for each host, weighted by their delay)")
    parser.add_argument("--job", action="store_true",
                        help="in place of HOSTS, those of the Slurm or PBS job that this runs in")
    parser.add_argument("-n", "--dry-run", action="store_true",
                        help="say what would change, and change nothing")
    parser.add_argument("-y", "--yes", action="store_true", help="remove hosts without asking")
    parser.add_argument("--mode", choices=("rootless", "package"),
                        help="in the user's home (the default), or as a package under systemd")
    parser.add_argument("--user", metavar="NAME", help="the ssh user, where HOSTS names none")
    parser.add_argument("--ssh-config", type=Path, metavar="FILE", help="as ssh -F")
    agent = parser.add_mutually_exclusive_group()
    agent.add_argument("--agent", type=Path, metavar="FILE",
                       help="run an agent with this file on every host, for run, put and get")
    agent.add_argument("--no-agent", action="store_true", help="take the agent away again")
    parser.add_argument("--agent-user", type=user_name, metavar="NAME",
                        help="who runs the agent in package mode (default: mdstd-agent)")
    for option, (metavar, meaning) in CONFIGS_OPTIONS.items():
        parser.add_argument(option, dest=option, metavar=metavar, help=meaning)


def add_work_arguments(parser: ArgumentParser, word: str) -> None:
    parser.usage = f"%(prog)s [OPTION ...] {WORK_OPERANDS[word]}"
    parser.epilog = f"Other options go to mdstctl; `mdstctl help {word}` lists them."
    parser.allow_abbrev = False
    parser.set_defaults(word=word)
    parser.add_argument("--to", "--node", action="append", default=[], metavar="HOSTS",
                        help="names, ranges and tags, as in ash,gpu[1-4],@rack3 (default: all)")
    parser.add_argument("--except", dest="excepted", action="append", default=[], metavar="HOSTS",
                        help="leave these out")
    parser.add_argument("-j", "--json", action="store_true", help="print JSON")


def add_other_arguments(parsers: dict[str, ArgumentParser]) -> None:
    parsers["status"].add_argument("--json", action="store_true", help="print JSON")
    parsers["ctl"].add_argument("host", metavar="HOST")
    parsers["ctl"].usage = "%(prog)s [--dir DIR] [-K] HOST [--] [ARGUMENT ...]"
    parsers["ctl"].epilog = "The arguments go to mdstctl. `ctl HOST -- --help` lists its commands."
    parsers["ctl"].allow_abbrev = False
    parsers["logs"].add_argument("-f", "--follow", action="store_true",
                                 help="keep printing new lines")
    parsers["logs"].add_argument("--agent", action="store_true", help="the agents' logs")
    for word in WORK_OPERANDS:
        add_work_arguments(parsers[word], word)
    parsers["draw"].add_argument("-o", "--output", default="cluster.svg", metavar="FILE",
                                 help="an .svg, .png, .pdf or .dot file, or - to print SVG "
                                 "(default: %(default)s)")
    for name, count in ("logs", "*"), ("stop", "+"), ("start", "+"):
        parsers[name].add_argument("names", metavar="HOST", nargs=count)
    for name in "deploy", "start":
        parsers[name].add_argument("--deb", type=Path, metavar="FILE",
                                   help="the package (default: the one that `make deb` built)")
    for name, default in ("deploy", 30), ("start", 30), ("status", 1), ("draw", 1):
        parsers[name].add_argument("--timeout", type=seconds, default=default, metavar="SECONDS",
                                   help="how long to wait for the tree (default: %(default)s)")
    for name in "rotate-keys", "remove":
        parsers[name].add_argument("--force", action="store_true",
                                   help="finish even if some hosts cannot be reached")


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("-V", "--version", action=PrintVersion, nargs=0, help="show the version")
    common = ArgumentParser(add_help=False)
    common.add_argument("--dir", type=Path, default=default_folder(),
                        help="holds this cluster's record and keys (default: %(default)s)")
    common.add_argument("-K", "--ask-become-pass", action="store_true",
                        help="ask for the sudo password, in package mode")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    parsers = {}
    for name, action, meaning in (
            ("deploy", alone(commands.deploy), "install or update every host, and print the tree"),
            ("status", queries.status, "show each host's state, and the tree"),
            ("run", work, "run a command on some hosts, or on all"),
            ("put", work, "copy files and folders into the hosts' inboxes"),
            ("get", work, "fetch a file or folder from each host, into DIR/HOST/"),
            ("ctl", queries.ctl, "run mdstctl on a host"),
            ("logs", logs, "print the logs of some hosts, or of all"),
            ("draw", queries.draw, "draw the hosts, their links and the tree"),
            ("stop", alone(commands.stop), "stop hosts for maintenance; deploy leaves them alone"),
            ("start", alone(commands.start), "bring hosts up to date, and start them again"),
            ("rotate-keys", alone(commands.rotate_keys), "replace every key, losing no link"),
            ("remove", alone(commands.remove), "stop the daemons and delete what was deployed")):
        parsers[name] = subparsers.add_parser(name, parents=[common], help=meaning,
                                              description=meaning)
        parsers[name].set_defaults(action=action)
    add_deploy_arguments(parsers["deploy"])
    add_other_arguments(parsers)
    return parser


def parse(words: list[str]) -> Namespace:
    parser = make_parser()
    words = command_first(words)
    if words[:1] == ["ctl"]:
        return parse_with_rest(parser, words)
    if words and words[0] in WORK_OPERANDS:
        end = words.index("--") if "--" in words else len(words)
        args, rest = parser.parse_known_args(words[:end])
        args.rest = rest + words[end:]
        if args.rest in ([], ["--"]):
            parser.error(f"{args.word} takes {WORK_OPERANDS[args.word]}")
        return args
    args, rest = parser.parse_known_args(words)
    # argparse gives up on the optional GRAPH when an option stands between it and HOSTS.
    if rest and not rest[0].startswith("-") and vars(args).get("graph", "") is None:
        args.graph = Path(rest.pop(0))
    if vars(args).get("job"):
        if args.hosts and args.graph:
            parser.error("give either HOSTS or --job")
        args.hosts, args.graph = JOB, args.hosts or args.graph
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return args


def main(words: list[str]) -> int:
    def run() -> bool:
        args = parse(words)
        args.dir = args.dir.resolve()
        return bool(args.action(args))

    return run_script(run)
