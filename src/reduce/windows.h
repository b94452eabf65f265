/* Statistics over a row's window, which is its own step and the probes since the row before. */
#pragma once

#include "particles/particles.h"
#include "reduce/exact_sum.h"
#include "reduce/order.h"

typedef struct {
    int64_t after; /* the step of the row before, or -1 */
    int64_t probes, probe_every;
    bool includes_row; /* whether the row's own step was one of the probes */
} window_span;

/* The last two are of the particles that have ended within the window, and the others of the
 * living. */
enum { WINDOW_MEAN, WINDOW_MIN, WINDOW_MAX, ENDED_MIN, ENDED_MAX, WINDOW_STAT_COUNT };

/* Entries of a packet. */
typedef struct {
    exact_sum *sum; /* or NULL */
    int64_t *nans;
    extent *living, *ended;
    int64_t looks; /* at each particle */
} window_entries;
enum { WINDOW_WORDS = SUM_WORDS + 9 };

/* For one point: the errors of an invariant, or its values, which have no mean. */
window_entries windows_pack(const particle_set *s, int64_t point,
                            const invariant_columns *invariant, bool of_values, window_span looks,
                            packet *p);
void windows_unpack(window_entries entries, double stats[WINDOW_STAT_COUNT]);
