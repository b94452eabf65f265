/* The bins of a histogram, and sums in them that do not depend on the order of their terms. */
#pragma once

#include <stdint.h>

/* As in NumPy, a bin holds its lower edge, and the last one its upper edge too. */
typedef struct {
    int rank;
    int64_t bins[2], cells;
    const double *edges[2];
} bin_grid;

/* The cell of a point whose coordinates lie `stride` apart, or -1. */
int64_t bin_cell(const bin_grid *g, const double *coordinates, int64_t stride);

/* A term is cut into digits of 64 bits, at fixed powers of two. A sum adds up the digits in the
 * highest place that any term has had, and in the next. So it keeps at least 64 bits below its
 * largest term, and no rounding depends on the order. This is the method of Demmel and Nguyen,
 * "Parallel Reproducible Summation". */
__extension__ typedef __int128 digit_sum __attribute__((aligned(8)));
typedef struct __attribute__((may_alias)) {
    int64_t place; /* 0 in an empty sum, and beyond any double's if a term was not finite */
    digit_sum high, low;
} bin_sum;
enum { BIN_SUM_WORDS = sizeof(bin_sum) / sizeof(int64_t) };

void bin_sum_add(bin_sum *sum, double term);
void bin_sum_join(bin_sum *sum, bin_sum other);
double bin_sum_value(bin_sum sum);
