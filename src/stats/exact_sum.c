#include "stats/exact_sum.h"

#include <math.h>

/* Leaves every limb but the top one between 0 and 2^32. */
void exact_sum_carry(exact_sum *sum)
{
    for (int i = 0; i + 1 < SUM_LIMBS; i++) {
        int64_t kept = sum->limbs[i] & 0xffffffff;
        sum->limbs[i + 1] += (sum->limbs[i] - kept) / 0x100000000;
        sum->limbs[i] = kept;
    }
}

double exact_sum_mean(exact_sum *sum, const team *ranks)
{
    exact_sum_carry(sum);
    team_reduce(ranks, sum, sizeof *sum / sizeof(int64_t), MPI_INT64_T, MPI_SUM);
    if (sum->terms == 0 || sum->nans || (sum->infinities[0] && sum->infinities[1]))
        return NAN;
    if (sum->infinities[0] || sum->infinities[1])
        return sum->infinities[0] ? INFINITY : -INFINITY;
    exact_sum_carry(sum);
    /* From the top down, a negative sum's leading limbs cancel exactly. */
    long double total = 0;
    for (int i = SUM_LIMBS - 1; i >= 0; i--)
        total = total * 0x1p32L + (long double)sum->limbs[i];
    return (double)(ldexpl(total, -1074) / (long double)sum->terms);
}
