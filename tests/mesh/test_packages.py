"""Plain `make` names what is missing; the installer asks apt for just that."""

import os

from support.programs import ROOT, run


def test_make_names_the_missing_packages_and_builds_nothing(tmp_path):
    done = run("/usr/bin/make", "-C", ROOT, f"BUILD={tmp_path}", "CPPFLAGS=-nostdinc", status=2,
               env={"PATH": os.environ["PATH"]})
    assert "libsodium-dev" in done.stderr and "make deps" in done.stderr
    assert not list(tmp_path.rglob("*.o"))


def test_the_installer_installs_only_what_is_missing(tmp_path):
    def mock(name, body):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)

    def install():
        return run(ROOT / "scripts/packages/install", "demo", env={"PATH": f"{tmp_path}:/usr/bin"})

    mock("sudo", 'exec "$@"')
    mock("apt-get", 'echo "apt-get $*" >&2')
    mock("dpkg-query", "echo installed python3")
    assert install().stdout + install().stderr == ""
    mock("dpkg-query", "echo config-files python3; echo installed python3-minimal")
    done = install()
    assert done.stdout.endswith(": python3\n") and done.stderr.endswith("recommends python3\n")
