/* The true equation of motion, solved by GSL's adaptive Runge-Kutta method rk8pd. */
#pragma once

#include "field/field.h"

typedef struct reference_solver reference_solver;

larmor_status reference_create(reference_solver **solver, const field *f, double h,
                               double tolerance, larmor_error *error);
void reference_free(reference_solver *solver);

/* Whether an orbit can start at x. */
larmor_fate reference_start(reference_solver *solver, const double x[3]);

/* Advances x and v by h. The result depends on x and v alone, so a run can stop anywhere. */
larmor_fate reference_step(reference_solver *solver, double x[3], double v[3]);

/* A rough cost in seconds of one step where the field's strength is B. */
double reference_step_seconds(const reference_solver *solver, double B);
