/* Formulas made ready to be evaluated at many points, one at a time. */
#pragma once

#include "expr/program.h"

typedef struct {
    program code;
    double *slots;
    int inputs;
} evaluator;

/* The formulas hold the variables 0 to inputs - 1. Call evaluator_free even if it fails. */
larmor_status evaluator_create(evaluator *e, int inputs, const expr *formulas, int count,
                               larmor_error *error);
void evaluator_free(evaluator *e);

/* The formulas' values, which last until the next call. */
const double *evaluator_run(const evaluator *e, const double *inputs);
