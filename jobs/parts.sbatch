#!/bin/bash
# One ensemble in parts, each of which requeues itself until it is done. A last job merges them:
#
#     sbatch --array=1-100 jobs/parts.sbatch INPUT OUTPUT [OPTION]...
#
# The parts stay in the folder OUTPUT.parts. If some have failed, submit the same line again.
#
#SBATCH --job-name=larmor-parts
#SBATCH --time=1:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@120

# shellcheck source=jobs/common.sh
source "${LARMOR_JOBS:-jobs}/common.sh" || exit 2
input=${1:?give an input} output=${2:?give an output}
folder=$output.parts

# The last job. It takes the parts by number, so that a missing one is noticed.
if [ -n "${LARMOR_MERGE_PARTS:-}" ]; then
    parts=()
    for part in $(seq "$LARMOR_MERGE_PARTS"); do parts+=("$folder/$part.h5"); done
    exec "${launcher[@]}" -n 1 "$LARMOR" merge -o "$output" -- "${parts[@]}"
fi

count=${SLURM_ARRAY_TASK_COUNT:?submit with --array}
part=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))
if [ $((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1)) != "$count" ]; then
    echo "the array must be one range without gaps, such as --array=1-100" >&2
    exit 2
fi
if [ -e "$output" ]; then
    echo "$output exists; extend it with run.sbatch, or choose another name" >&2
    exit 2
fi
mkdir -p -- "$folder" || exit 1
if [ "$part" = 1 ] && mkdir -- "$folder/merge-after-$SLURM_ARRAY_JOB_ID" 2>/dev/null; then
    time=$(squeue -h -j "$SLURM_JOB_ID" -o %l | head -n 1)
    LARMOR_MERGE_PARTS=$count sbatch --export=ALL --job-name=larmor-merge -N 1 -n 1 --time="$time" \
        --dependency="afterany:$SLURM_ARRAY_JOB_ID" --partition="$SLURM_JOB_PARTITION" \
        ${SLURM_JOB_ACCOUNT:+--account="$SLURM_JOB_ACCOUNT"} "$0" "$input" "$output" || exit 1
fi
run_until_done "$input" "$folder/$part.h5" --part "$part/$count" "${@:3}"
