"""scripts/cluster takes its hosts from a range, an Ansible inventory and a batch job."""

import pytest

from install.lab import USER, Lab
from install.machine import needs_root

pytestmark = needs_root


@pytest.fixture
def lab():
    with Lab(["n08", "n09", "n10"]) as lab:
        yield lab


def test_a_range_an_inventory_and_a_job(lab):
    printed = lab.cluster("deploy", lab.write("range", f"{USER}@n[08-09].lab\n")).stdout
    assert printed.count("stable, sees 2 of 2 hosts") == 2

    # The new host answers only on a port that the inventory gives, and the user is in a folder.
    lab.hosts["n10"].shell("/usr/sbin/sshd -f /dev/null -h /etc/host_key -p 2222")
    lab.drop("n10", "tcp dport 22")
    lab.desk.path("/root/group_vars").mkdir()
    lab.write("group_vars/lab.yml", f"ansible_user: {USER}\n")
    inventory = lab.write("lab.ini", "[lab]\nn[08:09].lab\n"
                                     f"n10 ansible_host={lab.addresses['n10']} ansible_port=2222\n")
    printed = lab.cluster("deploy", inventory, lab.write("path", "n10 n08 2\nn08 n09 3\n")).stdout
    assert printed.count("stable, sees 3 of 3 hosts") == 3
    assert lab.ask("n10", "tree")["diameter"] == 5

    printed = lab.cluster("deploy", "--job", lab.write("pair", "n08 n09 3\n"), "--user", USER, "-n",
                          shell='SLURM_JOB_NODELIST=n[08-09].lab exec "$@"').stdout
    assert "Would remove, with their keys: " in printed and "n10" in printed
