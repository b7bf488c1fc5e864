"""The agent in rootless mode, and scripts/cluster run, put and get."""

import json
import signal

import pytest

from install import work
from install.lab import USER, Lab
from install.machine import needs_root
from support.programs import BUILD
from support.waiting import wait_until

pytestmark = needs_root


@pytest.fixture
def lab():
    """A login prints something, sshd forwards nothing, and head has a crontab already."""
    with Lab(work.HOSTS) as lab:
        for host in lab.hosts.values():
            host.shell(f"echo 'echo Welcome' > /home/{USER}/.ssh/rc\n"
                       f"sed -i 's/^/restrict,user-rc /' /home/{USER}/.ssh/authorized_keys")
        lab.hosts["head"].shell(f"echo '@yearly true' | crontab -u {USER} -")
        work.deploy(lab, USER, "--agent", "agent.conf")
        yield lab


def check_the_secret_stays_on_the_desk(lab):
    secret = lab.desk.path(f"{work.RECORD}/operator.key")
    assert secret.stat().st_mode & 0o077 == 0
    lab.hosts["head"].run("grep", "-rqF", "-e", secret.read_text().splitlines()[-1], "/home",
                          status=1)


def check_an_upgrade(lab):
    """A job in the background outlasts it."""
    host = lab.hosts["head"]
    work.outputs(lab, "setsid sleep 600 <&- >&- 2>&- &", "--to", "head")
    old = work.agent_of(host)
    assert "Changed: nothing." in lab.cluster("deploy").stdout and work.agent_of(host) == old
    lab.desk.run("install", "-Dt", "/root/new",
                 *(BUILD / program for program in ("mdstd", "mdstctl", "mdstlab")))
    lab.desk.shell("echo >> /root/new/mdstctl")
    lab.cluster("deploy", build="/root/new")
    assert work.agent_of(host) not in (None, old)
    assert work.outputs(lab, "pgrep -cf '^sleep 600'", "--to", "head") == {"head": "1\n"}


def check_removal(lab):
    assert "your own files stay in" in lab.cluster("remove").stderr
    host = lab.hosts["head"]
    assert host.shell(f"cd /home/{USER}; ls -A .mdstd*/*; crontab -lu {USER}") == \
        "job.log\n@yearly true\n"
    assert not work.agent_of(host) and not lab.desk.path(work.RECORD).exists()


def test_daily_work(lab):
    work.check_the_four_lines(lab)
    check_the_secret_stays_on_the_desk(lab)
    work.check_a_crash(lab)
    work.check_a_reboot(lab)
    check_an_upgrade(lab)
    check_removal(lab)


def check_an_interruption(lab):
    lab.cluster("run", "--to", "head", "--", "sleep", "500", status=128 + signal.SIGTERM, shell=f"""
        "$@" & until ssh {USER}@head.lab pgrep -x sleep; do kill -0 $! || exit; done
        kill $!; wait $!""")
    wait_until(lambda: "sleep 500" not in lab.hosts["head"].shell("ps -e -o args="), "its end")


def check_a_missing_agent(lab):
    host = lab.hosts["gpu2"]
    host.run("kill", work.agent_of(host))
    wait_until(lambda: not work.agent_of(host), "the agent's end")
    assert "links up, but the agent is not running" in lab.cluster("status", status=1).stdout
    hosts = json.loads(lab.cluster("status", "--json", status=1).stdout)["hosts"]
    assert [each["agent"] for each in hosts] == [True, False, True]
    assert "agent" in work.rows(lab, "true", status=1)["gpu2"]["error"]
    assert "gpu2: no agent" in lab.cluster("put", "job", status=1).stderr
    entrance = lab.hosts["gpu1"]
    entrance.run("kill", work.agent_of(entrance))
    wait_until(lambda: not work.agent_of(entrance), "the agent's end")
    assert "gpu1: no agent" in lab.cluster("put", "--except", "gpu2", "job", status=1).stderr


def check_maintenance(lab):
    lab.cluster("stop", "gpu1", "gpu2")
    assert not work.agent_of(lab.hosts["gpu1"])
    done = lab.cluster("run", "--", "true")
    assert done.stderr.count(": not reached: under maintenance") == 2
    lab.cluster("start", "gpu1", "gpu2")
    assert work.outputs(lab, "true").keys() == set(work.HOSTS)


def check_a_new_file_with_a_handler(lab):
    """And a dropped host, which is forgotten, and a group that was set on a host."""
    running = work.agent_of(lab.hosts["head"])
    lab.hosts["head"].shell(
        f"sed -i '/^.node./a control_group = {USER}' /home/{USER}/.mdstd/head/mdstd.conf")
    lab.desk.shell("""cd /root; mkdir bin; printf '[on gone]\\ncommand = bin/alert\\n' >> agent.conf
        printf '#!/bin/sh\\necho $MDST_NODE >> alerts' | install /dev/stdin bin/alert""")
    assert "Would give a new agent file to: " in lab.cluster("deploy", "-n").stdout
    lab.cluster("deploy")
    lab.desk.shell("sed -i /gpu2/d /root/inventory.yml")
    lab.cluster("deploy", "inventory.yml")
    assert work.agent_of(lab.hosts["head"]) == running
    wait_until(lambda: work.outputs(lab, "cat alerts; true", "--to", "head") == {"head": "gpu2\n"},
               "the handler has run")
    assert sorted(row["label"] for row in lab.ask("head", "members")["members"]) == ["gpu1", "head"]
    assert lab.hosts["gpu2"].shell(f"ls -d /home/{USER}/.mdstd* || crontab -lu {USER} || :") == ""
    assert f"control_group = {USER}" in (lab.folder("head") / "mdstd.conf").read_text()


def check_no_agent(lab):
    assert "agent.conf" in lab.cluster("run", "--", "ls", "agent.conf").stdout
    assert lab.cluster("logs", "--agent", "head").stdout
    lab.cluster("deploy", "--no-agent", "--control-group=")
    assert not work.agent_of(lab.hosts["head"])
    assert "control_group" not in (lab.folder("head") / "mdstd.conf").read_text()
    assert "deploy --agent" in lab.cluster("run", "--", "true", status=1).stderr


def test_no_host_is_silently_left_out(lab):
    check_an_interruption(lab)
    check_a_missing_agent(lab)
    check_maintenance(lab)
    check_a_new_file_with_a_handler(lab)
    check_no_agent(lab)
