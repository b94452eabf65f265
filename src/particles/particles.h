/* One method's particles on one rank. A particle that has ended keeps the values of its last step.
 */
#pragma once

#include "base/memory.h"
#include "larmor.h"
#include "model/doubts.h"
#include "model/layout.h"

enum { MAX_FATES = LARMOR_LAST_END + 1, FATE_UNSTARTED = MAX_FATES };
_Static_assert(MAX_FATES == LARMOR_FIRST_END + MAX_ENDS, "each end has a fate");

/* Whether a particle has met a wall or an end, and whether it has blown up. */
static inline bool fate_is_hit(int fate) { return fate >= LARMOR_LOST; }
static inline bool fate_is_blowup(int fate) { return fate != LARMOR_ALIVE && !fate_is_hit(fate); }

/* What the watch has seen of some particles. */
typedef struct {
    int64_t count[DOUBT_COUNT];   /* of those that raised each doubt */
    double largest[FIGURE_COUNT]; /* each figure, to the power that figure_table gives */
} evidence;

/* A particle that ended, and the point that shows why. */
typedef struct {
    bool known;
    int64_t step, member;
    double when, where[3];
} witness;

/* Where tracked particles have crossed the section. NaN follows the last of each. */
typedef struct {
    int64_t *count;
    double *time, *position, *velocity;
} crossing_list;

typedef struct {
    const layout *layout;
    int64_t count, tracked;      /* the tracked particles are the first */
    int measured_count;          /* see particles/observables.h */
    int64_t crossing_room;       /* for each tracked particle */
    double *values[MAX_COLUMNS]; /* of each stored column: its parts for each particle in turn */
    uint8_t *fate;
    int64_t *end_step;
    double *measured; /* of each formula in turn, for each particle */
    crossing_list crossings;
    int64_t watched_from;         /* a step */
    uint16_t *doubts;             /* a bit for each doubt that the particle has raised */
    double largest[FIGURE_COUNT]; /* as in `evidence` */
    /* What a run's last step added. It is kept apart, so that a run that is extended later gives
     * the doubts of one that never ended there. */
    evidence at_end;
    witness first_not_finite; /* since the particle set was started or read */
    double steps_taken;       /* by all its particles, since then */
} particle_set;

/* Needs the members before `values` set. */
void particles_lay_out(particle_set *s, pool *memory);

/* Unstarted particles in a pool of their own, which the caller frees. */
bool particles_create(particle_set *s, pool *memory, const layout *columns, int64_t count);

/* Copies the first `count` particles, without their tracked columns, and what the watch has seen.
 */
void particles_copy(particle_set *to, const particle_set *from, int64_t count);

static inline double *particles_column(const particle_set *s, const column *c)
{
    return s->values[c - s->layout->table.items];
}

/* Keeps so many of a tracked particle's crossings. */
void particles_keep_crossings(particle_set *s, int64_t track, int64_t count);
