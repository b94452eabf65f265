/* position_is = centre: finds the particle that has a given guiding centre. */
#pragma once

#include "particles/source.h"

typedef struct {
    const larmor_input *input;
    bool by_energy; /* the velocity is then the centre's too, and otherwise the particle's own */
    evaluator centre;
} centring;

/* Call centring_free even if it fails. */
larmor_status centring_create(centring *c, const field *f, const larmor_input *input,
                              bool by_energy, larmor_error *error);
void centring_free(centring *c);

/* Turns the starts of a run of centres into those of their particles. */
larmor_status centring_apply(const centring *c, index_range run, start_arrays starts,
                             larmor_error *error);
