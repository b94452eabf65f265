/* Which items of a list, such as the particles, each rank owns. The list is cut into ranges that
 * are dealt out in turn, so that the ranks have equal work even if it is sorted. */
#pragma once

#include <stdbool.h>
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

partition partition_of(int rank, int ranks, int64_t total);

/* Where one of the rank's items stands in the list. */
int64_t partition_item(const partition *s, int64_t own);

/* Consecutive ranks form groups. The groups share out the points of a scan, and the ranks of a
 * group share out the particles of each of its points. */
typedef struct {
    partition points, particles;
    int group_size;
    bool leads;                          /* it is the first of its group */
    int64_t most_points, most_particles; /* that any rank has */
} division;

division division_of(int rank, int ranks, int64_t points, int64_t particles);

/* The part of a partition that lies among the first `total` items. */
partition partition_below(const partition *whole, int64_t total);

/* Where those of the rank's items `own` that belong to one of its ranges stand in the list. */
index_range partition_locate(const partition *s, int range, index_range own);
