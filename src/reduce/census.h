/* How many particles have each fate, and which had it first. */
#pragma once

#include "base/comm.h"
#include "particles/particles.h"

typedef struct {
    int64_t count[MAX_FATES];
    int64_t first_step[MAX_FATES], first_particle[MAX_FATES]; /* -1 if nobody has that fate */
} census;

/* Of one point. `numbers` are those of its particles, and ascend. Collective. */
census census_of(const communicator *ranks, const particle_set *s, int64_t point,
                 const int64_t *numbers);
