/* Formulas made ready to be evaluated many times. They hold the variables 0 to inputs - 1. */
#pragma once

#include "kernel/compile.h"

/* At several points at once, up to MAX_BLOCK. Call batch_free even if creating it fails. */
typedef struct {
    kernel kernel;
    int points, inputs;
} batch;

larmor_status batch_create(batch *b, int points, int inputs, const expr *formulas, int count,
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

static inline void batch_run(const batch *b) { kernel_run(&b->kernel, PHASE_OTHER); }

/* See kernel_compile. It will be run so many times, and is tried on the inputs that it has now. */
larmor_status batch_compile(batch *b, const communicator *ranks, double runs, interruption stop,
                            larmor_error *error);

/* At one point. Call evaluator_free even if creating it fails. */
typedef struct {
    batch lanes;
    int count;
    double *values;
} evaluator;

larmor_status evaluator_create(evaluator *e, int inputs, const expr *formulas, int count,
                               larmor_error *error);
void evaluator_free(evaluator *e);

/* The formulas' values, which last until the next call. */
const double *evaluator_run(const evaluator *e, const double *inputs);
