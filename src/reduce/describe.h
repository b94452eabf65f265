/* The statistics of values that are spread over the ranks, as NumPy defines them. They are the same
 * bits however the values are split. Any number of descriptions share the same few reductions. */
#pragma once

#include "reduce/batches.h"
#include "reduce/exact_sum.h"
#include "reduce/order.h"

typedef enum {
    STAT_MEAN,
    STAT_STD,
    STAT_RMS,
    STAT_MIN,
    STAT_MAX,
    STAT_Q05,
    STAT_Q25,
    STAT_Q50,
    STAT_Q75,
    STAT_Q95,
    STAT_COUNT
} statistic;

typedef struct {
    double stats[STAT_COUNT]; /* the result */
    batch_row *batches;       /* where to put those; NULL if they are not wanted */
    readings given;
    const int64_t *batch_sums;
    double *values; /* of the living */
    int64_t count, total;
    exact_sum *sum, *offsets, *squares;
    extent *range;
    selection quantiles;
} description;

/* Adds a description's first entries to the packet. What is `given` must last until it is finished,
 * and `scratch` has room for as many values. */
void describe_begin(description *d, readings given, double *scratch, batch_row *batches, packet *p);

/* Finishes them once that packet has been reduced, in at most eight more, and usually three,
 * reductions. Collective. */
void describe_finish(description *all, int64_t count, packet *p, const communicator *ranks);

/* The room in a packet that a description of at most `total` values can take. */
int64_t describe_words(int64_t total);
