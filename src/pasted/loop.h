/* The time loop, the same for compiled kernels and the interpreter. The file that includes it
 * defines `machine`, `real`, run_phase() and run_stage(). A phase returns whether its test
 * holds for every particle. */
#pragma once

#include "pasted/contract.h"

/* Takes `steps` steps, unless one is not safe or stays unsolved: then it stops after that one.
 * Returns the number of steps without such an alarm. */
static inline __attribute__((always_inline)) long long take_steps(const machine *m, real *v,
                                                                  int stages, long long steps)
{
    long long taken = 0;
    do {
        int safe = run_phase(m, v, PHASE_BEGIN);
        for (int stage = 0; stage < stages; stage++) {
            run_stage(m, v, stage);
            run_phase(m, v, PHASE_RATE);
        }
        int solved = run_phase(m, v, PHASE_SOLVE);
        for (int k = 0; __builtin_expect(!solved, 0); k++) {
            if (k == MAX_CORRECTIONS) {
                safe = 0;
                break;
            }
            solved = run_phase(m, v, PHASE_CORRECT);
            if ((k + 1) % REVIEW_EVERY == 0)
                solved = run_phase(m, v, PHASE_REVIEW);
        }
        safe &= run_phase(m, v, PHASE_COMMIT);
        if (__builtin_expect(!safe, 0))
            break;
    } while (++taken < steps);
    return taken;
}
