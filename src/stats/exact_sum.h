/* Sums of doubles without rounding, so that the order of the terms cannot matter. */
#pragma once

#include "base/hash.h"
#include "base/team.h"

/* A fixed-point number with 32 bits a limb, wide enough for any double and 2^63 terms. */
enum { SUM_LIMBS = 68 };

typedef struct {
    int64_t limbs[SUM_LIMBS];
    int64_t nans, infinities[2]; /* positive, negative */
    int64_t terms;
} exact_sum;

void exact_sum_carry(exact_sum *sum);

static inline void exact_sum_add(exact_sum *sum, double value)
{
    const uint64_t bits = bits_of(value), low = 0xffffffff;
    uint64_t mantissa = bits & 0xfffffffffffff, exponent = bits >> 52 & 0x7ff;
    if (exponent == 0x7ff) {
        ++*(mantissa ? &sum->nans : &sum->infinities[bits >> 63]);
    } else {
        /* value = sign * mantissa * 2^(lowest - 1074) */
        uint64_t lowest = exponent - (exponent > 0), shift = lowest % 32;
        int64_t sign = 1 - 2 * (int64_t)(bits >> 63), *limb = sum->limbs + lowest / 32;
        mantissa |= (uint64_t)(exponent > 0) << 52;
        limb[0] += sign * (int64_t)(mantissa << shift & low);
        limb[1] += sign * (int64_t)(mantissa >> (32 - shift) & low);
        limb[2] += sign * (int64_t)(mantissa >> 32 >> (32 - shift));
    }
    if (++sum->terms % (1 << 30) == 0)
        exact_sum_carry(sum);
}

/* The mean of the terms of all ranks; NaN if there are none. Collective. */
double exact_sum_mean(exact_sum *sum, const team *ranks);
