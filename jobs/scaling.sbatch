#!/bin/bash
# Strong and weak scaling on 1, 2, 4, ... up to all the job's ranks:
#
#     sbatch -n 64 jobs/scaling.sbatch INPUT STEPS PARTICLES...
#     larmor-plot --kind scaling scaling-JOB/*.h5
#
# For each count of PARTICLES it runs that many in all (strong), and that many on each rank (weak).
# The timings are in each result's /provenance. INPUT must give `step`.
#
#SBATCH --job-name=larmor-scaling
#SBATCH --time=1:00:00

# shellcheck source=jobs/common.sh
source "${LARMOR_JOBS:-jobs}/common.sh" || exit 2
set -e
input=${1:?give an input} steps=${2:?give a number of steps}
: "${3:?give a number of particles}"
folder=scaling-$SLURM_JOB_ID tasks=$(slurm_tasks)
mkdir -p "$folder"
export LARMOR_CC=${LARMOR_CC:-cc} # short runs are compiled too

for ((ranks = 1; ranks < 2 * tasks; ranks *= 2)); do
    used=$((ranks < tasks ? ranks : tasks))
    for count in "${@:3}"; do
        for total in "$count" "$count*$used"; do
            "${launcher[@]}" -n "$used" "$LARMOR" run "$input" --resume --quiet \
                -o "$folder/$used-ranks-${total/\*/x}.h5" \
                --set "ensemble.particles=$total" --set "run.steps=$steps" >/dev/null
        done
    done
done
