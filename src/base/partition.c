#include "base/partition.h"

static int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }

partition partition_of(int rank, int ranks, int64_t total)
{
    const int64_t shortest = 32; /* a file is written a range at a time */
    partition s = {.total = total, .ranges = (int)least(total / ranks / shortest, MAX_RANGES)};
    s.ranges = ranks > 1 && s.ranges > 1 ? s.ranges : 1;
    const int64_t all = (int64_t)s.ranges * ranks, each = total / all, longer = total % all;
    for (int64_t k = 0, n = rank; k < s.ranges; k++, n += ranks) {
        s.range[k] = (index_range){n * each + least(n, longer), each + (n < longer)};
        s.count += s.range[k].count;
    }
    return s;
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
