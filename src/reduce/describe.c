#include "reduce/describe.h"

#include "larmor.h"

#include <math.h>

static const int percents[] = {5, 25, 50, 75, 95};
enum { QUANTILES = COUNT_OF(percents) };

int64_t describe_words(int64_t total)
{
    return 2L * (SUM_WORDS + 1) + BATCH_NUMBERS + selection_words(total);
}

void describe_begin(description *d, readings given, double *scratch, batch_row *batches, packet *p)
{
    double *values = scratch;
    int64_t count = 0;
    for (int64_t i = 0; i < given.count; i++) {
        values[count] = given.values[i];
        count += given.fates[i] == LARMOR_ALIVE;
    }
    d->given = given;
    d->batches = batches;
    d->values = values;
    d->count = count;
    exact_sum_add(d->sum = exact_sum_in(p), values, count);
    extent_add(d->range = extent_in(p), values, count);
}

/* Quantile p lies at place p (total - 1) of the sorted values, interpolated linearly. Lists the
 * places that are needed, and where each quantile's are in that list. */
static int places_of_quantiles(int64_t total, int64_t places[2 * QUANTILES], int index[QUANTILES])
{
    int count = 0;
    for (int k = 0; k < QUANTILES; k++) {
        int64_t below = (total - 1) / 100 * percents[k] + (total - 1) % 100 * percents[k] / 100;
        while (count > 0 && places[count - 1] >= below)
            count--;
        index[k] = count;
        places[count++] = below;
        if (below + 1 < total)
            places[count++] = below + 1;
    }
    return count;
}

static void interpolate_quantiles(description *d)
{
    int64_t places[2 * QUANTILES];
    int index[QUANTILES];
    places_of_quantiles(d->total, places, index);
    for (int k = 0; k < QUANTILES; k++) {
        const double *found = d->quantiles.value + index[k];
        double weight = (double)((d->total - 1) % 100 * percents[k] % 100) / 100;
        double a = found[0], b = weight > 0 ? found[1] : a;
        double value = a == b         ? a
                       : weight < 0.5 ? a + (b - a) * weight
                                      : b - (b - a) * (1 - weight);
        d->stats[STAT_Q05 + k] = isnan(value) ? NAN : value;
    }
}

/* `total` stays 0 if there is nothing to describe. */
static void hear_first(description *d)
{
    for (int k = 0; k < STAT_COUNT; k++)
        d->stats[k] = NAN;
    d->total = d->sum->nans > 0 ? 0 : d->sum->terms;
    d->quantiles.brackets = 0;
    if (d->total == 0)
        return;
    d->stats[STAT_MEAN] = exact_sum_mean(d->sum);
    d->stats[STAT_RMS] = INFINITY;
    extent_get(d->range, d->stats + STAT_MIN);
    int64_t places[2 * QUANTILES];
    int wanted = places_of_quantiles(d->total, places, (int[QUANTILES]){0});
    selection_begin(&d->quantiles, d->values, d->count, d->total, d->range, places, wanted);
}

/* Of a power of two that keeps the squares in range. */
static int exponent_of(const description *d)
{
    return ilogb(fmax(fmax(fabs(d->stats[STAT_MIN]), fabs(d->stats[STAT_MAX])), 0x1p-1000));
}

/* From the deviations, since the sum of squares loses a small spread around a large mean. */
static void ask_spread(description *d, packet *p)
{
    const double scale = ldexp(1, -exponent_of(d)), mean = d->stats[STAT_MEAN] * scale;
    d->offsets = exact_sum_in(p);
    d->squares = exact_sum_in(p);
    for (int64_t done = 0; done < d->count; done += SUM_BATCH) {
        double offsets[SUM_BATCH], squares[SUM_BATCH];
        int64_t count = d->count - done < SUM_BATCH ? d->count - done : SUM_BATCH;
        for (int64_t i = 0; i < count; i++) {
            offsets[i] = d->values[done + i] * scale - mean;
            squares[i] = offsets[i] * offsets[i];
        }
        exact_sum_add(d->offsets, offsets, count);
        exact_sum_add(d->squares, squares, count);
    }
}

static void hear_spread(description *d)
{
    double rounding_of_mean = exact_sum_mean(d->offsets), *stats = d->stats;
    double variance = exact_sum_mean(d->squares) - rounding_of_mean * rounding_of_mean;
    stats[STAT_STD] =
        stats[STAT_MIN] == stats[STAT_MAX] ? 0 : ldexp(sqrt(fmax(variance, 0)), exponent_of(d));
    stats[STAT_RMS] = (double)sqrtl((long double)stats[STAT_MEAN] * stats[STAT_MEAN] +
                                    (long double)stats[STAT_STD] * stats[STAT_STD]);
}

static landmarks landmarks_of(const description *d)
{
    return (landmarks){d->stats[STAT_MIN], d->stats[STAT_Q25], d->stats[STAT_Q75],
                       d->stats[STAT_MAX]};
}

static bool has_batches(const description *d)
{
    return d->batches && isfinite(d->stats[STAT_MEAN]);
}

static void finish_batches(description *all, int64_t count, packet *p, const communicator *ranks)
{
    for (description *d = all; d < all + count; d++)
        if (has_batches(d))
            d->batch_sums = batches_pack(d->given, landmarks_of(d), p);
    packet_reduce(p, ranks);
    for (description *d = all; d < all + count; d++)
        if (has_batches(d))
            batches_unpack(d->batch_sums, landmarks_of(d), d->batches);
        else if (d->batches)
            batches_unknown(d->batches);
}

void describe_finish(description *all, int64_t count, packet *p, const communicator *ranks)
{
    description *const end = all + count;
    for (description *d = all; d < end; d++)
        hear_first(d);
    for (bool first = true;; first = false) {
        for (description *d = all; d < end; d++) {
            if (first && isfinite(d->stats[STAT_MEAN]))
                ask_spread(d, p);
            selection_ask(&d->quantiles, p);
        }
        if (p->used == 0)
            break;
        packet_reduce(p, ranks);
        for (description *d = all; d < end; d++) {
            if (first && isfinite(d->stats[STAT_MEAN]))
                hear_spread(d);
            selection_hear(&d->quantiles);
        }
    }
    for (description *d = all; d < end; d++)
        if (d->total > 0)
            interpolate_quantiles(d);
    finish_batches(all, count, p, ranks);
}
