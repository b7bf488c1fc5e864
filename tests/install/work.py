"""A lab's daily work through scripts/cluster, as it must go in both modes."""

import json
import shutil

from support.programs import ROOT
from support.waiting import wait_until

HOSTS = "gpu1", "gpu2", "head"
RECORD = "/root/.local/state/mdst-cluster"
INVENTORY = """\
all:
  vars: {ansible_user: %s, ansible_host: %s}
  children:
    gpu:
      hosts:
        gpu1: {ansible_host: gpu1.lab}
        gpu2: {ansible_host: gpu2.lab}
    login:
      hosts:
        head:
"""


def deploy(lab, user, *options):
    shutil.copy(ROOT / "conf/agent.conf", lab.desk.path("/root"))
    lab.write("inventory.yml", INVENTORY % (user, "head.lab"))
    lab.desk.shell("""cd /root; mkdir -p job/data; head -c 3000000 /dev/urandom > job/data/input
        printf '#!/bin/sh\\necho $MDST_LABEL $(cksum < inbox/job/data/input) > job.log' > job/start
        chmod +x job/start""")
    for name in "gpu1", "gpu2":
        lab.hosts[name].shell("echo 'echo GPU 0' | sed '1i #!/bin/sh' > /bin/nvidia-smi\n"
                              "chmod +x /bin/nvidia-smi")
    lab.cluster("deploy", "inventory.yml", "--hello-ms", "200", "--dead-ms", "2000", *options)


def rows(lab, script, *options, **more):
    printed = lab.cluster("run", "--json", *options, "--", "sh", "-c", script, **more).stdout
    return {row["label"]: row for row in map(json.loads, printed.splitlines()) if "label" in row}


def outputs(lab, script, *options):
    return {label: row["stdout"] for label, row in rows(lab, script, *options).items()}


def check_the_four_lines(lab):
    printed = lab.cluster("run", "--to", "@gpu", "--", "nvidia-smi", "-L").stdout
    assert "GPU 0" in printed and "head" not in printed
    outputs(lab, "rm -rf job.log inbox/job")
    lab.desk.shell("rm -rf /root/logs")
    lab.cluster("put", "--to", "@gpu", "job/")
    assert outputs(lab, "inbox/job/start || echo none | tee job.log") == \
        {"gpu1": "", "gpu2": "", "head": "none\n"}
    lab.cluster("get", "job.log", "logs/")
    sent = lab.desk.shell("cksum < /root/job/data/input")
    assert [lab.desk.path(f"/root/logs/{name}/job.log").read_text() for name in HOSTS] == \
        [f"gpu1 {sent}", f"gpu2 {sent}", "none\n"]


def agent_of(host):
    found = host.run("pgrep", "-f", "mdstctl agent [^-]", status=None).stdout.split()
    return found[0] if found else None


def await_whole(lab):
    wait_until(lambda: lab.cluster("run", "--", "true", status=None).returncode == 0,
               "every host runs commands", 90)


def check_a_crash(lab):
    host = lab.hosts["gpu2"]
    crashed = agent_of(host)
    host.run("kill", "-KILL", crashed)
    wait_until(lambda: agent_of(host) not in (None, crashed), "a new agent")
    await_whole(lab)


def check_a_reboot(lab):
    """Of the first host, through which commands otherwise enter the mesh."""
    with lab.powered_off("gpu1"):
        wait_until(lambda: "gpu1: not reached: dead" in
                   lab.cluster("run", "--", "true", status=1).stderr, "gpu1 is called dead", 90)
        seen = rows(lab, "echo ran", "--to", "gpu[1-2]", status=1)
        assert "dead" in seen["gpu1"]["error"] and seen["gpu2"]["stdout"] == "ran\n"
        assert "gpu1: not reached: dead" in lab.cluster("put", "job", status=1).stderr
        assert outputs(lab, "rm -r inbox/job", "--except", "@gpu") == {"head": ""}
    await_whole(lab)
    check_the_four_lines(lab)
