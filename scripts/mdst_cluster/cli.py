"""Deploy mdstd to the hosts of a list, over ssh, and look after it there."""

import argparse
import sys
from pathlib import Path

from mdst_mesh.errors import MeshError
from mdst_mesh.programs import output_of

from . import commands
from .deployment import default_folder, locked


class PrintVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(parser.prog, output_of("mdstlab", "--version").split()[1])
        parser.exit()


def seconds(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive whole number of seconds")
    return int(text)


def add_deploy_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("hosts", type=Path, metavar="HOSTS",
                        help="one [NAME] [USER@]ADDRESS a line")
    parser.add_argument("graph", type=Path, metavar="GRAPH", nargs="?",
                        help="the links (default: a few for each host, weighted by their delay)")
    parser.add_argument("--mode", choices=("rootless", "package"),
                        help="in the user's home (the default), or as a package under systemd")
    parser.add_argument("--deb", type=Path, metavar="FILE",
                        help="the package (default: the one that `make deb` built)")
    parser.add_argument("--user", metavar="NAME", help="the ssh user, where HOSTS names none")
    parser.add_argument("--ssh-config", type=Path, metavar="FILE", help="as ssh -F")
    for option, (metavar, meaning) in commands.CONFIGS_OPTIONS.items():
        parser.add_argument(option, dest=option, metavar=metavar, help=meaning)


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--version", action=PrintVersion, nargs=0, help="show the version")
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("--dir", type=Path, default=default_folder(),
                        help="holds this cluster's record and keys (default: %(default)s)")
    common.add_argument("-K", "--ask-become-pass", action="store_true",
                        help="ask for the sudo password, in package mode")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    parsers = {}
    for name, action, meaning in (
            ("deploy", commands.deploy, "install or update every host, and print the tree"),
            ("status", commands.status, "show each host's state, and the tree"),
            ("rotate-keys", commands.rotate_keys, "replace every key, losing no link"),
            ("remove", commands.remove, "stop the daemons and delete what was deployed")):
        parsers[name] = subparsers.add_parser(name, parents=[common], help=meaning,
                                              description=meaning)
        parsers[name].set_defaults(action=action)
    add_deploy_arguments(parsers["deploy"])
    parsers["status"].add_argument("--json", action="store_true", help="print JSON")
    for name, default in (("deploy", 30), ("status", 1)):
        parsers[name].add_argument("--timeout", type=seconds, default=default, metavar="SECONDS",
                                   help="how long to wait for the tree (default: %(default)s)")
    for name in ("rotate-keys", "remove"):
        parsers[name].add_argument("--force", action="store_true",
                                   help="finish even if some hosts cannot be reached")
    return parser


def parse(parser: argparse.ArgumentParser, arguments: list[str]) -> argparse.Namespace:
    args, rest = parser.parse_known_args(arguments)
    # argparse gives up on the optional GRAPH when an option stands between it and HOSTS.
    if rest and not rest[0].startswith("-") and vars(args).get("graph", "") is None:
        args.graph = Path(rest.pop(0))
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return args


def main(arguments: list[str]) -> int:
    parser = make_parser()
    try:
        args = parse(parser, arguments)
        args.dir = args.dir.resolve()
        with locked(args.dir):
            return 0 if args.action(args) else 1
    except MeshError as error:
        sys.exit(f"{parser.prog}: {error}")
    except OSError as error:
        sys.exit(f"{parser.prog}: {error.filename or 'error'}: {error.strerror}")
    except KeyboardInterrupt:
        sys.exit(f"{parser.prog}: interrupted; run the same command again to finish")
