#!/bin/bash
# machine.sh SCRATCH NAME [FOLDER...]: the first process of a throwaway machine, in new
# namespaces. Its files are an overlay of the real ones, so nothing that it installs or deletes
# outlasts it. The FOLDERs are lent to it read-only. It ends when its standard input does.
set -euo pipefail
[ $$ = 1 ] || { echo "$0: must be the first process of new namespaces" >&2; exit 2; }
scratch=$1
root=$scratch/root

mount -t tmpfs scratch "$scratch"
mkdir "$scratch"/{upper,work,root}
mount -t overlay -o "lowerdir=/,upperdir=$scratch/upper,workdir=$scratch/work" overlay "$root"
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
for folder in home:755 root:700 run:755 tmp:1777; do
    mount -t tmpfs -o "mode=${folder#*:}" empty "$root/${folder%:*}"
done
for folder in "${@:3}"; do
    mount --mkdir --bind -o ro "$folder" "$root$folder"
done

hostname "$2"
ip link set lo up
cd "$root"
pivot_root . mnt
umount --lazy /mnt

# Names are looked up in /etc/hosts alone, and apt has no source to ask.
rm -rf /etc/{hosts,resolv.conf,apt/sources.list,apt/sources.list.d/*} /var/lib/apt/lists/*
sed -i 's/^hosts:.*/hosts: files/' /etc/nsswitch.conf
echo "127.0.0.1 localhost $2" >/etc/hosts

echo ready
read -r _ || true
