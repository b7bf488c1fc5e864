#!/bin/sh
# service start | stop | remove: stands in for a service manager where there is no root.
# It looks after the daemon, and after the agent if the link `agent` leads to its folder.
# mdst-cluster also uses the other words. A start prints a line only if it had to act.
#
# The processes of each hold its lock file open as descriptor 9, and are known by that alone.
# A stored process id could be another host's in a shared home, or be lost on a full disk.
set -eu
trap '' PIPE USR1 USR2 XFSZ
umask 077
cd "$(dirname "$0")"

LOG_BYTES=1000000
ELSEWHERE="this mdstd runs on another host that shares $PWD; run the command there"

# The functions below act on the one that was chosen last.
choose() {
    name=$1
    case $name in
    mdstd) lock=lock program=mdstd ;;
    agent) lock=agent.lock program=mdstctl ;;
    esac
}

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
    [ ! -e "$lock" ] || flock --shared --nonblock "$lock" true
}

has_answered_or_stopped() {
    if [ "$name" = agent ]; then
        ! is_outdated || is_stopped
    else
        ./mdstctl --timeout 0.2 status >/dev/null 2>&1 || is_stopped
    fi
}

own_processes() {
    for descriptor in /proc/[0-9]*/fd/9; do
        # shellcheck disable=SC3013 # every sh on Linux has -ef
        if [ "$descriptor" -ef "$lock" ]; then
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

stop_chosen() {
    [ -n "$(own_processes)" ] || is_stopped || fail "$ELSEWHERE"
    end_with TERM || end_with KILL || fail "$name does not end"
}

current_processes() {
    current=$(readlink programs)
    for pid in $(own_processes); do
        ! grep -qsF "/$current/$program" "/proc/$pid/cmdline" || echo "$pid"
    done
}

is_outdated() {
    [ -z "$(current_processes)" ]
}

# Its commands find this host's mdstctl, and make files as a login would.
run_agent() (
    umask 022
    PATH=$PATH:$PWD exec ./mdstctl agent "$@" "$(readlink agent)/agent.conf"
)

# As under systemd, only a clean exit or a refusal to start is final.
keep_running() {
    while true; do
        if [ "$name" = agent ]; then
            run_agent --check 9>&- || return
            run_agent
        else
            ./mdstd -c "$PWD/mdstd.conf"
        fi
        status=$?
        case $name-$status in *-0 | mdstd-[12] | *-12[67]) return ;; esac
        echo "$(date -u +%FT%TZ) error: $name ended with status $status; starting it again"
        sleep 1
    done
}

keep_log() {
    trap '' TERM # The daemon's last words come after that.
    LC_ALL=C     # Lengths are in bytes.
    size=$(wc -c <"$name.log")
    while IFS= read -r line; do
        size=$((${size:-0} + ${#line} + 1))
        if [ $size -gt $LOG_BYTES ]; then
            mv -f "$name.log" "$name.log.1"
            size=$((${#line} + 1))
        fi
        printf '%s\n' "$line" >>"$name.log"
    done
}

supervise() {
    set +e
    keep_running 2>&1 | keep_log
}

start_chosen() {
    is_outdated || return 0
    stop_chosen
    (
        flock --wait 1 9 || fail "$ELSEWHERE"
        setsid ./service supervise "$name" </dev/null >/dev/null 2>&1 8<&- &
    ) 9>>"$lock"
    if ! await has_answered_or_stopped || is_stopped; then
        fail "$name did not start: $(tail -n 1 "$name.log" 2>&1)"
    fi
    echo "$name started" 2>/dev/null || true
}

start_daemon() {
    [ ! -e maintenance ] || fail "this host is under maintenance; \`mdst-cluster start\` ends that"
    choose mdstd
    start_chosen
    for old in programs-* pid running; do
        [ "$old" = "$(readlink programs)" ] || rm -rf "$old"
    done
}

start_agent() {
    choose agent
    [ ! -e agent/agent.conf ] || start_chosen
}

start() {
    start_daemon
    start_agent
}

stop() {
    for each in agent mdstd; do
        choose $each
        stop_chosen
    done
}

# The agent's file may be what the deploy is about to mend, so its failure stops nothing here.
upgrade() {
    choose mdstd
    if ! is_stopped && [ ! -e maintenance ]; then
        start_daemon
        (start_agent) || true
    fi
}

resume() {
    rm -f maintenance
    start_daemon
}

# start_at_boot True | False. A host without cron, or one that forbids it, is only remarked on.
start_at_boot() {
    # shellcheck disable=SC2016 # cron's shell expands it
    line='@reboot "$HOME/.mdstd/'${PWD##*/}'/service" start >/dev/null'
    table=$(crontab -l 2>/dev/null) || table=
    others=$(printf '%s\n' "$table" | grep -vxF "$line") || true
    if [ "$1" = True ] && [ "$others" = "$table" ]; then
        printf '%s\n' ${table:+"$table"} "$line" | crontab - 2>/dev/null ||
            echo "note: no crontab can be set, so a reboot ends mdstd until the next deploy" >&2
    elif [ "$1" != True ] && [ "$others" != "$table" ]; then
        if [ -n "$others" ]; then printf '%s\n' "$others" | crontab -; else crontab -r; fi
    fi
}

# adopt_agent FOLDER HAS-CHANGED AT-BOOT, of which the last two are True or False
adopt_agent() {
    [ "$(readlink agent)" = "$1" ] || ln -sfn "$1" agent
    start_at_boot "$3"
    choose agent
    if is_outdated; then
        start_chosen
    elif [ "$2" = True ]; then
        current_processes | xargs kill -HUP
        echo "agent reloaded"
    fi
}

retire_agent() {
    choose agent
    stop_chosen
    start_at_boot False
    rm -f agent
}

remove() {
    stop
    [ ! -L agent ] || retire_agent
    folder=$PWD
    cd ..
    rm -rf "$folder"
    rmdir "$PWD" 2>/dev/null || true # other hosts may share this home
}

case ${1:-} in
start | stop | remove | upgrade | resume | adopt_agent | retire_agent)
    await_turn
    "$@"
    ;;
supervise)
    choose "${2:-mdstd}"
    supervise
    ;;
*)
    echo "usage: $0 start | stop | remove" >&2
    exit 2
    ;;
esac
