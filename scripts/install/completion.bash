# shellcheck shell=bash
# Completion for all of mdstd's programs. Commands and options are read from each program's
# --help, so they cannot drift.

# Not compgen -W, which would expand a $(...) in a neighbour's name.
_mdst_offer() {
    local word
    for word; do
        [[ $word != "$cur"* ]] || COMPREPLY+=("$(printf %q "$word")")
    done
}

_mdst_offer_lines() {
    local lines
    mapfile -t lines
    _mdst_offer "${lines[@]}"
}

_mdst_commands() {
    "${words[0]}" --help 2>/dev/null | sed -En 's/^ {2,4}([a-z][a-z-]*)( .*)?$/\1/p'
}

_mdst_options() {
    "${words[0]}" "$@" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]*' | sort -u
}

# The values of one field in a report of the daemon.
_mdst_ask() {
    local i socket=()
    for ((i = 1; i < cword; i++)); do
        [[ ${words[i]} != @(-s|--socket) ]] || socket=(-s "${words[i + 1]}")
    done
    "${words[0]}" "${socket[@]}" --json --timeout 1 "$1" 2>/dev/null |
        grep -oE "\"$2\": ?\"[^\"]*" | cut -d '"' -f 4
}

_mdst_complete_value() {
    case $prev in
    --routing) _mdst_offer diffusing merlin-segall witnesses ;;
    --mode) _mdst_offer rootless package ;;
    --start) _mdst_offer clean corrupt ;;
    --format) _mdst_offer edges csv tsv matrix dot gml graphml json ;;
    --rotate) _mdst_offer add promote drop ;;
    generate) _mdst_offer ring grid full regular sparse ;;
    --node | --to)
        [[ ${words[0]} == *mdstctl ]] || return 1
        _mdst_offer_lines < <(_mdst_ask tree label)
        ;;
    --agent-user) _mdst_offer_lines < <(compgen -u) ;;
    --control-group | --user-group) _mdst_offer_lines < <(compgen -g) ;;
    --topic | --parallel | --max-output) ;;
    --dir) _filedir -d ;;
    -s | --socket | -c | --config) _filedir ;;
    *) return 1 ;;
    esac
}

_mdst_complete() {
    local cur prev words cword split
    _init_completion -s || return
    _mdst_complete_value && return

    local i commands command=()
    commands=$(_mdst_commands)
    for ((i = cword - 1; i > 0; i--)); do
        ! grep -qxF -- "${words[i]}" <<<"$commands" || command=("${words[i]}")
    done

    for ((i = 1; i < cword; i++)); do
        if [[ ${command[*]} == serve && ${words[i]} == -- ]]; then
            _command_offset $((i + 1))
            return
        fi
    done

    if [[ $cur == -* ]]; then
        _mdst_offer_lines < <(_mdst_options "${command[@]}")
    elif [[ $split == false && $commands && ${#command[@]} == 0 ]]; then
        _mdst_offer_lines <<<"$commands"
    elif [[ ${command[*]} == help ]]; then
        _mdst_offer_lines <<<"$commands"
    elif [[ ${command[*]} == path ]]; then
        _mdst_offer_lines < <(_mdst_ask tree label)
    elif [[ ${command[*]} == receive ]]; then
        _filedir -d
    elif [[ $prev == link ]]; then
        _mdst_offer_lines < <(_mdst_ask neighbors neighbor)
    elif [[ ${command[*]} == link ]]; then
        _mdst_offer up down
    elif [[ ${command[*]} != @(ask|serve) ]]; then
        _filedir
    fi
}

complete -F _mdst_complete mdstd mdstctl mdstlab mdst-mesh mdst-cluster
