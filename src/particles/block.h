/* The particles in a kernel's frame: loading and storing them. Lanes without a particle hold copies
 * of a living one, so they never raise an alarm of their own. */
#pragma once

#include "kernel/kernel.h"
#include "particles/particles.h"

/* Some of a block's lanes, as bits. */
typedef uint32_t lane_set;
_Static_assert(MAX_BLOCK <= 32, "a bit for each lane");
#define ALL_LANES UINT32_MAX

/* How a particle ends. */
typedef struct {
    bool step_failed;
    double point[POINT_SIZE]; /* its hit; or if it is not finite, the point to blame */
} ending;

typedef struct {
    const kernel *kernel;
    particle_set *particles;
    int count, living;
    bool in_order; /* the lanes have their particles in the order of the set */
    bool holds_windows;
    bool starts;                  /* the kernel is that of the start */
    int64_t loaded_at[MAX_BLOCK]; /* by lane: a step */
    int64_t member[MAX_BLOCK];    /* by lane: an index into the set, or NOBODY */
    uint8_t fate[MAX_BLOCK];      /* by lane, until the particle is stored */
    ending end[MAX_BLOCK];
} block;

static inline double *block_cell(const block *b, const column *c, int part, int lane)
{
    return kernel_variable(b->kernel, c->first + part) + lane;
}

/* Copies a lane's column out of the frame, and into it. */
void block_get(const block *b, const column *c, int lane, double *values);
void block_put(const block *b, const column *c, int lane, const double *values);

/* The step that a lane is taking or has just taken: `taken` after it was loaded, or by its own
 * clock. */
enum { OWN_STEP = -1 };
int64_t block_step(const block *b, int lane, int64_t taken);
void block_set_clocks(const block *b, int64_t taken);

/* Runs a phase of a pause for some of the lanes, and returns its test. */
bool block_run_for(const block *b, int which, lane_set lanes);

/* Takes the next particles with the given fate, from the turn *next on, so survivors are packed
 * together. False if there are none left. The second takes only those that pass a test. */
bool block_fill(block *b, int64_t *next, uint8_t fate);
typedef struct {
    bool (*holds)(const particle_set *s, int64_t member, const void *context);
    const void *context;
} particle_test;
bool block_fill_with(block *b, int64_t *next, uint8_t fate, particle_test which);

/* Loads a column from an array that has its parts for each particle of the set. */
void block_gather(const block *b, const column *c, const double *array);

/* Loads what the particles need to go on. */
void block_load(block *b, bool with_windows);

/* Stores and removes the particles that have ended at this step, and those that are `leaving`. */
void block_store(block *b, int64_t taken, lane_set leaving);

/* Stores the states and tallies of a block that has just been filled, and has taken no step. */
void block_save(const block *b);

/* For a block whose lanes come and go. The first gives a lane a particle, and the second stores a
 * lane's state and frees it. After either, the third makes the free lanes harmless. */
void block_admit(block *b, int lane, int64_t member);
void block_release(block *b, int lane);
void block_cover_free_lanes(block *b);
