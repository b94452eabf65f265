/* One method's particles on one rank. A particle that has ended keeps the values of its last step.
 */
#pragma once

#include "base/memory.h"
#include "kernel/columns.h"
#include "larmor.h"
#include "model/doubts.h"

enum { FATE_COUNT = LARMOR_LOST + 1, FATE_UNSTARTED = FATE_COUNT };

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
    const column_table *columns;
    int64_t count, tracked;          /* the tracked particles are the first */
    int start_count, measured_count; /* see particles/observables.h */
    int64_t crossing_room;           /* for each tracked particle */
    double *values[MAX_COLUMNS]; /* of each stored column: its parts for each particle in turn */
    uint8_t *fate;
    int64_t *end_step;
    double *start_values, *measured; /* of each formula in turn, for each particle */
    crossing_list crossings;
    int64_t watched_from;         /* a step */
    uint8_t *doubts;              /* a bit for each doubt that the particle has raised */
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
bool particles_create(particle_set *s, pool *memory, const column_table *columns, int64_t count);

/* Copies the first `count` particles, without their tracked columns, and what the watch has seen.
 */
void particles_copy(particle_set *to, const particle_set *from, int64_t count);

static inline double *particles_column(const particle_set *s, const column *c)
{
    return s->values[c - s->columns->items];
}

/* The values of the column named `name` followed by `suffix`, or NULL. */
double *particles_values(const particle_set *s, const char *name, const char *suffix);

/* Keeps so many of a tracked particle's crossings. */
void particles_keep_crossings(particle_set *s, int64_t track, int64_t count);
