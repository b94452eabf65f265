/* The datasets of a result file, and where a record keeps each. docs/result.md describes them. */
#pragma once

#include "reduce/record.h"

enum { FORMAT_VERSION = 1, DATASET_MAX_AXES = 3 };

/* A count is a double in memory, and an integer in the file. */
typedef enum { TYPE_REAL, TYPE_INTEGER, TYPE_COUNT, TYPE_FATE, TYPE_BITS, TYPE_NOTE } value_type;

typedef enum {
    AXIS_NONE,
    AXIS_TIME,
    AXIS_PARTICLE,
    AXIS_TRACK,
    AXIS_COMPONENT,
    AXIS_CAUSE,
    AXIS_DOUBT,
    AXIS_CROSSING,
    AXIS_FIRST, /* these two are those that were labelled last, such as the bins of a histogram */
    AXIS_SECOND,
    AXIS_BATCH,
    AXIS_SCAN, /* one for each name */
    AXIS_COUNT = AXIS_SCAN + MAX_SCANNED
} axis;

/* The dataset that labels each axis. */
extern const char *const axis_names[AXIS_COUNT];

/* For each of a rank's points, its values are [outer][own.count][inner], out of the file's
 * [outer][own.total][inner]. The middle axis is the one that is split over a group's ranks. Its
 * first rank has all of a dataset without one, whose first axis then counts as the middle one. */
typedef struct {
    char path[PATH_SIZE];
    const char *title; /* its long_name, or NULL */
    bool is_scale;     /* it labels its axis */
    value_type type;
    void *values;
    axis axes[DATASET_MAX_AXES];
    int rank; /* the number of axes */
    int64_t shape[DATASET_MAX_AXES];
    int scanned; /* the axes of the scan that come before these: all or none */
    partition points;
    size_t point_bytes; /* from one point's values to the next one's */
    bool split;
    bool fixed;           /* its values follow from the others or the input, and need not be read */
    int since;            /* the first revision that has it */
    bool may_be_absent;   /* even then */
    const record *record; /* which names the fates, and has the scan */
    int64_t outer, inner;
    partition own;
} dataset;

typedef struct {
    dataset *items;
    size_t count, capacity;
    bool failed;
} dataset_list;

/* In a file that knows so many doubts. Free `items` afterwards. */
dataset_list datasets_of(record *r, int64_t doubts);

static inline size_t value_size(value_type type)
{
    return type == TYPE_NOTE ? NOTE_SIZE : type == TYPE_FATE ? 1 : type == TYPE_BITS ? 2 : 8;
}

/* About the size of the file, and never less. */
double datasets_bytes(const dataset_list *l, const char *input_text);
