#!/bin/sh
# Stands in for rsh between the hosts of two_hosts.sh: rsh.sh HOST COMMAND…
host=$1
shift
[ "$host" = 10.0.0.2 ] || exec sh -c "$*"
exec nsenter --target "$SECOND_HOST" --net --mount --uts --ipc sh -c "cd '$PWD' && $*"
