"""The examples and the header, as `make install` leaves them, used outside the sources."""

import os
import re
import subprocess

from support.programs import BUILD, ROOT, TIED_TO_PARENT, oldest_python

IS_SANITIZED = b"__asan_init" in (BUILD / "mdstd").read_bytes()
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def test_both_examples_give_the_sum_on_every_node(mesh, tmp_path):
    prefix = tmp_path / "prefix"
    said = output("make", "-s", "-C", ROOT, "-o", "all", "install", f"BUILD={BUILD}",
                  f"PREFIX={prefix}", env={"PATH": os.environ["PATH"]})
    env = {"PATH": os.environ["PATH"], **dict(re.findall(r"export (\w+)=(.*)", said))}
    flags = output("pkg-config", "--cflags", "--libs", "libmdstctl", env=env).split()
    flags += ["-fsanitize=address,undefined"] if IS_SANITIZED else []
    examples = prefix / "share/doc/mdstd/examples"
    output("cc", "-std=c99", *STRICT, examples / "sum.c", "-o", "sum", *flags, cwd=tmp_path)
    output("c++", "-xc++", *STRICT, examples / "sum.c", "-o", "sum++", *flags, cwd=tmp_path)
    programs = [["./sum"], [oldest_python(), examples / "sum.py"], ["./sum++"]]
    running = [subprocess.Popen([*TIED_TO_PARENT, *program, "total", "3", number], cwd=tmp_path,
                                env={**env, "MDST_SOCKET": mesh.socket_path(node)},
                                stdout=subprocess.PIPE, text=True)
               for program, node, number in zip(programs, mesh.address, ["-7", "50", str(2**60)])]
    assert [process.communicate(timeout=60)[0] for process in running] == [f"{2**60 + 43}\n"] * 3


def test_the_library_shows_its_header_and_nothing_else():
    header, manual = ((ROOT / name).read_text()
                      for name in ("lib/client/mdstctl.h", "man/libmdstctl.3"))
    table = output("nm", "-D", BUILD / "libmdstctl.so")
    symbols = [line.split()[-2:] for line in table.splitlines()]
    shown = {name.split("@")[0] for kind, name in symbols if kind in "TDBR"}
    used = {name.split("@")[0] for kind, name in symbols if kind == "U"}
    assert shown == set(re.findall(r"(mdstctl_\w+)\(", header))
    assert all(name in manual for name in [*shown, *re.findall(r"MDSTCTL_\w\w+", header)])
    assert not used & {"exit", "_exit", "quick_exit", "abort", "__assert_fail", "stderr", "stdout",
                       "printf", "puts", "signal", "sigaction", "sigprocmask"}
    assert "[libmdstctl.so.1]" in output("readelf", "-d", BUILD / "libmdstctl.so")
