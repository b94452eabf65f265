#include "base/bins.h"

#include "base/hash.h"

#include <math.h>

static int64_t bin_of(const double *edges, int64_t bins, double value)
{
    if (!(value >= edges[0] && value <= edges[bins]))
        return -1;
    int64_t bin = (int64_t)((value - edges[0]) / (edges[bins] - edges[0]) * (double)(bins - 1));
    while (value < edges[bin])
        bin--;
    while (bin + 1 < bins && value >= edges[bin + 1])
        bin++;
    return bin;
}

int64_t bin_cell(const bin_grid *g, const double *coordinates, int64_t stride)
{
    int64_t cell = 0;
    for (int k = 0; k < g->rank && cell >= 0; k++) {
        const int64_t bin = bin_of(g->edges[k], g->bins[k], coordinates[k * stride]);
        cell = bin < 0 ? -1 : cell * g->bins[k] + bin;
    }
    return cell;
}

/* The low digit of the place p has the unit 2^(64 (p - 2) - 1074). */
enum { NOT_FINITE = 100, DIGIT = 64, LOWEST_BIT = -1074 };

void bin_sum_join(bin_sum *sum, bin_sum other)
{
    if (other.place > sum->place) {
        const bin_sum lesser = *sum;
        *sum = other;
        other = lesser;
    }
    if (other.place == sum->place && sum->place < NOT_FINITE) {
        sum->high += other.high;
        sum->low += other.low;
    } else if (other.place == sum->place - 1 && sum->place < NOT_FINITE)
        sum->low += other.high;
}

void bin_sum_add(bin_sum *sum, double term)
{
    const uint64_t bits = bits_of(term), exponent = bits >> 52 & 0x7ff,
                   mantissa = (bits & 0xfffffffffffff) | (uint64_t)(exponent > 0) << 52;
    /* |term| = mantissa 2^(lowest + LOWEST_BIT), and its leading bit decides the place. */
    const int64_t lowest = (int64_t)exponent - (exponent > 0), place = (lowest + 52) / DIGIT + 1,
                  shift = lowest - DIGIT * (place - 2);
    const digit_sum sign = term < 0 ? -1 : 1;
    const uint64_t high = shift < DIGIT ? mantissa >> (DIGIT - shift) : mantissa << (shift - DIGIT),
                   low = shift < DIGIT ? mantissa << shift : 0;
    if (term != 0)
        bin_sum_join(sum, isfinite(term) ? (bin_sum){place, sign * high, sign * low}
                                         : (bin_sum){NOT_FINITE, 0, 0});
}

double bin_sum_value(bin_sum sum)
{
    if (sum.place >= NOT_FINITE)
        return NAN;
    const long double digits = ldexpl((long double)sum.high, DIGIT) + (long double)sum.low;
    return (double)ldexpl(digits, DIGIT * ((int)sum.place - 2) + LOWEST_BIT);
}
