/* Narrows down with reduced histograms of the values' bits, which are ordered like the values. */
#include "stats/order.h"

#include "base/hash.h"

#include <math.h>

enum { MOST_BINS = 2048 };

/* Flipping the lower bits of negative numbers is its own inverse. */
static int64_t flip(uint64_t bits) { return (int64_t)(bits ^ (bits >> 63) * INT64_MAX); }
static int64_t key_of(double value) { return flip(bits_of(value)); }

static double value_of(int64_t key)
{
    int64_t bits = flip((uint64_t)key);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

void order_range(const team *ranks, const double *values, int64_t count, double range[2])
{
    int64_t least = INT64_MAX, most = INT64_MIN;
    for (int64_t i = 0; i < count; i++) {
        int64_t key = key_of(values[i]);
        least = key < least ? key : least;
        most = key > most ? key : most;
    }
    int64_t both[2] = {least, ~most};
    team_reduce(ranks, both, 2, MPI_INT64_T, MPI_MIN);
    range[0] = both[0] == INT64_MAX ? NAN : value_of(both[0]);
    range[1] = both[0] == INT64_MAX ? NAN : value_of(~both[1]);
}

typedef struct {
    uint64_t first;
    int shift;
} binning;

static uint64_t bin_of(binning b, double value)
{
    return ((uint64_t)key_of(value) - b.first) >> b.shift;
}

/* Moves the values whose bin is marked to the front, and returns how many they are. */
static int64_t keep_marked(double *values, int64_t count, binning b, const bool *marked)
{
    int64_t kept = 0;
    for (int64_t i = 0; i < count; i++) {
        double value = values[i];
        values[i] = values[kept];
        values[kept] = value;
        kept += marked[bin_of(b, value)];
    }
    return kept;
}

void order_select(const team *ranks, double *values, int64_t count, int64_t total,
                  const double range[2], const int64_t *wanted, int wanted_count, double *found)
{
    binning b = {.first = (uint64_t)key_of(range[0])};
    if (bin_of(b, range[1]) == 0 || total == 2) {
        for (int k = 0; k < wanted_count; k++)
            found[k] = range[wanted[k] > 0];
        return;
    }
    while (bin_of(b, range[1]) >= (uint64_t)(total < MOST_BINS / 8 ? 8 * total : MOST_BINS))
        b.shift++;
    int bins = (int)bin_of(b, range[1]) + 1;
    int64_t histogram[MOST_BINS];
    memset(histogram, 0, (size_t)bins * sizeof *histogram);
    for (int64_t i = 0; i < count; i++)
        histogram[bin_of(b, values[i])]++;
    team_reduce(ranks, histogram, bins, MPI_INT64_T, MPI_SUM);

    int bin[ORDER_MAX_WANTED];
    int64_t within[ORDER_MAX_WANTED], below = 0;
    bool marked[MOST_BINS] = {false};
    for (int k = 0, at = 0; k < wanted_count; k++) {
        while (below + histogram[at] <= wanted[k])
            below += histogram[at++];
        bin[k] = at;
        within[k] = wanted[k] - below;
        marked[at] = true;
    }
    count = keep_marked(values, count, b, marked);

    for (int k = 0, same = 0; k < wanted_count; k += same) {
        for (same = 1; k + same < wanted_count && bin[k + same] == bin[k];)
            same++;
        marked[bin[k]] = false;
        int64_t later = keep_marked(values, count, b, marked);
        double narrower[2];
        order_range(ranks, values + later, count - later, narrower);
        order_select(ranks, values + later, count - later, histogram[bin[k]], narrower, within + k,
                     same, found + k);
        count = later;
    }
}
