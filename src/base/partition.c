#include "base/partition.h"

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

/* Dealt back and forth, a cost that rises along the list is shared evenly too. */
static partition dealt(int rank, int ranks, int64_t total, int64_t shortest)
{
    partition s = {.total = total, .ranges = (int)least(total / ranks / shortest, MAX_RANGES)};
    s.ranges = ranks > 1 && s.ranges > 1 ? s.ranges : 1;
    const int64_t all = (int64_t)s.ranges * ranks, each = total / all, longer = total % all;
    for (int64_t k = 0; k < s.ranges; k++) {
        const int64_t n = k * ranks + (k % 2 ? ranks - 1 - rank : rank);
        s.range[k] = (index_range){n * each + least(n, longer), each + (n < longer)};
        s.count += s.range[k].count;
    }
    return s;
}

partition partition_of(int rank, int ranks, int64_t total)
{
    return dealt(rank, ranks, total, 32); /* a file is written a range at a time */
}

int64_t partition_item(const partition *s, int64_t own)
{
    const index_range *range = s->range;
    for (; own >= range->count; range++)
        own -= range->count;
    return range->first + own;
}

static int64_t each_at_most(int64_t total, int64_t ranks) { return (total + ranks - 1) / ranks; }

/* Ranks that share a point must talk at every row, and groups with few points have unequal work. */
division division_of(int rank, int ranks, int64_t points, int64_t particles)
{
    const double talk = 8; /* in particles */
    int groups = 1;
    double lowest = 0;
    for (int tried = 1; tried <= ranks && tried <= points; tried++) {
        const double cost =
            (double)each_at_most(points, tried) *
            ((double)each_at_most(particles, ranks / tried) + (tried < ranks ? talk : 0)) *
            (tried > 1 ? 1 + 2.0 * tried / (double)points : 1);
        if (ranks % tried == 0 && (tried == 1 || cost < lowest)) {
            groups = tried;
            lowest = cost;
        }
    }
    const int size = ranks / groups;
    return (division){dealt(rank / size, groups, points, 1),
                      partition_of(rank % size, size, particles),
                      size,
                      rank % size == 0,
                      each_at_most(points, groups),
                      each_at_most(particles, size)};
}

partition partition_below(const partition *whole, int64_t total)
{
    partition s = {.total = least(total, whole->total)};
    for (const index_range *p = whole->range; s.ranges < whole->ranges && p->first < s.total; p++) {
        s.range[s.ranges] = (index_range){p->first, least(p->count, s.total - p->first)};
        s.count += s.range[s.ranges++].count;
    }
    return s;
}

index_range partition_locate(const partition *s, int range, index_range own)
{
    for (int k = 0; k < range; k++)
        own.first -= s->range[k].count;
    int64_t from = own.first > 0 ? own.first : 0,
            to = least(own.first + own.count, s->range[range].count);
    return (index_range){s->range[range].first + from, to > from ? to - from : 0};
}
