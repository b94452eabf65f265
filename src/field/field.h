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
    condition wall;         /* holds where a particle is lost */
    bool given_B1, given_E; /* in place of potentials, which are then taken about the origin */
    const char *why_no_A1, *why_no_phi; /* NULL where the potential is known */
} field;

larmor_status field_create(field *f, const larmor_input *input, larmor_error *error);
void field_free(field *f);

/* Such a field is defined everywhere. */
bool field_is_polynomial(const field *f);

/* potentials.c. The first two return NULL if there is a potential. The base is where it is 0. */
const char *why_no_vector_potential(vec3 B1);
const char *why_no_scalar_potential(vec3 E);
bool vector_potential_needs_base(vec3 B1);
vec3 vector_potential_of(vec3 B1, vec3 base);
expr scalar_potential_of(vec3 E, vec3 base);
expr multiplied_out(expr f); /* if it is a polynomial within the limits */

/* The field in numbers, at one point. */
typedef struct {
    double B[3], B1[3], E[3], A1[3], phi;
} field_values;

field_values field_at(const field *f, const double x[3]);

/* The key of a formula that is not finite at x, or KEY_COUNT. Writes a clause that names the key
 * and the operation. */
input_key field_blame(buffer *to, const field *f, const double x[3]);

/* Whether div B1 differs from 0 at one of the points by more than rounding. */
bool field_diverges(const field *f, const double *points, int count);

/* Multiplying out can hide a divergence or a curl in its rounding. This gives up derived
 * potentials that do not lead back to the field near x. */
void field_drop_inaccurate_potentials(field *f, const double x[3]);

double length_of(const double a[3]);
double distance_between(const double a[3], const double b[3]);
