"""How the programs were started, stray signals, a full disk, and the end of memory."""

import grp
import os
import resource
import shutil
import signal
import stat
import subprocess

import pytest

from field.rig import IS_SANITIZED, Rig
from support.programs import BUILD, run
from support.waiting import PATIENCE_S, wait_until

OUT_OF_MEMORY = 71
PRINTERS = [("mdstd", "--help"), ("mdstctl", "keygen"), ("mdstctl", "--help"),
            ("mdstlab", "generate", "ring", "5"), ("mdstlab", "solve", "--help")]


def shell(line):
    """Words before a command; the line runs it as "$@"."""
    return [shutil.which("sh"), "-c", line, "sh"]


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
@pytest.mark.parametrize("command", PRINTERS, ids=" ".join)
def test_lost_output_is_a_failure(command, redirection):
    done = run(*shell(f'exec "$@" {redirection}'), BUILD / command[0], *command[1:], status=1)
    assert "cannot write" in done.stderr


@pytest.mark.parametrize("command", PRINTERS, ids=" ".join)
def test_a_closed_pipe_ends_a_command_quietly(command):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = subprocess.run([BUILD / command[0], *command[1:]], stdout=pipe,
                              stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (-signal.SIGPIPE, b"")


def test_no_socket_takes_the_place_of_a_closed_stream():
    with Rig() as rig:
        rig.launcher["a"] = shell('exec "$@" <&- >&- 2>&-')
        rig.boot()
        ctl = BUILD / "mdstctl", "-s", rig.socket_path("a")
        assert "cannot write" in run(*shell('exec "$@" >&-'), *ctl, "watch", status=1).stderr
        assert "cannot read" in run(*shell('exec "$@" <&-'), *ctl, "send", "--lines",
                                    status=1).stderr
        run(*shell('exec "$@" <&- >&- 2>&-'), *ctl, "send", "hello")


def test_stray_signals_are_ignored(pair):
    os.mkfifo(graph := pair.folder / "graph.txt")
    watch = [BUILD / "mdstctl", "-s", pair.socket_path("a"), "watch", "--count", "2"]
    with subprocess.Popen(watch, stdout=subprocess.PIPE) as ctl, \
            subprocess.Popen([BUILD / "mdstlab", "solve", graph], stdout=subprocess.PIPE) as lab:
        ctl.stdout.readline()
        with graph.open("w") as edges:
            for process in ctl, lab, pair.processes["a"]:
                process.send_signal(signal.SIGUSR1)
                process.send_signal(signal.SIGUSR2)
            edges.write("a b 1\n")
        pair.stop("b")
        assert (ctl.wait(PATIENCE_S), lab.wait(PATIENCE_S)) == (0, 0)
    pair.settle()


@pytest.mark.parametrize("umask", ["000", "027", "777"])
def test_any_umask_gives_files_that_work(umask, tmp_path):
    masked = shell(f'umask {umask}; exec "$@"')
    run(*masked, BUILD / "mdstctl", "keygen", tmp_path / "key")
    assert mode_of(tmp_path / "key") == 0o600

    (tmp_path / "graph.txt").write_text("a b 1\n")
    run(*masked, BUILD / "mdstlab", "configs", tmp_path / "graph.txt", "-o", tmp_path / "out")
    modes = {path: mode_of(path) for path in (tmp_path / "out").rglob("*")}
    assert all(mode & 0o600 == 0o600 for mode in modes.values())
    assert {mode for path, mode in modes.items() if path.suffix == ".key"} == {0o600}

    with Rig(node=f"control_group = {grp.getgrgid(os.getgid()).gr_name}") as rig:
        rig.edit("a", "a.sock", "run/a.sock")
        rig.launcher["a"] = masked
        rig.start("a")
        run("mdstctl", "-s", rig.folder / "run/a.sock", "wait", "-t", PATIENCE_S)
        assert (mode_of(rig.folder / "run"), mode_of(rig.folder / "run/a.sock")) == (0o755, 0o660)


@pytest.mark.parametrize("kind", ["disk", "limit"])
def test_a_full_disk_leaves_no_half_written_file(host, tmp_path, kind):
    (tmp_path / "graph.txt").write_text("a b 1\n")
    (disk := tmp_path / "disk").mkdir()
    host.run("mount", "-t", "tmpfs", "-o", "size=4k", "tmpfs", disk)
    inside = [*host.launcher, *(["prlimit", "--fsize=0"] if kind == "limit" else [])]
    if kind == "disk":
        host.run("fallocate", "-l", "4k", disk / "filler")
    assert "cannot write" in run(*inside, BUILD / "mdstctl", "keygen", disk / "key",
                                 status=1).stderr
    lab = run(*inside, BUILD / "mdstlab", "configs", tmp_path / "graph.txt", "-o", disk, status=1)
    assert ("No space left" if kind == "disk" else "File too large") in lab.stderr
    assert run(*host.launcher, "find", disk, "-type", "f", "!", "-name", "filler").stdout == ""


def test_a_daemon_whose_log_is_on_a_full_disk_runs_on():
    with Rig() as rig, open("/dev/full", "w") as full:
        rig.stderr["a"] = full
        rig.boot()
        rig.ask("a", "reload")


def crowd(rig, node):
    with rig.config_path(node).open("a") as config:
        for i in range(1000):
            config.write(f"[neighbor n{i}]\naddress = 127.251.{i // 250}.{i % 250 + 1}\n")


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizer needs all of the address space")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_little_memory_never_looks_like_a_bad_configuration(encoding):
    with Rig() as rig:
        crowd(rig, "a")
        rig.config_path("a").write_text(rig.config_path("a").read_text(), encoding)

        def status(kilobytes, *arguments):
            return run(shutil.which("prlimit"), f"--as={kilobytes * 1024}", BUILD / "mdstd",
                       *arguments, status=None).returncode

        least = next(size for size in range(1024, 65536, 64) if status(size, "-V") == 0)
        statuses = []
        while 0 not in statuses:
            statuses.append(status(least + 32 * len(statuses), "-nc", rig.config_path("a")))
            assert statuses[-1] in (OUT_OF_MEMORY, 0)
        assert OUT_OF_MEMORY in statuses


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizer needs all of the address space")
def test_a_daemon_that_runs_out_of_memory_says_so_in_its_status(pair):
    crowd(pair, "a")
    size = int((pair.memory_mb("a", "VmSize") + 0.1) * 2**20)
    daemon = pair.processes.pop("a")
    resource.prlimit(daemon.pid, resource.RLIMIT_AS, (size, size))
    daemon.send_signal(signal.SIGHUP)
    assert wait_until(daemon.poll, "its end") == OUT_OF_MEMORY
    assert "out of memory" in pair.log("a")


def test_a_crash_for_another_cause_is_still_a_crash(pair):
    resource.prlimit(pair.processes["a"].pid, resource.RLIMIT_CORE, (0, 0))
    assert pair.stop("a", how=signal.SIGABRT) == [-signal.SIGABRT]


@pytest.mark.skipif(IS_SANITIZED, reason="the sanitizer must be the first library")
def test_a_crash_with_a_stale_errno_is_still_a_crash(tmp_path):
    (tmp_path / "crash.c").write_text("#include <errno.h>\n"
                                      "int sodium_init(void) { errno = ENOMEM; return *(int *)8; }")
    run(shutil.which("cc"), "-shared", "-fPIC", "-o", tmp_path / "crash.so", tmp_path / "crash.c")
    done = run(*shell(f'ulimit -c 0; LD_PRELOAD={tmp_path}/crash.so exec "$@"'), BUILD / "mdstd",
               "-c", tmp_path / "absent.conf", status=-signal.SIGSEGV)
    assert "out of memory" not in done.stderr
