/* Formulas made ready to be evaluated at MAX_BLOCK points at once, by the interpreter. */
#pragma once

#include "kernel/kernel.h"

typedef struct {
    kernel kernel;
    int inputs;
} batch;

/* The formulas hold the variables 0 to inputs - 1. Call batch_free even if it fails. */
larmor_status batch_create(batch *b, int inputs, const expr *formulas, int count,
                           larmor_error *error);
static inline void batch_free(batch *b) { kernel_close(&b->kernel); }

static inline double *batch_input(const batch *b, int variable)
{
    return kernel_variable(&b->kernel, variable);
}
static inline const double *batch_output(const batch *b, int which)
{
    return kernel_variable(&b->kernel, b->inputs + which);
}
static inline void batch_run(const batch *b) { kernel_run(&b->kernel, 0); }
