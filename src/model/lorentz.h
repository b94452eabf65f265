/* The particle itself: x' = v and p' = v x B + E, where p = gamma v. */
#pragma once

#include "model/builder.h"

/* Declares p, and writes the start and what is reported. */
vec3 lorentz_momentum(builder *r);

/* Of a particle at x: H = |p|^2/(gamma + 1) + phi and I = |p x B|^2/(2 eps |B|^3). */
observation particle_report(builder *r, vec3 x, vec3 p);

expr gamma_of(const builder *r, vec3 p);

/* B and E at x, in the form with the fewest operations. */
typedef struct {
    vec3 B, E;
} force_fields;
force_fields fields_at(const field *f, vec3 x);

/* The field as a particle feels it whose mass is gamma times its rest mass. */
field field_felt(const field *f, expr gamma);

/* How fast each variable of a point changes along a true orbit, as formulas in that point. */
void lorentz_point_rates(builder *r, expr rates[POINT_SIZE]);
