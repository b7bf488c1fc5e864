#!/bin/bash
# machine.sh SCRATCH NAME [FOLDER...]: the first process of a throwaway machine, in new
# namespaces. Its files are an overlay of the real ones, so nothing that it installs or deletes
# outlasts it. The FOLDERs are lent to it read-only. It goes on as boot.sh.
set -euo pipefail
[ $$ = 1 ] || { echo "$0: must be the first process of new namespaces" >&2; exit 2; }
scratch=$1
root=$scratch/root

mount -t tmpfs scratch "$scratch"
mkdir "$scratch"/{upper,work,root}
mount -t overlay -o "lowerdir=/,upperdir=$scratch/upper,workdir=$scratch/work" overlay "$root"
mount -t tmpfs -o mode=755 dev "$root/dev"
cp -a /dev/{null,zero,full,random,urandom,tty,fd,stdin,stdout,stderr} "$root/dev"
mount --mkdir -t devpts -o ptmxmode=666 pts "$root/dev/pts"
ln -s pts/ptmx "$root/dev/ptmx"
mount --mkdir -t tmpfs shm "$root/dev/shm"
for folder in home:755 root:700 tmp:1777; do
    mount -t tmpfs -o "mode=${folder#*:}" empty "$root/${folder%:*}"
done
for folder in "${@:3}"; do
    mount --mkdir --bind -o ro "$folder" "$root$folder"
done

install -m 755 "$(dirname "$0")/boot.sh" "$root/boot.sh"
hostname "$2"
mount -t proc proc "$root/proc"
ip link set lo up
cd "$root"
pivot_root . mnt
umount --lazy /mnt

# Names are looked up in /etc/hosts alone, and apt has no source to ask.
rm -rf /etc/{hosts,resolv.conf,apt/sources.list,apt/sources.list.d/*} /var/lib/apt/lists/*
sed -i 's/^hosts:.*/hosts: files/' /etc/nsswitch.conf
echo "127.0.0.1 localhost $2" >/etc/hosts

# systemd starts the journal and D-Bus alone, and can change nothing in the kernel that is shared.
if [ -n "$CGROUP_FD" ]; then
    rm -rf /etc/{fstab,hostname,systemd/system/*} /lib/systemd/{system-generators,system/*.wants} \
        /usr/sbin/policy-rc.d
    systemctl --quiet --root=/ add-wants sockets.target systemd-journald.socket dbus.socket
    systemd-machine-id-setup 2>/dev/null
    printf '[Journal]\nReadKMsg=no\nAudit=\n' >/etc/systemd/journald.conf
    ln -s /dev/null /etc/systemd/system/systemd-journald-audit.socket
fi
exec /boot.sh
