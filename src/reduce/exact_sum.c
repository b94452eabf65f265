#include "reduce/exact_sum.h"

#include "base/hash.h"

#include <math.h>

/* Leaves the limbs from `lowest` on, but not the top one, between 0 and 2^32. */
static void carry(exact_sum *sum, int lowest, int top)
{
    for (int i = lowest; i < top; i++) {
        int64_t kept = sum->limbs[i] & 0xffffffff;
        sum->limbs[i + 1] += (sum->limbs[i] - kept) / 0x100000000;
        sum->limbs[i] = kept;
    }
}

static void add_one(exact_sum *sum, double value)
{
    const uint64_t bits = bits_of(value), low = 0xffffffff;
    uint64_t mantissa = bits & 0xfffffffffffff, exponent = bits >> 52 & 0x7ff;
    if (exponent == 0x7ff) {
        ++*(mantissa ? &sum->nans : &sum->infinities[bits >> 63]);
        return;
    }
    /* value = sign * mantissa * 2^(lowest - 1074) */
    uint64_t lowest = exponent - (exponent > 0), shift = lowest % 32;
    int64_t sign = 1 - 2 * (int64_t)(bits >> 63), *limb = sum->limbs + lowest / 32;
    mantissa |= (uint64_t)(exponent > 0) << 52;
    limb[0] += sign * (int64_t)(mantissa << shift & low);
    limb[1] += sign * (int64_t)(mantissa >> (32 - shift) & low);
    limb[2] += sign * (int64_t)(mantissa >> 32 >> (32 - shift));
}

enum { SIDE_BY_SIDE = 8, FEW = 16 /* terms, which are quicker one by one */ };

/* Rump, Ogita and Oishi's extraction ("Accurate Floating-Point Summation"): adding and subtracting
 * a large power of two rounds each value to a grid, on which doubles add without error. What is
 * left of the values is some 2^-40 of their size. Returns the sum of its magnitudes. */
WIDEST_VECTORS static double extract(double *values, int count, double large, double *on_grid)
{
    double sums[SIDE_BY_SIDE] = {0}, sizes[SIDE_BY_SIDE] = {0}, size = 0;
    for (int i = 0; i < count; i += SIDE_BY_SIDE)
        _Pragma("GCC unroll 1") for (int k = 0; k < SIDE_BY_SIDE; k++)
        {
            double rounded = (values[i + k] + large) - large;
            sums[k] += rounded;
            sizes[k] += fabs(values[i + k] -= rounded);
        }
    *on_grid = 0;
    for (int k = 0; k < SIDE_BY_SIDE; k++) {
        *on_grid += sums[k];
        size += sizes[k];
    }
    return size;
}

static void add_batch(exact_sum *sum, const double *values, int count)
{
    const int most_rounds = 4; /* beyond them, the values differ so much that it does not pay */
    double left[SUM_BATCH + SIDE_BY_SIDE], on_grid;
    memcpy(left, values, (size_t)count * sizeof *left);
    memset(left + count, 0, SIDE_BY_SIDE * sizeof *left);
    double size =
        extract(left, count, 0x1p1023, &on_grid); /* leaves all but huge values as they are */
    if (!(size < 0x1p960 && on_grid == 0)) {
        for (int i = 0; i < count; i++)
            add_one(sum, values[i]);
        return;
    }
    for (int round = 0; round < most_rounds && size > 0; round++) {
        size = extract(left, count, ldexp(1, ilogb(size) + 3), &on_grid);
        add_one(sum, on_grid);
    }
    for (int i = 0; size > 0 && i < count; i++)
        add_one(sum, left[i]);
}

void exact_sum_add(exact_sum *sum, const double *values, int64_t count)
{
    for (int64_t i = 0; count <= FEW && i < count; i++)
        add_one(sum, values[i]);
    for (int64_t done = 0; count > FEW && done < count; done += SUM_BATCH) {
        add_batch(sum, values + done, count - done < SUM_BATCH ? (int)(count - done) : SUM_BATCH);
        carry(sum, 0, SUM_LIMBS - 1);
    }
    sum->terms += count;
}

double exact_sum_mean(exact_sum *sum)
{
    if (sum->terms == 0 || sum->nans || (sum->infinities[0] && sum->infinities[1]))
        return NAN;
    if (sum->infinities[0] || sum->infinities[1])
        return sum->infinities[0] ? INFINITY : -INFINITY;
    int lowest = 0, top = SUM_LIMBS - 1;
    while (lowest < top && sum->limbs[lowest] == 0)
        lowest++;
    while (top > lowest && sum->limbs[top] == 0)
        top--;
    carry(sum, lowest, top);
    /* From the top down, a negative sum's leading limbs cancel exactly. */
    long double total = 0;
    for (int i = top; i >= lowest; i--)
        total = total * 0x1p32L + (long double)sum->limbs[i];
    const long double root_of_unit = double_of((uint64_t)(1023 + 16 * lowest - 537) << 52);
    return (double)(total * root_of_unit * root_of_unit / (long double)sum->terms);
}
