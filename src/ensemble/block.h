/* The particles in a kernel's frame: loading them, settling their fates, and storing them. Lanes
 * without a particle hold copies of a living one, so they never raise an alarm of their own. */
#pragma once

#include "ensemble/swarm.h"
#include "kernel/kernel.h"

enum { NOBODY = -1 };

typedef struct {
    const kernel *kernel;
    swarm *swarm;
    double blowup_radius;
    int count, living;
    int64_t member[KERNEL_MAX_WIDTH];      /* by lane: an index into the swarm, or NOBODY */
    larmor_fate verdict[KERNEL_MAX_WIDTH]; /* of a solver outside the kernel */
} block;

/* Takes the next particles with the given fate, from *next on, so survivors are packed together.
 * False if there are none left. */
bool block_fill(block *b, int64_t *next, uint8_t fate);

void block_load_start(const block *b, const double *positions, const double *velocities);
void block_load(const block *b, bool windows_empty);

/* Stores and removes the particles that have ended at this step, or all if it is the last. */
void block_settle(block *b, int64_t step, bool last);
