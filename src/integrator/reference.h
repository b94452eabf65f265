/* The true equation of motion, solved by GSL's adaptive Runge-Kutta method rk8pd. */
#pragma once

#include "base/units.h"
#include "field/field.h"
#include "integrator/event.h"

typedef struct reference_solver reference_solver;

larmor_status reference_create(reference_solver **solver, const field *f, const event *wall,
                               double h, double tolerance, larmor_error *error);
void reference_free(reference_solver *solver);

/* Whether an orbit can start at x. */
ending reference_start(reference_solver *solver, const double x[3]);

/* Advances x and v by h, or to the wall; the time of a hit counts from the step's start. The result
 * depends on x and v alone, so a run can stop anywhere. False if it was interrupted. */
bool reference_step(reference_solver *solver, double x[3], double v[3], interruption stop,
                    ending *end);

/* A rough cost in seconds of one step where the field's strength is B. */
double reference_step_seconds(const reference_solver *solver, double B);
