#!/bin/bash
# Stands in for systemctl on a throwaway host, where no systemd runs. It knows one service,
# which it starts as its unit says: that command, as that user, with that runtime directory.
set -eu
unit=/lib/systemd/system/mdstd.service

setting() {
    sed -n "s/^$1=//p" $unit
}

daemon() {
    start-stop-daemon --quiet --pidfile /run/mdstd.pid "$@"
}

start() {
    [ -e "$(setting ConditionPathExists)" ] || return 0
    read -ra command < <(setting ExecStart)
    install -d -o "$(setting User)" "/run/$(setting RuntimeDirectory)"
    daemon --start --oknodo --make-pidfile --background --notify-await --notify-timeout 20 \
        --chuid "$(setting User)" --exec "${command[0]}" -- "${command[@]:1}"
}

stop() {
    daemon --stop --oknodo --retry 10 --remove-pidfile
}

state() {
    if daemon --status; then echo active; else echo inactive; fi
}

while [[ $1 == -* ]]; do shift; done
case $1 in
start | stop) "$1" ;;
restart) stop && start ;;
show) printf 'LoadState=loaded\nActiveState=%s\n' "$(state)" ;;
is-active) daemon --status ;;
daemon-reload) ;;
*) exec /bin/systemctl.real --root=/ "$@" ;;
esac
