"""Measure `run` and `put` beside ClusterShell, among hosts that each have a real sshd."""

import argparse
import json
import shutil
import statistics
from collections import Counter

from bench.table import describe_machine, number, print_table, ratio
from install.lab import Lab
from install.work import RECORD
from support.programs import BUILD, ROOT, oldest_python

TIMER = """
import subprocess, sys, time
began = time.monotonic()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, stdin=subprocess.DEVNULL, check=True)
print(time.monotonic() - began)
"""


def median_seconds(machine, command, repeats, after=lambda: None):
    """The first run is not counted: it fills caches and known_hosts."""
    times = []
    for _ in range(repeats + 1):
        times.append(float(machine.run("env", "--chdir=/root", "python3", "-c", TIMER,
                                       *command).stdout))
        after()
    return statistics.median(times[1:])


def prepare(lab, first):
    """The first host becomes the operator's."""
    shutil.copy(ROOT / "conf/agent.conf", lab.desk.path("/root"))
    lab.cluster("deploy", "--agent", "agent.conf", "--timeout", "120",
                lab.write("hosts", "".join(f"{name} {name}.lab\n" for name in lab.hosts)))
    for file in "/root/.ssh/id_ed25519", "/root/.ssh/config":
        shutil.copy(lab.desk.path(file), first.path(file))
    shutil.copy(lab.desk.path(f"{RECORD}/operator.key"), first.path("/root"))


def measure_run(lab, first, mdstctl, repeats):
    hosts = ",".join(f"{name}.lab" for name in lab.hosts)
    clush = median_seconds(first, ["clush", "-S", "-b", "-w", hosts, "uname", "-r"], repeats)
    desk = ["env", f"MDST_BUILD={BUILD}", oldest_python(), ROOT / "scripts/cluster"]
    print_rows(f"`uname -r` on {len(lab.hosts)} hosts", "clush", clush, {
        "`mdstctl run`, from a node": median_seconds(
            first, [mdstctl, "run", "--key", "operator.key", "--", "uname", "-r"], repeats),
        "`scripts/cluster run`, from the desk": median_seconds(
            lab.desk, [*desk, "run", "--", "uname", "-r"], repeats),
        "`clush -b`": clush})


def most_copies(first, mdstctl):
    """What the busiest uplink must carry. Measured weights give each deployment another tree."""
    rows = json.loads(first.run(mdstctl, "--json", "tree").stdout)["tree"]
    links = Counter(row[end] for row in rows if row["parent"] for end in ("name", "parent"))
    return max(links[row["name"]] - (row["label"] != first.name) for row in rows)


def measure_put(lab, first, mdstctl, args):
    others = [host for host in lab.hosts.values() if host is not first]
    for host in lab.hosts.values():
        host.run("tc", "qdisc", "add", "dev", "eth0", "root", "tbf", "rate", f"{args.mbit}mbit",
                 "burst", "64kb", "latency", "50ms")
    first.shell(f"head -c {args.megabytes}000000 /dev/urandom > /root/file")
    sent = first.path("/root/file").read_bytes()

    def timed(command, hosts, folder):
        def check_and_delete():
            for host in hosts:
                copy = host.path(f"{folder.format(host.name)}/file")
                assert copy.read_bytes() == sent, f"the copy on {host.name} differs"
                copy.unlink()

        return median_seconds(first, command, args.repeats, check_and_delete)

    one = timed(["scp", "file", f"{others[0].name}.lab:"], others[:1], "/root")
    print_rows(f"{args.megabytes} MB to {len(others)} hosts, {args.mbit} Mbit/s uplinks",
               "one copy", one, {
                   "`mdstctl put`": timed([mdstctl, "put", "--except", first.name, "file"], others,
                                          "/root/.mdstd-agent/{}/inbox"),
                   "`clush --copy`": timed(
                       ["clush", "-S", "-w", ",".join(f"{host.name}.lab" for host in others),
                        "--copy", "/root/file"], others, "/root"),
                   "`scp` to one host": one})
    print(f"The tree sends {most_copies(first, mdstctl)} copies through its busiest uplink.")


def print_rows(title, base_name, base, seconds):
    print_table((title, "Median", f"Times {base_name}"),
                [(name, number(took, "s"), ratio(took, base)) for name, took in seconds.items()])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for option, default in ("hosts", 16), ("repeats", 3), ("megabytes", 20), ("mbit", 100):
        parser.add_argument(f"--{option}", type=int, default=default)
    args = parser.parse_args()
    print(describe_machine(), end="\n\n", flush=True)
    with Lab([f"n{index:02}" for index in range(1, args.hosts + 1)]) as lab:
        first, mdstctl = lab.hosts["n01"], "/root/.mdstd/n01/mdstctl"
        prepare(lab, first)
        measure_run(lab, first, mdstctl, args.repeats)
        measure_put(lab, first, mdstctl, args)


if __name__ == "__main__":
    main()
