/* The part of a compiled kernel's source that comes before its generated sections. */
#pragma once

#include "kernel/frame.h"
#include "kernel/vector.h"

/* Independent vectors side by side hide the latency of a step. */
enum { MAX_CHAINS = 4, chains = MAX_WIDTH / LANES < MAX_CHAINS ? MAX_WIDTH / LANES : MAX_CHAINS };

typedef struct {
    math_function *math;
} machine;

#define SLOT(n) v[(n)*chains + c]

/* Sets a slot to a function of two expressions in c. The copies keep the frame from escaping. */
#define CALL(op, to, first, second)                                                                \
    do {                                                                                           \
        real a[chains], b[chains], result[chains];                                                 \
        EACH_CHAIN(c) {                                                                            \
            a[c] = first;                                                                          \
            b[c] = second;                                                                         \
        }                                                                                          \
        m->math(op, (double *)result, (double *)a, (double *)b, chains *LANES);                    \
        EACH_CHAIN(c)                                                                              \
            SLOT(to) = result[c];                                                                  \
    } while (0)
