/* The part of a compiled kernel's source that comes before its generated sections. */
#pragma once

#include "pasted/contract.h"
#include "pasted/fetch.h"
#include "pasted/functions.h"

#ifndef CHAINS
#define CHAINS 1 /* independent vectors side by side, which hide the latency of a step */
#endif
enum { chains = CHAINS };

typedef services machine;

#define SLOT(n, chain) v[(n)*chains + (chain)]

/* Sets a slot to a function of two others, in the caller's frame, which holds the constants too. */
#define CALL_IN_FRAME(op, table, to, first, second)                                                \
    m->math(op, m->tables[table], (double *)&SLOT(to, 0), (double *)&SLOT(first, 0),               \
            (double *)&SLOT(second, 0), chains *LANES)

/* Sets a slot to a function of two expressions in c. The copies keep the frame from escaping. */
#define CALL(op, table, to, first, second)                                                         \
    do {                                                                                           \
        real a[chains], b[chains], result[chains];                                                 \
        EACH_CHAIN() {                                                                             \
            a[c] = first;                                                                          \
            b[c] = second;                                                                         \
        }                                                                                          \
        m->math(op, m->tables[table], (double *)result, (double *)a, (double *)b, chains *LANES);  \
        EACH_CHAIN()                                                                               \
            SLOT(to, c) = result[c];                                                               \
    } while (0)
