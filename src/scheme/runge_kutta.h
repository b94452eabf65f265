/* The form of a method that solves state' = rate(state) by a Runge-Kutta formula of order 8. */
#pragma once

#include "model/builder.h"

enum { RUNGE_KUTTA_MAX_SIZE = 8 };

/* The rate at the end of a step is that at the start of the next, so it is part of the state. */
typedef struct {
    int size;
    expr state[RUNGE_KUTTA_MAX_SIZE], rate[RUNGE_KUTTA_MAX_SIZE]; /* the position comes first */
    expr point[RUNGE_KUTTA_MAX_SIZE];                             /* where a stage takes the rate */
} runge_kutta;

/* Sets `point`. */
void runge_kutta_declare(builder *r, runge_kutta *form);

/* Writes the step, given the rate as formulas in `point`. The last stage is at the new state, so
 * what else the step sets may be a formula in `point` too, and shares the work. */
void runge_kutta_write(builder *r, const runge_kutta *form, const expr *rate_at_point);
