/* Order statistics of values spread over the ranks, without gathering them. All are collective. */
#pragma once

#include "base/team.h"

/* The least and greatest value. With no values at all they are NaN. No value may be NaN. */
void order_range(const team *ranks, const double *values, int64_t count, double range[2]);

enum { ORDER_MAX_WANTED = 16 };

/* found[i] is the value at place wanted[i] if all `total` were sorted. `wanted` is ascending and
 * `range` is from order_range. Rearranges `values`. */
void order_select(const team *ranks, double *values, int64_t count, int64_t total,
                  const double range[2], const int64_t *wanted, int wanted_count, double *found);
