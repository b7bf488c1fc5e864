"""What must hold on a machine where mdstd is installed, by whichever means."""

from support.verify import parse

COMMANDS = ("mdstd", "mdstctl", "mdstlab", "mdst-mesh", "mdst-cluster")


def check_programs_and_pages(machine):
    for command in COMMANDS:
        assert machine.run(command, "--version").stdout.startswith(f"{command} ")
    machine.run("man", "--where", *COMMANDS, "mdstd.conf")


def check_mesh_as_a_user(machine, prefix):
    """The installed example gives the solver's diameter, without root."""
    example = min(machine.path(f"{prefix}/share/doc/mdstd/examples").glob("*.edges")).name
    example = f"{prefix}/share/doc/mdstd/examples/{example}"
    machine.run("useradd", "--create-home", "visitor")

    def as_visitor(*command):
        return machine.run("runuser", "-u", "visitor", "--", "env", "--chdir=/home/visitor",
                           *command).stdout

    solved = parse(as_visitor("mdstlab", "solve", "--json", example))
    as_visitor("mdst-mesh", "up", example)
    tree = parse(as_visitor("mdst-mesh", "ctl", solved["tree"][0]["label"], "--json", "tree"))
    as_visitor("mdst-mesh", "down")
    assert (tree["stable"], tree["nodes"], tree["diameter"]) == \
        (True, solved["nodes"], solved["diameter"])
