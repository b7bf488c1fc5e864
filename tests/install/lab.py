"""A lab: hosts on one bridge, each with its own sshd, and the desk that deploys to them."""

from contextlib import ExitStack, contextmanager
from pathlib import Path

from install.machine import Machine
from support.control import Control
from support.programs import BUILD, ROOT, oldest_python
from support.verify import parse

USER = "student"
SSH_CONFIG = """\
StrictHostKeyChecking accept-new
KexAlgorithms curve25519-sha256
"""
HOST_SETUP = f"""
useradd --create-home --password '*' {USER}
for home in /root /home/{USER}; do
    install -D -m 644 /run/desk.pub $home/.ssh/authorized_keys
done
ssh-keygen -q -t ed25519 -N '' -f /etc/host_key
"""
START_SSHD = ("mkdir -p /run/sshd; /usr/sbin/sshd -f /dev/null -h /etc/host_key "
              "-o 'Subsystem sftp internal-sftp'")


class Lab(ExitStack):
    def __init__(self, names, systemd=False):
        super().__init__()
        self.systemd = systemd
        # From the range that RFC 2544 sets aside for tests; the bridge has no way out.
        self.addresses = {name: f"198.18.0.{number}" for number, name in enumerate(names, 2)}
        self.hosts = {}

    def __enter__(self):
        with ExitStack() as machines:
            lent = {ROOT, BUILD, oldest_python().parents[1]} - {Path("/usr")}
            self.desk = machines.enter_context(Machine("desk", lent=sorted(lent)))
            self._add_names(self.desk)
            self.desk.shell("ip link add bridge0 up type bridge\n"
                            "ip address add 198.18.0.1/24 dev bridge0\n"
                            "ssh-keygen -q -t ed25519 -N '' -f ~/.ssh/id_ed25519")
            self.desk.path("/root/.ssh/config").write_text(SSH_CONFIG)
            for name in self.addresses:
                self.hosts[name] = machines.enter_context(Machine(name, systemd=self.systemd))
                self._connect(self.hosts[name])
            self.push(machines.pop_all())
        return self

    def cluster(self, *arguments, build=BUILD, shell='exec "$@"', **options):
        """The command is the "$@" of `shell`."""
        return self.desk.run("env", "--chdir=/root", f"MDST_BUILD={build}", "bash", "-c", shell,
                             "bash", oldest_python(), ROOT / "scripts/cluster", *arguments,
                             **options)

    def write(self, name, text):
        self.desk.path(f"/root/{name}").write_text(text)
        return name

    def folder(self, name):
        """Of the rootless mode."""
        return self.hosts[name].path(f"/home/{USER}/.mdstd/{name}")

    def ask(self, name, command):
        with Control(self.folder(name) / "mdstd.sock") as control:
            return control.ask(command)

    def solve(self, graph):
        return parse(self.desk.run(BUILD / "mdstlab", "solve", "--json", f"/root/{graph}").stdout)

    @contextmanager
    def powered_off(self, name):
        with self.hosts[name].powered_off():
            yield
        self.hosts[name].shell(START_SSHD)
        if not self.systemd:
            self.hosts[name].shell("rm -rf /etc/cron.d/* /etc/crontab; cron")

    def drop(self, name, match):
        """Has the host drop the incoming packets that an nftables expression matches."""
        self._nft(name, "table inet fault { chain input { type filter hook input priority 0;"
                        f" {match} drop; }}; }}")

    def heal(self, name):
        self._nft(name, "flush ruleset")

    def _nft(self, name, script):
        # With the real machine's files, since a host may lack the libraries that nft needs.
        self.hosts[name].run("nft", script, kinds=["net"])

    def _add_names(self, machine):
        with machine.path("/etc/hosts").open("a") as file:
            file.write("".join(f"{address} {name}.lab\n"
                               for name, address in self.addresses.items()))

    def _connect(self, host):
        self.desk.run("ip", "link", "add", f"to-{host.name}", "up", "master", "bridge0", "type",
                      "veth", "peer", "name", "eth0", "netns", host.pid, kinds=["net"])
        self._add_names(host)
        host.path("/run/desk.pub").write_text(
            self.desk.path("/root/.ssh/id_ed25519.pub").read_text())
        host.shell(f"ip address add {self.addresses[host.name]}/24 dev eth0\n"
                   f"ip link set eth0 up\n{HOST_SETUP}{START_SSHD}")
