#!/bin/bash
# Submits the job scripts, unchanged, to a real one-node Slurm. Slurm lives in network and process
# namespaces of its own, so it reaches nothing outside and ends with this script.
set -eu
if [ "${1:-}" != inside ]; then
    [ "$(id -u)" = 0 ] || { echo "This test needs root, for its namespaces." >&2; exit 1; }
    exec unshare --net --pid --fork --mount-proc --kill-child "$0" inside
fi

root=$PWD work=$(mktemp -d)
chmod 755 "$work"
export LARMOR=$BUILD/larmor LARMOR_CACHE=$work/cache SLURM_CONF=$work/slurm.conf
# Slurm's daemon may save its state while the folder is being removed.
trap '[ $? = 0 ] || tail -n 15 "$work"/*.out "$work"/*.log; rm -rf "$work" 2>/dev/null || rm -rf "$work"' EXIT
cd "$work"

start_slurm() {
    ip link set lo up
    ip link add near type veth peer name far # name look-ups need an address besides loopback
    ip address add 192.0.2.1/24 dev near
    ip link set near up
    ip link set far up
    mkdir state spool
    mungekey --create --keyfile munge.key
    munged --force --key-file munge.key --socket "$work/munge" --pid-file "$work/munge.pid" \
        --log-file "$work/munge.log" --seed-file "$work/munge.seed" 2>/dev/null
    sed "s|@WORK@|$work|g" "$root/tests/slurm/slurm.conf" >slurm.conf
    slurmctld
    slurmd -N localhost
    for _ in $(seq 60); do
        [ "$(sinfo -h -o %T 2>/dev/null)" = idle ] && return
        sleep 1
    done
    return 1
}

finish_jobs() {
    for _ in $(seq 600); do
        [ -z "$(squeue -h)" ] && return
        sleep 1
    done
    return 1
}

# expect JOB FIELD=VALUE
expect() { scontrol show job "$1" | grep -qE "\b$2\b" || { echo "job $1 lacks $2" >&2; return 1; }; }

same_bits() {
    for path in step time initial boris variational filtered; do h5diff "$1" "$2" "/$path"; done
}

start_slurm
# shellcheck source=jobs/site.sh
source "$root/jobs/site.sh"
input=$root/inputs/random-walk.ini

echo "A run that outlasts its time limit"
# The signal comes within 80 s, so the run must take longer on this machine.
LARMOR_CC=cc mpirun -n 2 "$LARMOR" run "$input" -o trial.h5 --set run.end_time=5e4 >/dev/null 2>&1
seconds=$(h5dump -a /provenance/loop_seconds trial.h5 | awk '/\(0\)/ { print $2 }')
long=(--set "run.end_time=5e4*95/$seconds")
job=$(sbatch --parsable -N 1 --ntasks-per-node=2 --time=3 "$root/jobs/run.sbatch" "$input" queued.h5 "${long[@]}")
finish_jobs
expect "$job" JobState=COMPLETED
expect "$job" 'Restarts=[1-9]'
grep -E 'time-limit signal|stopped at|requeueing|resuming' "slurm-$job.out"
grep -q 'time-limit signal' "slurm-$job.out"
mpirun -n 2 "$LARMOR" run "$input" -o direct.h5 "${long[@]}" >/dev/null 2>&1
same_bits queued.h5 direct.h5

echo "Tasks by node"
sbatch -Q -N 1 --ntasks-per-node=3 "$root/jobs/run.sbatch" "$input" three.h5 --set run.end_time=1
finish_jobs
h5dump -a /provenance/ranks three.h5 | grep -q '(0): 3'

echo "A failure, and a job without progress, are not requeued"
job=$(sbatch --parsable "$root/jobs/run.sbatch" "$input" bad.h5 --set run.step=-1)
printf '#!/bin/sh\nexit 75\n' >stuck
chmod +x stuck
stuck=$(LARMOR_LAUNCHER=$work/stuck sbatch --parsable "$root/jobs/run.sbatch" "$input" stuck.h5)
finish_jobs
for each in "$job" "$stuck"; do
    expect "$each" JobState=FAILED
    expect "$each" Restarts=0
done
grep -q 'no progress' "slurm-$stuck.out"

echo "Arrays over epsilon (with srun) and over the seed"
sed 's/^end_time.*/end_time = 100/' "$input" | tee epsilon.ini >seed.ini
LARMOR_LAUNCHER='srun --mpi=pmix' sbatch -Q -n 2 --array=0-1 "$root/jobs/array.sbatch" epsilon.ini field.epsilon 1e-3 2e-4
sbatch -Q --array=7,8 "$root/jobs/array.sbatch" seed.ini ensemble.seed
finish_jobs
for case in epsilon-0:field.epsilon=1e-3 epsilon-1:field.epsilon=2e-4 seed-7:ensemble.seed=7 seed-8:ensemble.seed=8; do
    "$LARMOR" run seed.ini -o direct.h5 --force --set "${case#*:}" >/dev/null 2>&1
    same_bits "${case%:*}.h5" direct.h5
done

echo "Parts as an array, one of which is stopped and requeued, and their merge"
keys=(--set run.end_time=1e5 --set run.methods=boris --set ensemble.particles=192 --set output.history=yes)
job=$(sbatch --parsable --array=0-2 "$root/jobs/parts.sbatch" "$input" merged.h5 "${keys[@]}")
for _ in $(seq 600); do
    compgen -G 'merged.h5.parts/2.h5*' >/dev/null && break
    sleep 0.1
done
touch merged.h5.parts/2.h5.larmor-stop
finish_jobs
grep -q requeueing "slurm-${job}_1.out"
"$LARMOR" run "$input" -o direct.h5 --force "${keys[@]}" >/dev/null 2>&1
for path in particles energy_error/q50 energy_error/std energy_error/history; do
    h5diff merged.h5 direct.h5 "/boris/$path"
done

echo "Strong and weak scaling"
job=$(sbatch --parsable -n 2 "$root/jobs/scaling.sbatch" "$input" 1e5 256 1024)
finish_jobs
expect "$job" JobState=COMPLETED
"$BUILD/venv/bin/larmor-plot" --kind scaling "scaling-$job"/*.h5 -o "$BUILD/scaling.png"

scontrol shutdown
echo "6 passed, 0 failed"
