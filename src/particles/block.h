/* The particles in a kernel's frame: loading and storing them. Lanes without a particle hold copies
 * of a living one, so they never raise an alarm of their own. */
#pragma once

#include "kernel/kernel.h"
#include "particles/event.h"
#include "particles/particles.h"

enum { NOBODY = -1 };

typedef struct {
    const kernel *kernel;
    particle_set *particle_set;
    int count, living;
    int64_t member[MAX_BLOCK]; /* by lane: an index into the particle set, or NOBODY */
    ending end[MAX_BLOCK];     /* by lane, until the particle is stored */
} block;

static inline double *block_cell(const block *b, int variable, int lane)
{
    return kernel_variable(b->kernel, variable) + lane;
}

/* Copies a lane's vector out of the frame, and into it. */
void block_get(const block *b, int variable, int lane, double vector[3]);
void block_put(const block *b, int variable, int lane, const double vector[3]);

/* Takes the next particles with the given fate, from *next on, so survivors are packed together.
 * False if there are none left. */
bool block_fill(block *b, int64_t *next, uint8_t fate);

/* Loads `parts` variables from an array that has so many values for each particle of the particle
 * set. */
void block_gather(const block *b, int variable, const double *array, int parts);

/* Loads what the particles need to go on. */
void block_load(const block *b, bool with_windows);

/* Stores and removes the particles that have ended at this step, or all if it is the last. */
void block_store(block *b, int64_t step, bool last);
