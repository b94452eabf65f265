/* Statistics over a row's window, which is its own step and the probes since the row before. */
#pragma once

#include "particles/particles.h"
#include "reduce/describe.h"

typedef struct {
    int64_t probes;
    bool includes_row; /* whether the row's own step was one of them */
} window_span;

/* Entries of a packet, for one invariant of the living particles. */
typedef struct {
    exact_sum *sum;
    extent *errors, *values;
    int64_t looks; /* at each particle */
} window_entries;
enum { WINDOW_WORDS = SUM_WORDS + 7 };

window_entries windows_pack(const particle_set *s, const invariant_columns *invariant,
                            window_span looks, packet *p);

/* Sets the statistics from STAT_WINDOW_MEAN on, and the range of the invariant itself. */
void windows_unpack(window_entries entries, double stats[STAT_COUNT], double range[2]);
