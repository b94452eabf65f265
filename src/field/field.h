/* The fields that act on a particle, with charge_to_mass folded in:
 * x'' = x' x B + E,  B = b/eps + B1,  B1 = curl A1,  E = -grad phi. */
#pragma once

#include "input/input.h"

typedef struct {
    expr_graph *graph;
    bool strong; /* whether B0 is not 0; if it is, b = 0 and eps = 1 */
    double b[3], eps;
    vec3 B, B1, E, A1; /* formulas in the position, which is variables 0 to 2 */
    expr phi;
    const char *why_no_A1, *why_no_phi; /* NULL where the potential is known */
} field;

larmor_status field_create(field *f, const larmor_input *input, larmor_error *error);
void field_free(field *f);

/* potentials.c: these return NULL, or why there is no potential. */
const char *vector_potential_of(vec3 B1, vec3 *A1);
const char *scalar_potential_of(vec3 E, expr *phi);

/* The field in numbers, at one point. */
typedef struct {
    double B[3], B1[3], E[3], A1[3], phi;
} field_values;

field_values field_at(const field *f, const double x[3]);

/* The key of a formula that is not finite there, or KEY_COUNT. */
input_key field_first_not_finite(const field_values *at, const larmor_input *input);

/* Whether div B1 differs from 0 at one of the points by more than rounding. */
bool field_diverges(const field *f, const double *points, int count);

/* Gives up derived potentials whose terms cancel so badly at x that they would be wrong. */
void field_drop_inaccurate_potentials(field *f, const larmor_input *input, const double x[3]);

double length_of(const double a[3]);
double distance_between(const double a[3], const double b[3]);
