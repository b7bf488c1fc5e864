#!/bin/bash
# The first process of a throwaway machine, at each of its starts. It ends when its standard input
# does. If CGROUP_FD is open on an empty cgroup's cgroup.procs, it boots systemd there instead.
set -euo pipefail
[ $$ = 1 ] || { echo "$0: must be the first process of new namespaces" >&2; exit 2; }
mount -t proc proc /proc
mount -t tmpfs -o mode=755 empty /run

if [ -z "$CGROUP_FD" ]; then
    echo ready
    read -r _ || true
    exit
fi

echo $$ >&"$CGROUP_FD"
exec {CGROUP_FD}>&-
mount --bind -o ro /proc/sys /proc/sys
mountpoint -q /sys || mount -t sysfs -o ro sysfs /sys
! mountpoint -q /sys/fs/cgroup || umount /sys/fs/cgroup
echo ready
exec unshare --cgroup sh -ec 'mount -t cgroup2 cgroup2 /sys/fs/cgroup
    exec setpriv --bounding-set -sys_boot,-sys_module,-sys_rawio,-sys_time,-syslog \
    env container=other /lib/systemd/systemd --unit multi-user.target' </dev/null &>/dev/null
