/* Counting in bins, as NumPy does. */
#pragma once

#include <stdint.h>

/* A bin holds its lower edge, and the last one its upper edge too. -1 for a value outside them all.
 */
static inline int64_t histogram_bin(const double *edges, int64_t bins, double value)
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
