/* Measuring users' quantities on a set of particles, from what it has stored. So no orbit can be
 * changed by it. The quantities are those of [observe], and then those of each histogram. */
#pragma once

#include "kernel/evaluator.h"
#include "particles/particles.h"

int observables_count(const larmor_input *input);

/* Call batch_free even if it fails. */
larmor_status observables_create(batch *b, const field *f, const larmor_input *input,
                                 const layout *columns, larmor_error *error);

/* The same for the kinetic energy per unit mass, and its values at the hits. They are NaN for other
 * particles. */
larmor_status kinetic_energy_create(batch *b, const field *f, const larmor_input *input,
                                    const layout *columns, larmor_error *error);
void kinetic_energy_at_hits(const batch *b, const particle_set *s, double *values);

/* Sets `measured`. A particle that has met a wall or an end is measured there. */
void observables_read(const batch *b, particle_set *s);
