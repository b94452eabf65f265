/* Solving an implicit step. */
#pragma once

#include "model/builder.h"

/* d' = guess + gain * correction(d'), where `correction` is a formula in the unknown d'. It is 0
 * for an explicit step. */
typedef struct {
    vec3 guess;
    expr gain;
    vec3 correction;
    vec3 noise; /* the size of the terms that cancel in gain * correction */
} step_equation;

/* The columns that the iteration works in. */
typedef struct {
    vec3 trial;  /* the unknown */
    expr change; /* how much the last correction changed it, squared */
    expr change_at_review;
    expr unsolved; /* that fate, or 0 */
} iteration;

iteration iteration_declare(builder *r);

/* Fills the phases that leave the solution in `trial`, to rounding. x is the step's position. */
void iteration_write(const iteration *columns, const step_equation *equation, vec3 x, routine *p);
