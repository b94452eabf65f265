#!/bin/bash
# One job on three hosts. Each is a network namespace with its own name, temporary folder, kernel
# cache, and mount of the shared folder. The mounts trust a file's name for a minute, as NFS does.
# All of it lives in namespaces that reach nothing outside and end with this script.
set -eu
case ${1:-} in
'')
    [ "$(id -u)" = 0 ] || { echo "This test needs root, for its namespaces." >&2; exit 1; }
    exec unshare --net --pid --fork --mount --mount-proc --kill-child "$0" inside
    ;;
inside) # as process 1 of its own namespace, it can see and end none but its own processes
    [ $$ = 1 ] || { echo "Run this script without arguments." >&2; exit 1; }
    ;;
login) # stands in for ssh
    host=$2
    shift 2
    exec nsenter --target "$(cat "$WORK/$host.pid")" --net --mount --uts \
        env TMPDIR="$WORK/$host/tmp" LARMOR_CACHE="$WORK/$host/cache" sh -c "$*"
    ;;
*) exit 2 ;;
esac

root=$PWD WORK=$(mktemp -d)
export WORK
trap '[ $? = 0 ] || tail -n 15 "$WORK"/*.log; rm -rf "$WORK"' EXIT
cd "$WORK"
mkdir server shared
# shellcheck disable=SC2046 # a list of flags
cc -I/usr/share/doc/libfuse3-dev/examples /usr/share/doc/libfuse3-dev/examples/passthrough_ll.c \
    $(pkg-config --cflags --libs fuse3) -o mount-shared

on() { "$root/tests/hosts/run.sh" login "$@"; }
start_host() {
    local host=192.0.2.$1 pid
    mkdir -p "$host/tmp"
    unshare --net --mount --uts sleep infinity &
    pid=$!
    disown
    echo $pid >"$host.pid"
    until [ "$(cat /proc/$pid/comm)" = sleep ]; do sleep 0.01; done
    ip link add "to$pid" type veth peer name eth0 netns $pid
    ip link set "to$pid" master switch up
    on "$host" "hostname host$1 && ip link set lo up && ip address add $host/24 dev eth0 && ip link set eth0 up &&
        $WORK/mount-shared -o source=$WORK/server,timeout=60,cache=never $WORK/shared"
}
kill_host() {
    local space
    space=$(readlink "/proc/$(cat "192.0.2.$1.pid")/ns/net")
    [ -n "$space" ]
    for process in /proc/[0-9]*; do
        [ "$(readlink "$process/ns/net")" != "$space" ] || kill -9 "${process#/proc/}"
    done 2>/dev/null || true
}
ip link set lo up
ip link add switch type bridge
ip address add 192.0.2.254/24 dev switch
ip link set switch up
for n in 1 2 3; do start_host $n; done

keys=("$root/inputs/random-walk.ini" --set 'run.methods=boris,filtered' --set ensemble.particles=60000
    --set run.steps=12000 --set output.tracks=5000 --set output.samples=20)
# job HOSTS [OPTION]...
job() {
    LARMOR_CC=cc mpirun --host "$1" --bind-to none --mca plm_rsh_agent "$root/tests/hosts/run.sh login" \
        --mca plm_rsh_no_tree_spawn 1 --mca pml ob1 --mca btl self,tcp -x LARMOR_CC \
        "$BUILD/larmor" run "${keys[@]}" -o "$WORK/shared/out.h5" --resume "${@:2}"
}
same_bits() { for path in step initial boris filtered; do h5diff server/out.h5 direct.h5 "/$path"; done; }
step() { "$BUILD/larmor" summary server/out.h5 --csv | awk -F, 'NR == 2 { print $3 }'; }
LARMOR_CACHE=$WORK/cache "$BUILD/larmor" run "${keys[@]}" -o direct.h5 >direct.log 2>&1

job 192.0.2.1,192.0.2.2,192.0.2.3 --set output.checkpoint_every=0s >whole.log 2>&1
same_bits
[ -n "$(ls 192.0.2.1/cache)" ]
[ ! -e 192.0.2.2/cache ]
echo "ok: many checkpoints through mounts that cache names"

on 192.0.2.1 "rm $WORK/shared/out.h5"
job 192.0.2.1,192.0.2.2,192.0.2.3 --set output.checkpoint_every=1s >killed.log 2>&1 &
until [ -e server/out.h5 ] && compgen -G 'server/*draft*' >/dev/null; do
    kill -0 $!
    sleep 0.002
done
kill_host 2
if wait $!; then exit 1; fi
compgen -G 'server/*draft*' >/dev/null
[ "$(step)" -gt 0 ]
[ "$(step)" -lt 12000 ]
echo "ok: host 2 died during a write, and the checkpoint at step $(step) stands"

start_host 4
job 192.0.2.1,192.0.2.4,192.0.2.3 >resumed.log 2>&1
same_bits
[ "$(ls server)" = out.h5 ]
echo "ok: the resumed job has the same bits"
echo "3 passed, 0 failed"
