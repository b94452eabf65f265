#!/bin/bash
# One run for each value of a key; each requeues itself until it is done:
#
#     sbatch --array=0-2 jobs/array.sbatch INPUT field.epsilon 1e-2 1e-3 1e-4
#     sbatch --array=1-20 jobs/array.sbatch INPUT ensemble.seed
#
# Task N takes value number N, counted from 0, or N itself. It writes INPUT's name with -N.h5.
#
#SBATCH --job-name=larmor-array
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120

# shellcheck source=jobs/common.sh
source "${LARMOR_JOBS:-jobs}/common.sh" || exit 2
input=${1:?give an input} key=${2:?give a key, such as field.epsilon} values=("${@:3}")
task=${SLURM_ARRAY_TASK_ID:?submit with --array} value=$task
[ $# -le 2 ] || value=${values[task]:?there are fewer values than tasks}
run_until_done "$input" "$(basename "$input" .ini)-$task.h5" --set "$key=$value"
