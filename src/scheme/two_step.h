/* The form that the paper's methods share, and the pieces that their schemes are written from.
 * Schemes are formulas in the position x and the displacements d = x - x_previous and
 * d' = x_next - x; docs/methods.md has the equations. */
#pragma once

#include "scheme/iteration.h"

/* A field, a step size, and the field's formulas in the form that steps use. */
typedef struct {
    const field *field;
    expr h;
    vec3 turn; /* h/2 B(x) */
    vec3 kick; /* h^2/2 E(x) */
    /* R(d) = A1(x + d) - A1'(x) d up to a function of x, in units of `remainder_unit`; 0 unless the
     * scheme uses A1. The unit is one of R's coefficients, which saves multiplying by it. */
    vec3 remainder;
    double remainder_unit;
    /* R(-d) needs the rough part of A1 at the last position, which the step before had at hand. So
     * `behind` is R with that value taken from a cache. */
    vec3 behind, rough, rough_before;
    vec3 unknown; /* d' while it is being solved for */
} setting;

typedef struct {
    bool uses_A1, filtered;
    step_equation (*start)(const setting *s, vec3 x, vec3 v);
    step_equation (*step)(const setting *s, vec3 x, vec3 d);
    vec3 (*velocity)(const setting *s, vec3 x, vec3 w); /* from w = (d + d')/2h */
} scheme;

/* A modified start keeps the velocity along b, and replaces the gyration by the drift. */
typedef enum { AS_GIVEN, MODIFIED } start_kind;

/* Writes a method whose state is x and the displacement to the next position. */
void write_two_step(builder *r, const scheme *chosen, start_kind kind);

/* One of the two forms of R, at these values. */
vec3 remainder_at(vec3 remainder, vec3 x, vec3 d);

/* sin(h/eps)/(h/eps), or 1 without B0. */
expr sinc_of_step(const field *f, expr h);

/* (b . v) b */
vec3 along(const field *f, vec3 v);

/* Keeps v along b and multiplies it by `factor` across. */
vec3 across(const field *f, expr factor, vec3 v);

/* The velocity across b that leaves no gyration: eps (v_par x B1 + E) x b. */
vec3 drift(const field *f, vec3 x, vec3 v);

/* The step's equation solved for d' with w = (d + d')/2h given; psi is the filter across b. */
step_equation start_with_mean_velocity(const setting *s, expr psi, vec3 x, vec3 w);

/* The variational step with the filter psi across b. */
step_equation variational_step_with_filter(const setting *s, expr psi, vec3 x, vec3 d);

/* The start and the velocity of schemes without a filter. */
step_equation unfiltered_start(const setting *s, vec3 x, vec3 v);
vec3 unfiltered_velocity(const setting *s, vec3 x, vec3 w);
