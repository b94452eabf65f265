/* Coulomb collisions with Maxwellian backgrounds at rest. docs/collisions.md has the formulas. */
#pragma once

#include "field/field.h"

/* In a time dt, the mean velocity shortens by drag dt. Its variance grows by 2 D_par dt along v,
 * and by 2 D_perp dt in each direction across v. The speed changes as the length of a vector that
 * is damped at the rate gamma, and diffuses with D_par. */
typedef struct {
    expr drag, D_par, D_perp, gamma;
} collision_rates;

/* With one background or with all, as formulas in the position and the time. They are NaN where a
 * density or a temperature is negative. */
enum { ALL_BACKGROUNDS = -1 };
collision_rates collision_rates_of(const field *f, const larmor_input *input, int which,
                                   expr speed_squared);

/* The mean power that a particle gives to a background. */
expr collision_heating(const field *f, const larmor_input *input, int which, expr speed_squared);

/* About drag v^2, up to a factor that all backgrounds share. It is quick to work out, and it rises
 * with the density and falls with the temperature. */
expr collision_stopping(const larmor_input *input, const background *b, expr density,
                        expr temperature, expr speed_squared);

/* About the relative error that kicks make, over the time between them. */
expr kick_error_rate(collision_rates c, expr speed_squared);
