/* least(F), greatest(F) and integral(F). A particle keeps their values at the beginning of its last
 * step, and a formula adds the rest. So they are known at any point of that step, such as a hit. */
#pragma once

#include "input/input.h"

static inline expr kept_variable(expr_graph *graph, int k, int part)
{
    return expr_variable(graph, VARIABLE_KEPT + KEPT_COUNT * k + part);
}

/* The k-th, at a point with the time t where F is `now`. */
expr running_formula(const running *r, int k, expr now, expr t);
