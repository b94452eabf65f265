/* The part of a compiled kernel's source that comes after its generated sections. */
#pragma once

#include "kernel/driver.h"

static long long advance(double *frame, const leg *way, math_function *math)
{
    const machine m = {math};
#ifdef LOCAL_SLOTS
    /* On a local copy, the compiler is free to keep slots in registers. */
    real v[LOCAL_SLOTS * chains], *shared = (real *)frame;
#pragma GCC unroll 128
    for (int i = 0; i < VAR_KEPT * chains; i++)
        v[i] = shared[i];
    long long taken = drive(&m, v, chains, way);
#pragma GCC unroll 128
    for (int i = 0; i < VAR_KEPT * chains; i++)
        shared[i] = v[i];
    return taken;
#else
    return drive(&m, (real *)frame, chains, way);
#endif
}

const compiled_kernel larmor_kernel = {.lanes = LANES,
                                       .chains = chains,
                                       .advance = advance,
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
