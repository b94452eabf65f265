/* Moves a particle set by one method, a block of particles at a time. */
#pragma once

#include "kernel/compile.h"
#include "particles/crossing.h"
#include "scheme/assemble.h"
#include "scheme/reference.h"

/* It points into itself, so it must stay where it was created. */
typedef struct {
    const method *method;
    layout layout;
    kernel start, step;
    reference_solver *reference;             /* or NULL */
    double h, blowup_radius, speed_of_light; /* h has the sign of the run */
    observables observables;
    crossing_finder crossings;
    event wall;
    evaluator field_size; /* not finite where the field is not */
} stepper;

/* Positions and velocities as given, three numbers each. */
typedef struct {
    int64_t count;
    const double *positions, *velocities;
    const double *gammas; /* or NULL, if they follow from the velocities */
} starting_values;

/* `particles` is about how many it will move. Call stepper_free even if it fails. */
larmor_status stepper_create(stepper *m, const method *chosen, const field *f,
                             const larmor_input *input, watching watch, int64_t particles,
                             larmor_error *error);
void stepper_free(stepper *m);

/* Makes ready what the input measures. */
larmor_status stepper_add_measures(stepper *m, const field *f, const larmor_input *input,
                                   larmor_error *error);

/* Infinite or NaN unless the speed is below c. */
double gamma_from_velocity(const double v[3], double c);

/* See kernel_compile; the trial is made on `sample`. What was in the way goes into `notes` if that
 * is empty, so it is said once. */
void stepper_compile(stepper *m, const communicator *ranks, workload work, starting_values sample,
                     interruption stop, buffer *notes);
void stepper_describe(const stepper *m, buffer *to);

/* Brings the particles marked FATE_UNSTARTED from the given values to step 0, or for a pusher to
 * the step of its clock. */
void stepper_start(const stepper *m, particle_set *s, starting_values given, int64_t step);

/* The steps that all particles take before the caller looks at them again. Probes fall on the
 * multiples of probe_every. */
typedef struct {
    int64_t from, to, probe_every;
    bool windows_empty;
    bool ends_run;
    interruption stop; /* asked during the steps of the reference method, which can be long */
} stride;

/* False if it was interrupted, which leaves the particles at different steps. */
bool stepper_advance(const stepper *m, particle_set *s, stride way);

/* A rough cost in seconds of one step of so many particles, where the field's strength is B. */
double stepper_step_seconds(const stepper *m, int64_t particles, double B);
