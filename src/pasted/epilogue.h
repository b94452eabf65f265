/* The part of a compiled kernel's source that comes after its generated phases. */
#pragma once

#include "pasted/loop.h"

static long long run_steps(double *frame, long long steps, const services *m)
{

#ifdef LOCAL_SLOTS
    /* On a local copy, the compiler is free to keep slots in registers. */
    real v[LOCAL_SLOTS * chains];
    copy_in(v, (real *)frame);
    long long taken = take_steps(m, v, STAGES, steps);
    copy_out((real *)frame, v);
    return taken;
#else
    return take_steps(m, (real *)frame, STAGES, steps);
#endif
}

static int run(double *frame, int phase, const services *m)
{
    return run_other(m, (real *)frame, phase);
}

const compiled_kernel larmor_kernel = {.lanes = LANES,
                                       .chains = chains,
                                       .take_steps = run_steps,
                                       .run = run,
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
