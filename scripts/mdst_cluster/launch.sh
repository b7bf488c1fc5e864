#!/bin/sh
# Deployed as mdstd and as mdstctl: runs that program with the loader and the libraries that
# came with it, whatever this host has installed.
folder=$(dirname "$(readlink -f "$0")")
program=$(basename "$0")
programs=$folder/$(readlink "$folder/programs")
export MDST_SOCKET="$folder/mdstd.sock"
# The loader is called by the program's name, which is then what ps shows.
exec "$programs/loader/$program" --library-path "$programs/lib" "$programs/$program" "$@"
