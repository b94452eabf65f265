/* Measuring users' quantities on a swarm, from what it has stored. So no orbit can be changed by
 * it. The quantities are those of [observe], and then each axis of each histogram. */
#pragma once

#include "ensemble/swarm.h"
#include "integrator/recipe.h"
#include "kernel/evaluator.h"

typedef struct {
    batch at_start, now; /* the F of each start(F), and the quantities */
    double h;
    bool ends_at_wall; /* a lost particle stands at its hit */
} meter;

int meter_quantities(const larmor_input *input);

/* A user's quantity as a formula in a point of the orbit and the start values. */
expr meter_formula(const field *f, const larmor_input *input, const method_traits *traits,
                   expr of_input);

/* Call meter_free even if it fails. */
larmor_status meter_create(meter *m, const field *f, const larmor_input *input,
                           const method_traits *traits, larmor_error *error);
void meter_free(meter *m);

/* The first sets the start values, for a swarm at step 0. The second sets `measured`. */
void meter_start(const meter *m, swarm *s);
void meter_read(const meter *m, swarm *s);
