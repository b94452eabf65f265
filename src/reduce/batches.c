#include "reduce/batches.h"

#include "larmor.h"

#include <math.h>

enum { COUNT, SUM, SQUARES, INSIDE, WORDS };
_Static_assert(BATCH_NUMBERS == WORDS * BATCHES, "an entry is as long as a row");

/* The range has so many units. The sums then fit for 2^31 particles a batch. */
static const double units = 0x1p31;

static double unit_of(landmarks all)
{
    return (all.greatest / 2 - all.least / 2) / (units / 2) + 0x1p-1000;
}

const int64_t *batches_pack(readings own, landmarks all, packet *p)
{
    int64_t(*sums)[WORDS] = (int64_t(*)[WORDS])packet_add(p, ENTRY_SUMS, BATCH_NUMBERS);
    const double per_unit = 1 / unit_of(all);
    for (int64_t i = 0; i < own.count; i++) {
        if (own.fates[i] != LARMOR_ALIVE)
            continue;
        const double value = own.values[i],
                     offset = (value / 2 - all.lower_quartile / 2) * per_unit * 2;
        int64_t *sum = sums[(uint64_t)own.numbers[i] % BATCHES];
        sum[COUNT]++;
        sum[SUM] += (int64_t)offset;
        sum[SQUARES] += (int64_t)(offset * offset / units);
        sum[INSIDE] += value >= all.lower_quartile && value <= all.upper_quartile;
    }
    return *sums;
}

void batches_unpack(const int64_t *entry, landmarks all, batch_row *row)
{
    const double unit = unit_of(all);
    for (int k = 0; k < BATCHES; k++, entry += WORDS) {
        const double count = fmax((double)entry[COUNT], 1), mean = (double)entry[SUM] / count;
        row->count[k] = (double)entry[COUNT];
        row->mean[k] = all.lower_quartile + unit * mean;
        row->variance[k] =
            fmax(0, (double)entry[SQUARES] * units / count - mean * mean) * unit * unit;
        row->inside[k] = (double)entry[INSIDE];
    }
}

void moments_join(double count, double *mean, double *variance, double other_count,
                  double other_mean, double other_variance)
{
    if (other_count == 0)
        return;
    const double share = other_count / (count + other_count), gap = other_mean - *mean;
    *variance = count == 0 ? other_variance
                           : (1 - share) * (*variance + share * gap * gap) + share * other_variance;
    *mean = count == 0 ? other_mean : *mean + share * gap;
}

void batches_unknown(batch_row *row)
{
    for (int k = 0; k < BATCHES; k++)
        row->count[k] = row->mean[k] = row->variance[k] = row->inside[k] = NAN;
}
