/* Moves a swarm by one method, a block of particles at a time. */
#pragma once

#include "ensemble/swarm.h"
#include "integrator/methods.h"
#include "integrator/reference.h"
#include "kernel/kernel.h"

typedef struct {
    const method *method;
    kernel start, step;
    reference_solver *reference; /* or NULL */
    double blowup_radius;
} mover;

/* `particles` is about how many it will move. Call mover_free even if it fails. */
larmor_status mover_create(mover *m, const method *chosen, const field *f,
                           const larmor_input *input, int64_t particles, larmor_error *error);
void mover_free(mover *m);

/* See kernel_compile. What was in the way goes into `notes` if that is empty, so it is said once.
 */
void mover_compile(mover *m, const team *ranks, int64_t particles, double steps, interruption stop,
                   buffer *notes);
void mover_describe(const mover *m, buffer *to);

/* Brings the particles marked FATE_UNSTARTED from the given values to step 0. */
void mover_start(const mover *m, swarm *s, const double *positions, const double *velocities);

/* Probes fall on the multiples of probe_every. */
typedef struct {
    int64_t from, to, probe_every;
    bool windows_empty;
} stretch;

void mover_advance(const mover *m, swarm *s, stretch way);

/* A rough cost in seconds of one step of so many particles, where the field's strength is B. */
double mover_step_seconds(const mover *m, int64_t particles, double B);
