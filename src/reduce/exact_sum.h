/* Sums of doubles without rounding, so that the order of the terms cannot matter. */
#pragma once

#include "reduce/packet.h"

/* A fixed-point number with 32 bits a limb, wide enough for any double and 2^63 terms. The sum of
 * two is that of their members. */
enum { SUM_LIMBS = 68 };
typedef struct {
    int64_t limbs[SUM_LIMBS];
    int64_t nans, infinities[2]; /* positive, negative */
    int64_t terms;
} exact_sum;
enum { SUM_WORDS = sizeof(exact_sum) / sizeof(int64_t) };

/* A sum over all ranks, to which each adds its own terms. */
static inline exact_sum *exact_sum_in(packet *p)
{
    return (exact_sum *)packet_add(p, ENTRY_SUMS, SUM_WORDS);
}

/* Adding is fastest for so many values at once, which stay in the cache. */
enum { SUM_BATCH = 1024 };
void exact_sum_add(exact_sum *sum, const double *values, int64_t count);

/* NaN if there are no terms. */
double exact_sum_mean(exact_sum *sum);
