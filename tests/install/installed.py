"""What must hold on a machine where mdstd is installed, by whichever means."""

from support.verify import parse

COMMANDS = ("mdstd", "mdstctl", "mdstlab", "mdst-mesh", "mdst-cluster")
SUMS = """
    cc "$0/sum.c" -o sum $(pkg-config --cflags --libs libmdstctl)
    number=0
    for socket in /tmp/mdst-mesh-$(id -u)/*.sock; do
        test $((number % 2)) = 0 && sum=./sum || sum="/usr/bin/python3 $0/sum.py"
        MDST_SOCKET=$socket $sum total "$1" $number &
        number=$((number + 1))
    done
    wait
"""


def check_programs_and_pages(machine):
    for command in COMMANDS:
        assert machine.run(command, "--version").stdout.startswith(f"{command} ")
    machine.run("man", "--where", *COMMANDS, "mdstd.conf", "libmdstctl")


def check_mesh_as_a_user(machine, prefix):
    """Without root, the example gives the solver's diameter, and both programs the sum."""
    example = min(machine.path(f"{prefix}/share/doc/mdstd/examples").glob("*.edges")).name
    example = f"{prefix}/share/doc/mdstd/examples/{example}"
    machine.run("useradd", "--create-home", "visitor")

    def as_visitor(*command):
        return machine.run("runuser", "-u", "visitor", "--", "env", "--chdir=/home/visitor",
                           *command).stdout

    solved = parse(as_visitor("mdstlab", "solve", "--json", example))
    as_visitor("mdst-mesh", "up", example)
    tree = parse(as_visitor("mdst-mesh", "ctl", solved["tree"][0]["label"], "--json", "tree"))
    sums = as_visitor("sh", "-ec", SUMS, f"{prefix}/share/doc/mdstd/examples", solved["nodes"])
    as_visitor("mdst-mesh", "down")
    assert sums.split() == [str(sum(range(solved["nodes"])))] * solved["nodes"]
    assert (tree["stable"], tree["nodes"], tree["diameter"]) == \
        (True, solved["nodes"], solved["diameter"])
