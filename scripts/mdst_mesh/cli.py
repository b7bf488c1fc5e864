"""The command line."""

from __future__ import annotations

import math
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from . import commands, values
from .script import PrintVersion, command_first, parse_with_rest, run_script

AddOptions = Callable[[ArgumentParser], None]
LONGEST_TIMER_MS = 24 * 3600 * 1000


def _version(parser: ArgumentParser) -> None:
    parser.add_argument("-V", "--version", action=PrintVersion, nargs=0, const="mdst-mesh",
                        help="show the version")


def _place(parser: ArgumentParser) -> None:
    parser.add_argument("--dir", type=Path, default=os.environ.get("MDST_MESH_DIR") or None,
                        help="where the mesh keeps its files; one for each mesh "
                        "(default: $MDST_MESH_DIR, or your own place under /tmp)")


def _timeout(parser: ArgumentParser) -> None:
    parser.add_argument("--timeout", type=values.positive, metavar="SECONDS",
                        help="fail if not stable by then (default: 60, and 0.5 for each node)")


def _waiting(parser: ArgumentParser) -> None:
    _timeout(parser)
    parser.add_argument("--no-wait", action="store_true", help="return before the mesh is stable")


def _link(parser: ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", help="the node at one end")
    parser.add_argument("b", metavar="B", help="the node at the other end")


def _nodes(parser: ArgumentParser) -> None:
    parser.add_argument("nodes", metavar="NODE", nargs="+")


def _network(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("the graph").add_argument
    add("file", metavar="FILE", help="an edge list, or any graph that mdstlab reads")
    add("--weight", metavar="ATTRIBUTE", help="the column or attribute that holds the weights")
    add("--unweighted", action="store_true", help="give every link the weight 1")
    add("--largest", action="store_true", help="keep only the largest connected part")
    add("--format", help="the file's format, if it cannot be told; see mdstlab(1)")
    add = parser.add_argument_group("the daemons").add_argument
    add("--routing", choices=["diffusing", "merlin-segall", "witnesses"])
    add("--name-bits", type=values.whole(1, 64), metavar="N", help="the width of the first names")
    for timer in commands.TIMERS:
        add(f"--{timer.replace('_', '-')}", type=values.whole(1, LONGEST_TIMER_MS), metavar="MS",
            help=f"{timer} of mdstd.conf(5)")
    add = parser.add_argument_group("the links").add_argument
    add("--delay", type=values.positive, nargs="?", const=1, default=0, metavar="MS",
        help="delay each link by MS milliseconds (default: 1) for each unit of its weight")
    add("--loss", type=values.share, default=0, metavar="SHARE",
        help="drop this share of the packets, such as 0.2 or 20%%")
    add("--seed", type=int, metavar="N", help="for the losses")


def _up(parser: ArgumentParser) -> None:
    parser.add_argument("--auto", action="store_true",
                        help="let the daemons measure every link's weight")
    parser.add_argument("--agent", type=Path, metavar="FILE",
                        help="run an agent with this file beside each daemon")


def _page(parser: ArgumentParser) -> None:
    parser.add_argument("-s", "--socket", type=Path, metavar="PATH",
                        help="show the mesh of the daemon with this control socket instead")
    parser.add_argument("--port", type=values.whole(1, 65535), default=0, metavar="N",
                        help="on 127.0.0.1 (default: any that is free)")


def _build_parser() -> ArgumentParser:
    parser = ArgumentParser(description="Run a mesh of real mdstd daemons on this machine.",
                            epilog="COMMAND --help lists a command's options.")
    _version(parser)
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")

    def add(word: str, run: Callable[[Namespace], None], purpose: str,
            *option_sets: AddOptions) -> ArgumentParser:
        subparser = subparsers.add_parser(word, help=purpose, description=purpose,
                                          allow_abbrev=False)
        subparser.set_defaults(run=run, parser=subparser)
        for add_options in _version, *option_sets:
            add_options(subparser)
        return subparser

    add("up", commands.up, "start a daemon for each node of a graph, and wait until stable",
        _place, _waiting, _network, _up)
    add("status", commands.status, "show every node's state", _place).add_argument(
        "--json", action="store_true", help="print JSON")
    ctl = add("ctl", commands.ctl, "run mdstctl at a node", _place)
    ctl.add_argument("node", metavar="NODE")
    ctl.usage = "%(prog)s [--dir DIR] NODE [--] [ARGUMENT ...]"
    ctl.epilog = "The arguments go to mdstctl. `ctl NODE -- --help` lists its commands."
    logs = add("logs", commands.logs, "print the logs of some nodes, or of all", _place)
    logs.add_argument("nodes", metavar="NODE", nargs="*")
    logs.add_argument("-f", "--follow", action="store_true", help="keep printing new lines")
    add("draw", commands.draw, "draw the graph and its tree", _place, _timeout).add_argument(
        "-o", "--output", default="mesh.svg", metavar="FILE",
        help="an .svg, .png, .pdf or .dot file, or - to print SVG (default: mesh.svg)")
    add("page", commands.page, "serve a live picture of the mesh to a browser", _place, _page)
    add("cut", commands.cut, "take a link down", _link, _place, _waiting)
    add("heal", commands.heal, "bring a link back", _link, _place, _waiting)
    add("weight", commands.weight, "change a link's weight", _link, _place, _waiting).add_argument(
        "weight", metavar="WEIGHT", type=values.weight, help="a number, or auto")
    add("kill", commands.kill, "crash nodes with SIGKILL", _nodes, _place, _waiting).add_argument(
        "--term", action="store_true", help="use SIGTERM, so that they say goodbye")
    add("revive", commands.revive, "start dead nodes again", _nodes, _place, _waiting)
    add("play", commands.play, "take a scenario's steps, and print each one's cost as CSV", _place,
        _timeout).add_argument("file", metavar="FILE", help="a step on each line, such as: cut A B")
    add("wait", commands.wait, "wait until the whole mesh is stable", _place, _timeout)
    add("down", commands.down, "stop the mesh and remove its files", _place)
    add("demo", commands.run_demo, "start a mesh, kill a node, show the repair, and clean up",
        _network)
    return parser


def _parse(words: list[str]) -> Namespace:
    parser = _build_parser()
    words = command_first(words)
    if words[:1] == ["ctl"]:
        return parse_with_rest(parser, words)
    # In `--delay FILE`, the file is no scale.
    words = ["--delay=1" if word == "--delay" and math.isnan(values.number_or_nan(following))
             else word for word, following in zip(words, [*words[1:], ""])]
    args, rest = parser.parse_known_args(words)
    if rest:
        vars(args).get("parser", parser).error(f"unrecognized arguments: {' '.join(rest)}")
    if "run" not in args:
        parser.print_help(sys.stderr)
        parser.exit(2)
    return args


def _run(words: list[str]) -> bool:
    args = _parse(words)
    args.run(args)
    return True


def main(words: list[str]) -> int:
    return run_script(lambda: _run(words))
