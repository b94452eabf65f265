/* Where the ensemble's weight and energy have gone, and when. */
#pragma once

#include "base/comm.h"
#include "particles/particles.h"

/* By fate. The energy is the kinetic energy at the hits, over that of all at the start. It counts
 * each particle by its weight, and the mean time does not. */
typedef struct {
    double weight[MAX_FATES], energy[MAX_FATES], mean_time[MAX_FATES];
} budget;

/* What is known of each of one point's particles on this rank. The last three may be NULL. */
typedef struct {
    int64_t count;
    const uint8_t *fates;
    const double *end_times, *start_velocities, *start_gammas, *weights, *hit_energies;
} ledger;

/* Of the first so many fates. Collective. */
budget budget_of(const communicator *ranks, ledger l, int fates);
