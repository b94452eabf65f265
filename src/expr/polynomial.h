/* Polynomials in x, y and z, multiplied out. */
#pragma once

#include "expr/expr.h"

enum { POLYNOMIAL_MAX_DEGREE = 100, POLYNOMIAL_MAX_WORK = 5000000 };

typedef struct {
    double coefficient;
    double size; /* the sum of the magnitudes that made the coefficient: the scale of its error */
    uint8_t power[3];
} monomial;

typedef struct {
    monomial *terms;
    size_t count, capacity;
    bool failed; /* too large, or out of memory */
} polynomial;

static inline int monomial_degree(monomial m) { return m.power[0] + m.power[1] + m.power[2]; }

/* Fails for a formula above the limits, which include any that is no polynomial. */
polynomial polynomial_expand(expr e);

void polynomial_append(polynomial *p, monomial m);

/* Merges like terms, and drops those that cancel to rounding. */
void polynomial_collect(polynomial *p);

expr polynomial_formula(expr_graph *graph, const polynomial *p);
void polynomial_free(polynomial *p);
