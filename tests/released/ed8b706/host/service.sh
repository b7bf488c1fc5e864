#!/bin/sh
# service start | stop | remove: stands in for a service manager where there is no root.
# `start` prints a line only if it had to do something.
set -eu
cd "$(dirname "$0")"

# Polls for ten seconds until the command succeeds.
await() {
    tries=200
    until "$@"; do
        tries=$((tries - 1))
        [ $tries -gt 0 ] || return 1
        sleep 0.05
    done
}

# The daemon inherits the lock from start(), and holds it for as long as it lives.
is_stopped() {
    flock --nonblock lock true
}

has_answered_or_stopped() {
    ./mdstctl status >/dev/null 2>&1 || is_stopped
}

stop() {
    if is_stopped; then
        return
    fi
    pid=$(cat pid)
    kill "$pid"
    await is_stopped || { kill -KILL "$pid" && await is_stopped; }
}

start() {
    current=$(readlink programs)
    if ! is_stopped && [ "$(cat running)" = "$current" ]; then
        return
    fi
    stop
    for folder in programs-*; do
        [ "$folder" = "$current" ] || rm -rf "$folder"
    done
    echo "$current" >running
    (
        flock 9
        setsid ./mdstd -c "$PWD/mdstd.conf" </dev/null >>mdstd.log 2>&1 &
        echo $! >pid
    ) 9>lock
    if ! await has_answered_or_stopped || is_stopped; then
        echo "mdstd did not start: $(tail -n 1 mdstd.log)" >&2
        exit 1
    fi
    echo "mdstd started"
}

remove() {
    stop
    folder=$PWD
    cd ..
    rm -rf "$folder"
    rmdir "$PWD" 2>/dev/null || true # other hosts may share this home
}

case ${1:-} in
start | stop | remove) "$1" ;;
*)
    echo "usage: $0 start | stop | remove" >&2
    exit 2
    ;;
esac
