/* Measuring users' quantities on a particle set, from what it has stored. So no orbit can be
 * changed by it. The quantities are those of [observe], and then each axis of each histogram. */
#pragma once

#include "kernel/evaluator.h"
#include "model/builder.h"
#include "particles/particles.h"

typedef struct {
    batch at_start, now; /* the F of each start(F), and the quantities */
    double h;
    bool ends_at_wall; /* a lost particle stands at its hit */
} observables;

int observables_quantities(const larmor_input *input);

/* A user's quantity as a formula in a point of the orbit and the start values. */
expr observables_formula(const field *f, const larmor_input *input, const method_traits *traits,
                         expr of_input);

/* Call observables_free even if it fails. */
larmor_status observables_create(observables *m, const field *f, const larmor_input *input,
                                 const method_traits *traits, larmor_error *error);
void observables_free(observables *m);

/* The first sets the start values, for a particle set at step 0. The second sets `measured`. */
void observables_start(const observables *m, particle_set *s);
void observables_read(const observables *m, particle_set *s);
