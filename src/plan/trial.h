/* Trying a method on a sample of the ensemble, to find its doubts before the run does. */
#pragma once

#include "plan/plan.h"

typedef struct {
    int64_t particles, steps; /* 0 if even one step would take too long */
    int64_t blown_up;
    double h;
    doubt_report seen;
    double ends[3 * SAMPLE_SIZE]; /* where the particles got to */
} trial;

/* Takes `steps` steps, or as many as fit into about so many seconds. */
trial trial_run(const plan *p, const stepper *m, int64_t particles, int64_t steps, double seconds);

/* The same for the run's own steps, with as many particles as leave time for them, but a block. */
trial trial_of_run(const plan *p, const stepper *m, double seconds);

/* The largest of the method's fastest_rate over the sample; 0 if it has none. */
double trial_fastest_rate(const plan *p, const stepper *m);
