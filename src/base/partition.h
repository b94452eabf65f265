/* Which items of a list, such as the particles, each rank owns. The list is cut into ranges that
 * are dealt out in turn, so that the ranks have equal work even if it is sorted. */
#pragma once

#include <stdint.h>

/* Consecutive items. */
typedef struct {
    int64_t first, count;
} index_range;

enum { MAX_RANGES = 16 };

/* A rank keeps the `count` items of its ranges one after the other, in the order of the list. */
typedef struct {
    int64_t count, total;
    int ranges;
    index_range range[MAX_RANGES];
} partition;

/* Rank 0 never has the smaller partition. */
partition partition_of(int rank, int ranks, int64_t total);

/* The part of a partition that lies among the first `total` items. */
partition partition_below(const partition *whole, int64_t total);

/* Where those of the rank's items `own` that belong to one of its ranges stand in the list. */
index_range partition_locate(const partition *s, int range, index_range own);
