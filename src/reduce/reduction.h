/* The table of reductions: all that a result holds for each row. A reduction's kind says what is
 * made of the particles' values, and which series come of it. Each series has a rule by which those
 * of two results merge. Rows, files and merging all follow this table. */
#pragma once

#include "reduce/describe.h"
#include "reduce/windows.h"

enum { PATH_SIZE = 2 * METHOD_NAME_SIZE + USER_NAME_SIZE };

/* Each revision of the format has added datasets: the doubts, then ends and adaptive steps, and
 * then scans and batches. */
enum {
    FIRST_REVISION,
    WATCHED_REVISION,
    ADAPTIVE_REVISION,
    SCAN_REVISION,
    REVISION = SCAN_REVISION
};

typedef enum {
    REDUCE_STATISTICS, /* of the living; its series are those of `statistic`, and then its batches
                        */
    REDUCE_WINDOW,     /* of an invariant's error; see reduce/windows.h for both */
    REDUCE_RANGE,      /* of the invariant itself */
    REDUCE_HISTOGRAM,
    REDUCE_TRACKS,  /* each tracked particle's own value */
    REDUCE_HISTORY, /* each particle's own value */
    REDUCE_COUNT    /* of those with some fates */
} reduction_kind;

typedef enum {
    MERGE_SUM,
    MERGE_LEAST, /* NaN is no value for these two */
    MERGE_GREATEST,
    MERGE_LIVING_LEAST, /* and for these it is one, where any particle is alive */
    MERGE_LIVING_GREATEST,
    MERGE_MEAN,
    MERGE_MOMENTS, /* the mean, with the deviation and the rms that follow it */
    MERGE_WITH_MEAN,
    MERGE_BATCHES,
    MERGE_BIN_SUMS, /* which then set the first series anew */
    MERGE_JOIN,
    MERGE_UNKNOWN /* unless there is a history */
} merge_rule;

typedef struct {
    const char *name; /* after the reduction's path */
    merge_rule merging;
    int since;
} series_info;

/* The last series is for Larmor's own use: a quantity's batches, or the unrounded sums of a
 * histogram. */
enum { SERIES_STATE = STAT_COUNT, MAX_SERIES };
extern const series_info series_table[REDUCE_COUNT + 1][MAX_SERIES];

/* The quantities are the errors of the invariants, then these, and then those under [observe]. */
enum { POSITION_ERROR = INVARIANT_COUNT, VELOCITY_ERROR, LYAPUNOV, FIRST_OBSERVED };
extern const char *const quantity_names[FIRST_OBSERVED];

/* What is counted. Each end follows in turn. */
enum { COMPARED = -1 /* alive under both methods */, ALIVE, BLOWN_UP, LOST, FIRST_END };

typedef struct {
    reduction_kind kind;
    int which; /* quantity, invariant, histogram or count */
    char path[PATH_SIZE];
    const column *column; /* that has the values; or else they are measured, from this formula on */
    int measured;
    int parts; /* of a particle's value */
    bool has_state;
    bool compares; /* it covers those that are COMPARED, and not all that are alive */
    /* For each point, and each row that there is room for, so many numbers. NULL where a kind or a
     * rank has no such series. Counts are doubles too. */
    int64_t width;
    double *series[MAX_SERIES];
} reduction;

static inline bool reduction_has(const reduction *r, int k)
{
    return series_table[r->kind][k].name && (k != SERIES_STATE || r->has_state);
}

static inline int64_t series_width(const reduction *r, int k)
{
    return k != SERIES_STATE             ? r->width
           : r->kind == REDUCE_HISTOGRAM ? BIN_SUM_WORDS * r->width
                                         : BATCH_NUMBERS;
}

/* Whether its values stay with the particles' own ranks. */
static inline bool reduction_is_split(const reduction *r)
{
    return r->kind == REDUCE_TRACKS || r->kind == REDUCE_HISTORY;
}
