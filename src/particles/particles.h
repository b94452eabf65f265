/* One method's particles on one rank. A particle that has ended keeps the values of its last step.
 */
#pragma once

#include "base/bins.h"
#include "base/memory.h"
#include "larmor.h"
#include "model/doubts.h"
#include "model/layout.h"

enum {
    MAX_FATES = LARMOR_LAST_END + 1,
    FATE_REFUSED = MAX_FATES,
    /* its point of a scan is */ FATE_UNSTARTED
};
_Static_assert(MAX_FATES == LARMOR_FIRST_END + MAX_ENDS, "each end has a fate");

/* Whether a particle has met a wall or an end, and whether it has blown up. */
static inline bool fate_is_hit(int fate) { return fate >= LARMOR_LOST && fate < MAX_FATES; }
static inline bool fate_is_blowup(int fate) { return fate != LARMOR_ALIVE && fate < LARMOR_LOST; }

enum { COUNT_EXPOSED = DOUBT_COUNT, EVIDENCE_COUNTS };

/* What the watch has seen of some particles. */
typedef struct {
    /* Of those that raised each doubt, and of those that have met a plasma that is uneven. */
    int64_t count[EVIDENCE_COUNTS];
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

/* What has been seen of one point's particles. */
typedef struct {
    double largest[FIGURE_COUNT]; /* as in `evidence` */
    /* What a run's last step added. It is kept apart, so that a run that is extended later gives
     * the doubts of one that never ended there. */
    evidence at_end;
    witness first_not_finite; /* since the particle set was started or read */
} point_notes;

/* A histogram over time: for each point, what this rank's particles have added to each cell. */
typedef struct {
    bin_grid grid;
    bin_sum *sums; /* NULL in any other histogram */
} time_histogram;

/* It has `each` particles of one point after those of another, and tracks the first of each. */
typedef struct {
    const layout *layout;
    int64_t points, each, tracked;
    int measured_count;     /* see particles/observables.h */
    int64_t crossing_room;  /* for each tracked particle */
    int64_t watched_from;   /* a step */
    const int64_t *numbers; /* of each point's particles; or NULL, if they count from the first */
    const int64_t *order;   /* in which points are advanced, or NULL */

    /* The given x and v, if the set's owner keeps them. Columns that repeat them take no memory. */
    bool borrows_starts;
    double *first_positions, *first_velocities;

    int64_t count;
    double *values[MAX_COLUMNS]; /* of each stored column: its parts for each particle in turn */
    uint8_t *fate;
    int64_t *end_step;
    double *measured; /* of each formula in turn, for each particle */
    crossing_list crossings;
    int histogram_count; /* 0 in a trial, which deposits nothing */
    time_histogram histograms[MAX_HISTOGRAMS];
    uint16_t *doubts; /* a bit for each doubt that the particle has raised */
    point_notes *notes;
    double steps_taken; /* by all its particles, since it was started or read */
} particle_set;

enum { NOBODY = -1 };

static inline int64_t particles_point(const particle_set *s, int64_t member)
{
    return s->points > 1 ? member / s->each : 0;
}

/* A particle's place among the tracked ones, or NOBODY. */
static inline int64_t particles_track(const particle_set *s, int64_t member)
{
    const int64_t point = particles_point(s, member), i = member - point * s->each;
    return i < s->tracked ? point * s->tracked + i : NOBODY;
}

/* The particle whose turn it is. */
static inline int64_t particles_in_order(const particle_set *s, int64_t turn)
{
    return s->order ? s->order[turn / s->each] * s->each + turn % s->each : turn;
}

/* Needs the members before `count` set. */
void particles_lay_out(particle_set *s, pool *memory);

/* Unstarted particles in a pool of their own, which the caller frees. */
bool particles_create(particle_set *s, pool *memory, const layout *columns, int64_t count);

/* Copies `count` particles, without their tracked columns. With `saved_only`, it also leaves out
 * those columns that a result does not hold. */
void particles_copy(particle_set *to, int64_t to_first, const particle_set *from,
                    int64_t from_first, int64_t count, bool saved_only);

/* Gives a point's particles FATE_REFUSED, and NaN for all their values. */
void particles_refuse(particle_set *s, int64_t point);

static inline double *particles_column(const particle_set *s, const column *c)
{
    return s->values[c - s->layout->table.items];
}

/* Keeps so many of a tracked particle's crossings. */
void particles_keep_crossings(particle_set *s, int64_t track, int64_t count);
