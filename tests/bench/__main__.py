"""mdstd's benchmarks. Each prints Markdown tables; progress goes to standard error."""

import argparse
import subprocess
import sys

from mdst_mesh.errors import Interrupted, MeshError, raise_on_signals

from . import broadcast, compare, gather, put, scale, sim, witnesses
from .messages import beside_serf, delivery
from .narrow import command as narrow
from .peers import command as peers
from .table import describe_machine

BENCHMARKS = {"broadcast": broadcast, "compare": compare, "delivery": delivery, "gather": gather,
              "narrow": narrow, "peers": peers, "put": put, "scale": scale, "serf": beside_serf,
              "sim": sim, "witnesses": witnesses}


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench", description=__doc__)
    commands = parser.add_subparsers(dest="benchmark", required=True)
    for name, module in BENCHMARKS.items():
        module.add_arguments(commands.add_parser(name, help=module.__doc__))
    args = parser.parse_args()
    print(describe_machine(), end="\n\n", flush=True)
    raise_on_signals()
    try:
        BENCHMARKS[args.benchmark].run(args)
    except (MeshError, OSError, ValueError, RuntimeError, subprocess.SubprocessError) as error:
        sys.exit(f"bench: {error}")
    except Interrupted:
        sys.exit("bench: interrupted")


main()
