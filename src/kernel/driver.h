/* The time loop, the same for compiled kernels and the interpreter. The file that includes it
 * defines `machine` and run_section(). */
#pragma once

#include "kernel/frame.h"
#include "kernel/vector.h"

/* Takes up to way->steps steps and returns how many. It comes back early for the caller to settle
 * fates: before a step to a suspect position, after such a step if it is the first, and after an
 * unsolved one. Except in the first case, the last step has been observed. */
INLINE long long drive(const machine *m, real *v, int chains, const leg *way)
{
    const real *room = v + (long)VAR_ROOM * chains, *slack = v + (long)VAR_SLACK * chains;
    long long taken = 0, steps = way->steps, next_probe = way->until_probe;
    while (taken < steps) {
        long long pause = next_probe < steps ? next_probe : steps;
        do {
            run_section(m, v, SECTION_MOVE);
            if (__builtin_expect(!all_not_negative(room, chains), 0)) {
                if (taken > 0)
                    return taken;
                steps = pause = 1;
            }
            run_section(m, v, SECTION_SOLVE);
            for (int k = 0; __builtin_expect(!all_not_negative(slack, chains), 0); k++) {
                if (k == MAX_CORRECTIONS) {
                    steps = pause = taken + 1;
                    break;
                }
                run_section(m, v, SECTION_CORRECT);
            }
            run_section(m, v, SECTION_COMMIT);
        } while (++taken < pause);
        run_section(m, v, SECTION_OBSERVE);
        if (taken == next_probe) {
            run_section(m, v, SECTION_PROBE);
            next_probe += way->probe_every;
        }
    }
    return taken;
}
