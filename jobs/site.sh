# shellcheck shell=bash
# Site settings, for all job scripts. Edit this file, and `source` it before you submit.

# module load openmpi hdf5-parallel gsl
# export SBATCH_ACCOUNT=my-project SBATCH_PARTITION=compute

# This file is BASH_SOURCE in bash, and $0 in zsh.
LARMOR_JOBS=$(cd "$(dirname "${BASH_SOURCE[0]:-$0}")" >/dev/null && pwd)
export LARMOR_JOBS

# The command: that of this source tree or this installation, or else the one on PATH.
LARMOR=${LARMOR:-$LARMOR_JOBS/../build/larmor}
[ -x "$LARMOR" ] || LARMOR=$LARMOR_JOBS/../../../bin/larmor
[ -x "$LARMOR" ] || LARMOR=larmor

# What starts the ranks; `-n RANKS` is added. Some sites want "srun --mpi=pmix".
# An mpirun beside the command goes first, as a conda environment has one.
[ ! -x "${LARMOR%/*}/mpirun" ] || LARMOR_LAUNCHER=${LARMOR_LAUNCHER:-${LARMOR%/*}/mpirun}
LARMOR_LAUNCHER=${LARMOR_LAUNCHER:-mpirun}
