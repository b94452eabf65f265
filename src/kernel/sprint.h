/* The time loop, the same for compiled kernels and the interpreter. The file that includes it
 * defines `machine` and run_section(). */
#pragma once

#include "kernel/frame.h"
#include "kernel/vector.h"

/* Takes `steps` steps, unless one leads to a suspect position or stays unsolved: then it stops
 * after that one. Returns the number of steps without such trouble. It keeps nothing but the
 * position and the displacement from step to step, so that they can stay in registers. */
INLINE long long sprint(const machine *m, real *v, int chains, long long steps)
{
    const real *room = v + (long)VAR_ROOM * chains, *slack = v + (long)VAR_SLACK * chains;
    long long taken = 0;
    do {
        run_section(m, v, SECTION_MOVE);
        int harmless = all_not_negative(room, chains);
        run_section(m, v, SECTION_SOLVE);
        for (int k = 0; __builtin_expect(!all_not_negative(slack, chains), 0); k++) {
            if (k == MAX_CORRECTIONS) {
                harmless = 0;
                break;
            }
            run_section(m, v, SECTION_CORRECT);
            if ((k + 1) % REVIEW_EVERY == 0)
                run_section(m, v, SECTION_REVIEW);
        }
        run_section(m, v, SECTION_COMMIT);
        if (__builtin_expect(!harmless, 0))
            break;
    } while (++taken < steps);
    return taken;
}
