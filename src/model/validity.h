/* How a method says where it is valid: it gives the figures of the doubts that apply to it, as
 * formulas in its state and in what was observed. */
#pragma once

#include "field/local.h"
#include "model/builder.h"

/* Up to this |B1| over |B0|/epsilon, the field counts as uniform with a small rest. */
#define SMALL_B1 0.1

/* `value` is the figure to the power that figure_table gives. Where it is NaN it is passed over. */
void watch_figure(builder *r, figure_kind which, expr value);

/* The doubts `energy`, `rounding` and `light`. Returns the energy error over the mean kinetic
 * energy so far. The functions further down include this one. */
expr watch_any_method(builder *r, expr speed_squared);

/* delta^2, where delta is the change of the field over a gyroradius. The speed is that beside the
 * E x B drift. */
expr delta_squared(const local_field *l, expr speed_squared);

/* Keeps the largest of a value that each step has at hand in the given phase, and returns it. */
expr watch_every_step(builder *r, const char *name, int known_in, expr at_start, expr value);

/* The same for (h |B|)^2, from h B/2. */
expr watch_turn(builder *r, int known_in, vec3 turn);

/* For a method that must resolve the gyration. */
void watch_resolved_gyration(builder *r, expr largest_turn);

/* For a method that passes over the gyration about B0, and so leaves out `share` of the force
 * -mu grad |B|. */
void watch_large_steps(builder *r, expr largest_turn, double share);
