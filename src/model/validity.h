/* How a method says where it is valid: it gives the figures of the doubts that apply to it, as
 * formulas in its state and in what was observed. */
#pragma once

#include "field/local.h"
#include "model/builder.h"

/* Up to this |B1| over |B0|/epsilon, the field counts as uniform with a small rest. */
#define SMALL_B1 0.1

/* `value` is the figure to the power that figure_table gives. Where it is NaN it is passed over. */
void watch_figure(builder *r, figure_kind which, expr value);

/* The integral of a rate over the time that was watched, which the particle keeps under that name.
 */
expr watched_integral(builder *r, const char *name, expr rate);

/* structure.c. The square of the figure of `adiabatic`, by structure that is finer than a
 * gyroradius or that a centre meets at the gyrofrequency. It moves with U, and gyrates with the
 * speed w. */
expr fine_structure(builder *r, const field *f, const local_field *l, vec3 U, expr w);

/* The fourth power of the figure of `step`, by structure that is shorter than two such moves. */
expr skipped_structure(builder *r, const field *f, const local_field *l, vec3 move, expr speed);

/* The doubts `rounding` and `light`. Returns 1 over the mean square of the speed so far. */
expr watch_motion(builder *r, expr speed_squared);

/* The size of the energy error beyond rounding, or 0 where H is no known invariant. */
expr energy_error_of(const builder *r);

/* The doubt `energy`. Returns its figure. */
expr watch_energy(builder *r, expr error, expr inverse_mean);

/* All three doubts, with the result of watch_motion. The functions further down include this one.
 */
expr watch_any_method(builder *r, expr speed_squared);

/* delta^2, where delta is the change of the field over a gyroradius. The speed is that beside the
 * E x B drift. */
expr delta_squared(const local_field *l, expr speed_squared);

/* What the watch keeps of every step, however seldom it looks. */
typedef struct {
    expr turn; /* the largest (h |B|)^2 */
    expr jolt; /* the largest square of h times the change of E in a step, where that is kept */
} extremes;

/* From the size of the turn and E, as the step has them at hand in the given phase. `parallel`
 * keeps only the part of E along B0. */
extremes watch_every_step(builder *r, phase *known_in, expr turn_size, vec3 E, bool parallel);

/* 1 + |h B/2|^2, which Boris's rotation needs anyway. */
static inline expr size_of_turn(vec3 turn)
{
    return add_dot(expr_constant(turn.c[0].graph, 1), turn, turn);
}

/* For a method that must resolve the gyration, and does so up to h |B| = `longest`. */
void watch_resolved_gyration(builder *r, extremes seen, double longest);

/* For a method that passes over the gyration about B0, and so leaves out `share` of the force
 * -mu grad |B|. */
void watch_large_steps(builder *r, extremes seen, expr share);

/* Has a probe call for a watch where it finds the energy error large. */
void probe_energy(builder *r, expr error);
