#!/bin/bash
# Runs the job scripts, unchanged, under three MPI libraries. Slurm's commands are stand-ins here;
# tests/slurm has the real ones.
# shellcheck disable=SC2016 # the stand-ins expand their own arguments
set -eu
root=$PWD work=$(mktemp -d) passed=0
trap '[ $? = 0 ] || tail -n 15 "$work"/*.log; rm -rf "$work"' EXIT
cd "$work"
export LARMOR_CACHE=$work/cache LARMOR_JOBS=$root/jobs PATH=$work:$PATH SLURM_JOB_ID=1
export SLURM_TASKS_PER_NODE='1(x2),1' OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
input=$root/tests/data/wavy.ini
keys=(--set 'run.methods=boris,filtered' --set ensemble.particles=300 --set output.tracks=70
    --set ensemble.position_spread=0.1 --set run.steps=2e5)

ok() {
    echo "ok: $1"
    passed=$((passed + 1))
}
same_bits() { for path in step initial boris filtered; do h5diff "$1" direct.h5 "/$path"; done; }
ranks_of() { h5dump -a /provenance/ranks "$1" | awk '/\(0\)/ { print $2 }'; }
stand_in() { printf '#!/bin/sh\n%s\n' "$2" >"$1" && chmod +x "$1"; }
stand_in squeue 'echo 1 10:00'
stand_in scontrol 'echo "$@" >>requeued'

# try NAME LAUNCHER COMMAND
try() {
    local name=$1 job status=0
    export LARMOR_LAUNCHER=$2 LARMOR=$3
    rm -f requeued
    "$root/jobs/run.sbatch" "$input" "$name.h5" "${keys[@]}" >"$name.log" 2>&1 &
    job=$!
    until [ -e "$name.h5.larmor-lock" ]; do
        kill -0 $job
        sleep 0.02
    done
    kill -USR1 $job
    wait $job
    [ "$(cat requeued)" = "requeue 1" ]
    [ "$(grep -c 'stopped at' "$name.log")" = 1 ]
    "$2" -n 2 "$3" run "$input" -o "$name.h5" --resume --wall-time 0.01s "${keys[@]}" >>"$name.log" 2>&1 || status=$?
    [ $status = 75 ]
    "$root/jobs/run.sbatch" "$input" "$name.h5" "${keys[@]}" >>"$name.log" 2>&1
    [ "$(ranks_of "$name.h5")" = 3 ]
    same_bits "$name.h5"
    ok "$name: a signal, a requeue, exit 75 and a resume give the same bits"

    SLURM_ARRAY_TASK_ID=4 "$root/jobs/array.sbatch" "$input" ensemble.seed >>"$name.log" 2>&1
    "$root/jobs/scaling.sbatch" "$input" 100 64 >>"$name.log" 2>&1
    printf 'localhost\nlocalhost\n' >nodes
    PBS_O_WORKDIR=$work PBS_NODEFILE=nodes INPUT=$input OUTPUT=pbs.h5 "$root/jobs/run.pbs" >>"$name.log" 2>&1
    [ "$(ranks_of wavy-4.h5) $(ranks_of scaling-1/3-ranks-64x3.h5) $(ranks_of pbs.h5)" = "3 3 2" ]
    rm -r wavy-4.h5 scaling-1 pbs.h5
    ok "$name: the array, scaling and PBS scripts"

    [ "$("$2" -n 3 "$3" --version | wc -l)" = 1 ]
    [ "$("$2" -n 3 "$3" summary direct.h5 --csv | wc -l)" = 3 ]
    [ "$("$2" -n 3 "$3" check nothing.ini 2>&1 | grep -c 'nothing.ini: cannot read')" = 1 ]
    ok "$name: prints once"

    local odd
    odd=eps:1e-4/$(printf '%0240d' 0)/$name-eps:1e-4.h5
    mkdir -p "$(dirname "$odd")"
    "$2" -n 2 "$3" run "$input" -o "$odd" >>"$name.log" 2>&1
    ok "$name: a long path with colons"
}

"$BUILD/larmor" run "$input" -o direct.h5 "${keys[@]}" >direct.log 2>&1
try open-mpi-4 mpirun "$BUILD/larmor"
try mpich mpirun.mpich "$BUILD/mpich/larmor"
h5dump -a /provenance/mpi mpich.h5 | grep -q MPICH
# Intel MPI's mpirun is such a script.
stand_in dies-of-usr1 'mpirun.mpich "$@"; exit $?'
try script ./dies-of-usr1 "$BUILD/mpich/larmor"
LD_LIBRARY_PATH=$BUILD/openmpi-5/lib try open-mpi-5 "$BUILD/openmpi-5/bin/mpirun" "$BUILD/larmor"
h5dump -a /provenance/mpi open-mpi-5.h5 | grep -q 'Open MPI v5'

mpirun.mpich -n 2 "$BUILD/larmor" run "$input" -o mixed.h5 >mixed.log 2>&1 || true
[ "$(grep -c 'MPI sees one rank' mixed.log)" = 1 ]
ok "the launcher of another library is named"
[ "$(zsh -c "source '$root/jobs/site.sh' && echo \$LARMOR_JOBS")" = "$root/jobs" ]
ok "site.sh in zsh"
echo "$passed passed, 0 failed"
