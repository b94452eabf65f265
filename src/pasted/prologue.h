/* The part of a compiled kernel's source that comes before its generated phases. */
#pragma once

#include "pasted/contract.h"
#include "pasted/fetch.h"
#include "pasted/philox.h"

#ifndef CHAINS
#define CHAINS 1 /* independent vectors side by side, which hide the latency of a step */
#endif
enum { chains = CHAINS };

typedef services machine;

#define SLOT(n, chain) v[(n)*chains + (chain)]

/* Sets a slot to a function of two others, in the caller's frame, which holds the constants too. */
#define CALL_IN_FRAME(op, to, first, second)                                                       \
    m->math(op, (double *)&SLOT(to, 0), (double *)&SLOT(first, 0), (double *)&SLOT(second, 0),     \
            chains *LANES)

/* Sets a slot to a function of two expressions in c. The copies keep the frame from escaping. */
#define CALL(op, to, first, second)                                                                \
    do {                                                                                           \
        real a[chains], b[chains], result[chains];                                                 \
        EACH_CHAIN() {                                                                             \
            a[c] = first;                                                                          \
            b[c] = second;                                                                         \
        }                                                                                          \
        m->math(op, (double *)result, (double *)a, (double *)b, chains *LANES);                    \
        EACH_CHAIN()                                                                               \
            SLOT(to, c) = result[c];                                                               \
    } while (0)

/* See kernel/shapes.c. A list holds, for each chunk, its shape, a count, and so many operands. */
typedef int (*shape)(const machine *m, real *v, const int *s);

static __attribute__((noinline)) int run_shapes(const machine *m, real *v, const shape *shapes,
                                                const int *list)
{
    int holds = 1;
    for (; list[0] >= 0; list += 2 + list[1])
        holds &= shapes[list[0]](m, v, list + 2);
    return holds;
}
