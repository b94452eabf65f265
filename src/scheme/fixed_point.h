/* Iterating any number of equations u = G(u) together, until each holds to rounding. */
#pragma once

#include "model/builder.h"

/* A scalar has three equal parts. */
typedef struct {
    vec3 trial, guess, improved;
    int parts;
} unknown;

/* Fills the phases that leave the solutions in the trial columns. Returns where they are found. */
condition fixed_point_write(builder *r, routine *p, const unknown *all, int count);
