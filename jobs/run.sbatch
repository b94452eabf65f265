#!/bin/bash
# One run, which requeues itself until it is done:
#
#     sbatch -n 64 -t 12:00:00 jobs/run.sbatch INPUT OUTPUT [OPTION]...
#
#SBATCH --job-name=larmor
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120

# shellcheck source=jobs/common.sh
source "${LARMOR_JOBS:-jobs}/common.sh" || exit 2
run_until_done "${1:?give an input}" "${2:?give an output}" "${@:3}"
