/* Random perturbations that depend on the seed and the particle's number alone. */
#pragma once

#include "base/team.h"
#include "input/input.h"

const char *generator_name(int row);

/* Adds them to the positions and velocities of a rank's share. */
larmor_status draw_perturbations(const larmor_input *input, share own, double *positions,
                                 double *velocities, larmor_error *error);
