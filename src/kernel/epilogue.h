/* The part of a compiled kernel's source that comes after its generated sections. */
#pragma once

#include "kernel/sprint.h"

static long long run_sprint(double *frame, long long steps, math_function *math)
{
    const machine m = {math};
#ifdef LOCAL_SLOTS
    /* On a local copy, the compiler is free to keep slots in registers. */
    real v[LOCAL_SLOTS * chains], *shared = (real *)frame;
#pragma GCC unroll 32
    for (int i = 0; i < VAR_SLACK * chains; i++)
        v[i] = shared[i];
    long long taken = sprint(&m, v, chains, steps);
#pragma GCC unroll 32
    for (int i = 0; i < VAR_STATE_END * chains; i++)
        shared[i] = v[i];
    return taken;
#else
    return sprint(&m, (real *)frame, chains, steps);
#endif
}

static void run_other(double *frame, int section, math_function *math)
{
    if (section == SECTION_OBSERVE)
        run_section(&(machine){math}, (real *)frame, SECTION_OBSERVE);
    else
        run_section(&(machine){math}, (real *)frame, SECTION_PROBE);
}

const compiled_kernel larmor_kernel = {.lanes = LANES,
                                       .chains = chains,
                                       .sprint = run_sprint,
                                       .run = run_other,
                                       .needs = 0
#ifdef __AVX__
                                                | NEEDS_AVX
#endif
#ifdef __AVX2__
                                                | NEEDS_AVX2
#endif
#ifdef __FMA__
                                                | NEEDS_FMA
#endif
#ifdef __AVX512F__
                                                | NEEDS_AVX512
#endif
#ifdef __FMA4__
                                                | NEEDS_FMA4
#endif
};
