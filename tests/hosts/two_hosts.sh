#!/bin/sh
# Run a command on the first of two hosts, 10.0.0.1 and 10.0.0.2: two_hosts.sh COMMAND…
#
# Start this in new user, network, mount, host name and process namespaces, so that it changes
# nothing outside and leaves no process. The hosts share the working folder, except for ./local,
# which holds the temporary folder and the cache of each.
set -e
mkdir -p local first second
unshare --net --mount --uts --ipc sh -ec '
    hostname second
    mount --bind second local
    mount -t tmpfs none /dev/shm
    ip link set lo up
    touch second/up
    exec sleep 600' &
export SECOND_HOST=$!
until [ -e second/up ]; do
    kill -0 $SECOND_HOST
    sleep 0.02
done
rm second/up
hostname first
mount --bind first local
mount -t tmpfs none /dev/shm
ip link set lo up
ip link add wire type veth peer name wire netns $SECOND_HOST
ip address add 10.0.0.1/24 dev wire
ip link set wire up
nsenter --target $SECOND_HOST --net sh -ec 'ip address add 10.0.0.2/24 dev wire; ip link set wire up'
# MPI passes over a link that is not up yet.
until ip link show wire | grep -q 'state UP' &&
    nsenter --target $SECOND_HOST --net ip link show wire | grep -q 'state UP'; do
    sleep 0.02
done
mkdir -p first/tmp second/tmp
TMPDIR=$PWD/local/tmp XDG_CACHE_HOME=$PWD/local/cache "$@"
