# shellcheck shell=bash
# What the job scripts share.

# shellcheck source=jobs/site.sh
source "$(dirname "${BASH_SOURCE[0]}")/site.sh"
read -ra launcher <<<"$LARMOR_LAUNCHER"
export OMPI_MCA_orte_execute_quiet=1 # or Open MPI 4 adds eleven lines to exit status 75

# The job's tasks. Slurm may give them only by node, as in 32(x3),16.
slurm_tasks() {
    echo "${SLURM_NTASKS:-$SLURM_TASKS_PER_NODE}" | tr , '\n' |
        awk -F'[(x)]+' '{ n += $1 * ($2 ? $2 : 1) } END { print n }'
}

# The steps that a result has reached, added over its methods and points; 0 if there is none.
step_of() { "$LARMOR" summary "$1" --csv 2>/dev/null | awk -F, 'NR > 1 { n += $3 } END { printf "%.0f\n", n }'; }

# run_segment RANKS INPUT OUTPUT [OPTION]...
# Runs or resumes. Returns 0 when done, and 75 only if it stopped early and got further.
run_segment() {
    local ranks=$1 input=$2 output=$3 before child status
    shift 3
    before=$(step_of "$output")
    # Some launchers die of USR1, so it reaches Larmor as a file. The shell handles a signal only
    # while it waits, so the launcher runs in the background.
    rm -f -- "$output.larmor-stop"
    trap 'echo "passing on the time-limit signal"; touch -- "$output.larmor-stop"' USR1
    (
        trap '' USR1
        exec "${launcher[@]}" -n "$ranks" "$LARMOR" run "$input" -o "$output" --resume "$@"
    ) &
    child=$!
    while kill -0 "$child" 2>/dev/null; do wait "$child"; done
    wait "$child"
    status=$?
    trap '' USR1
    if [ "$status" = 75 ] && [ "$(step_of "$output")" = "$before" ]; then
        echo "no progress in this job; giving up" >&2
        return 1
    fi
    return "$status"
}

# run_until_done INPUT OUTPUT [OPTION]...
# One segment of a Slurm job, which goes back into the queue if there is more to do.
run_until_done() {
    local left status limit=()
    # In case the signal does not come. Slurm prints M:SS, H:MM:SS, D-H:MM:SS or a word.
    left=$(squeue -h -j "$SLURM_JOB_ID" -o '%A %L' | awk -v id="$SLURM_JOB_ID" '$1 == id { print $2 }')
    case $left in
    *:*:*) limit=(--wall-time "$left") ;;
    *:*) limit=(--wall-time "0:$left") ;;
    esac
    run_segment "$(slurm_tasks)" "$1" "$2" "${limit[@]}" "${@:3}"
    status=$?
    [ "$status" = 75 ] || return "$status"
    echo "requeueing"
    scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
}
