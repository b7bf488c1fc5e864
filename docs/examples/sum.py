#!/usr/bin/env python3
"""Run as `sum.py NAME N NUMBER` on each of N nodes. Each prints the sum of the numbers."""

import argparse
import sys

import mdstctl

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("name")
parser.add_argument("nodes", type=int)
parser.add_argument("number", type=int)
args = parser.parse_args()

mesh = mdstctl.Client()  # the daemon at $MDST_SOCKET
try:
    values = mesh.gather(args.name, args.number, nodes=args.nodes)
    print(sum(int(value.text) for value in values))
except (mdstctl.Error, ValueError) as error:
    sys.exit(f"sum: {error}")
