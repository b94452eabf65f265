/* A method at work in a given field: its kernels, and what else it needs to move particles. */
#pragma once

#include "kernel/compile.h"
#include "particles/event.h"
#include "particles/retrace.h"
#include "scheme/assemble.h"

/* It points into itself, so it must stay where it was created. */
typedef struct {
    const method *method;
    method typed; /* room for it */
    uint64_t seed;
    int64_t first_particle;
    layout layout;
    kernel start, step;
    retracer *retracer; /* or NULL */
    event hit, section;
    evaluator field_size; /* not finite where the field is not */
    batch observables, kinetic_energy;
    double h, speed_of_light; /* of a typical particle; h has the sign of the run */
    double attempts; /* that a step takes, or that it is worth with its kicks; see stepper_sound */
} stepper;

/* What is given of each particle in turn. */
typedef struct {
    int64_t count;
    const double *positions, *velocities; /* three numbers each */
    const double *gammas;                 /* or NULL, if they follow from the velocities */
    const double *parameters;             /* as many each as the input has; or NULL */
} starting_values;

/* `particles` is about how many it will move. Call stepper_free even if it fails. */
larmor_status stepper_create(stepper *m, const method *chosen, const field *f,
                             const larmor_input *input, purpose why, int64_t particles,
                             larmor_error *error);
void stepper_free(stepper *m);

static inline bool stepper_is_adaptive(const stepper *m) { return method_is_adaptive(m->method); }

/* Finds how many attempts an adaptive method makes in a step, by following a few of the sample for
 * a moment. The costs below count one until then. */
void stepper_sound(stepper *m, starting_values sample);

/* See kernel_compile; the trial is made on `sample`. What was in the way goes into `notes` if that
 * is empty, so it is said once. */
void stepper_compile(stepper *m, const communicator *ranks, workload work, starting_values sample,
                     interruption stop, buffer *notes);

/* A rough cost in seconds of one step of so many particles. */
double stepper_step_seconds(const stepper *m, int64_t particles);
