#!/bin/sh
# service start | stop | remove: stands in for a service manager where there is no root.
# mdst-cluster also uses `upgrade` and `resume`. A start prints a line only if it had to act.
#
# The service's processes hold the file `lock` open as descriptor 9, and are known by that alone.
# A stored process id could be another host's in a shared home, or be lost on a full disk.
set -eu
trap '' PIPE USR1 USR2 XFSZ
umask 077
cd "$(dirname "$0")"

LOG_BYTES=1000000
ELSEWHERE="this mdstd runs on another host that shares $PWD; run the command there"

fail() {
    echo "$*" >&2 || true
    exit 1
}

# Polls for ten seconds until the command succeeds.
await() {
    tries=200
    until "$@"; do
        tries=$((tries - 1))
        [ $tries -gt 0 ] || return 1
        sleep 0.05
    done
}

# A service that is half started looks outdated, so each command waits for the one before it.
# The folder itself is locked, which takes no room on a full disk.
await_turn() {
    exec 8<.
    flock --wait 90 8 || fail "another command has been busy with this service for 90 s"
}

is_stopped() {
    [ ! -e lock ] || flock --shared --nonblock lock true
}

has_answered_or_stopped() {
    ./mdstctl --timeout 0.2 status >/dev/null 2>&1 || is_stopped
}

own_processes() {
    for descriptor in /proc/[0-9]*/fd/9; do
        # shellcheck disable=SC3013 # every sh on Linux has -ef
        if [ "$descriptor" -ef lock ]; then
            descriptor=${descriptor#/proc/}
            echo "${descriptor%%/*}"
        fi
    done
}

# Those that were forked since the last call get the signal too, but none gets it twice.
signal_all() {
    for pid in $(own_processes); do
        case " $signalled " in *" $pid "*) continue ;; esac
        kill "-$1" "$pid" 2>/dev/null || true
        signalled="$signalled $pid"
    done
    is_stopped
}

end_with() {
    signalled=
    await signal_all "$1"
}

stop() {
    [ -n "$(own_processes)" ] || is_stopped || fail "$ELSEWHERE"
    end_with TERM || end_with KILL || fail "mdstd does not end"
}

is_outdated() {
    current=$(readlink programs)
    for pid in $(own_processes); do
        ! grep -qsF "/$current/mdstd" "/proc/$pid/cmdline" || return 1
    done
}

# As under systemd, only a clean exit or a refusal to start is final.
keep_running() {
    while true; do
        ./mdstd -c "$PWD/mdstd.conf"
        status=$?
        case $status in 0 | 1 | 2 | 126 | 127) return ;; esac
        echo "$(date -u +%FT%TZ) error: mdstd ended with status $status; starting it again"
        sleep 1
    done
}

keep_log() {
    trap '' TERM # The daemon's last words come after that.
    LC_ALL=C     # Lengths are in bytes.
    size=$(wc -c <mdstd.log)
    while IFS= read -r line; do
        size=$((${size:-0} + ${#line} + 1))
        if [ $size -gt $LOG_BYTES ]; then
            mv -f mdstd.log mdstd.log.1
            size=$((${#line} + 1))
        fi
        printf '%s\n' "$line" >>mdstd.log
    done
}

supervise() {
    set +e
    keep_running 2>&1 | keep_log
}

start() {
    [ ! -e maintenance ] || fail "this host is under maintenance; \`mdst-cluster start\` ends that"
    is_outdated || return 0
    stop
    for old in programs-* pid running; do
        [ "$old" = "$current" ] || rm -rf "$old"
    done
    (
        flock --wait 1 9 || fail "$ELSEWHERE"
        setsid ./service supervise </dev/null >/dev/null 2>&1 8<&- &
    ) 9>>lock
    if ! await has_answered_or_stopped || is_stopped; then
        fail "mdstd did not start: $(tail -n 1 mdstd.log 2>&1)"
    fi
    echo "mdstd started" 2>/dev/null || true
}

upgrade() {
    is_stopped || [ -e maintenance ] || start
}

resume() {
    rm -f maintenance
    start
}

remove() {
    stop
    folder=$PWD
    cd ..
    rm -rf "$folder"
    rmdir "$PWD" 2>/dev/null || true # other hosts may share this home
}

case ${1:-} in
start | stop | remove | upgrade | resume)
    await_turn
    "$1"
    ;;
supervise) supervise ;;
*)
    echo "usage: $0 start | stop | remove" >&2
    exit 2
    ;;
esac
