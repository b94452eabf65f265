/* Moving a set of particles by one method. */
#pragma once

#include "particles/stepper.h"

/* Infinite or NaN unless the speed is below c. */
double gamma_from_velocity(const double v[3], double c);

/* Brings the particles marked FATE_UNSTARTED from the given values to step 0, or for a pusher to
 * the step of its clock. */
void stepper_start(const stepper *m, particle_set *s, starting_values given, int64_t step);

/* Works out the derived columns of particles that an earlier release has brought to this step. */
void stepper_derive(const stepper *m, particle_set *s, int64_t step);

/* The steps that a point's particles take before the caller looks at them again. */
typedef struct {
    int64_t from, to;
    bool windows_empty, ends_run;
} leg;

/* The legs of all points. Probes fall on the multiples of probe_every. */
typedef struct {
    leg common;
    const leg *legs; /* in its place, one for each point; or NULL */
    int64_t probe_every;
} stride;

static inline stride stride_for_all(int64_t from, int64_t to, int64_t probe_every)
{
    return (stride){{from, to, .windows_empty = true}, .probe_every = probe_every};
}

/* Begins a stride with the part that can take any time: an adaptive method's substeps. It asks
 * `stop` after each round of attempts, and returns false if that has cut it short. The set can then
 * be saved, and a later call with the same stride goes on from there. */
enum { ATTEMPTS_A_ROUND = 16 };
bool stepper_travel(const stepper *m, particle_set *s, stride way, interruption stop);

/* Completes the stride, once that has returned true. A method with a fixed step needs only this. */
void stepper_advance(const stepper *m, particle_set *s, stride way);
