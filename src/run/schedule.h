/* The steps at which rows are taken. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The first row after step `after`, which is before `steps`. There are min(samples, steps) rows
 * after row 0, and the last is at `steps`. */
int64_t schedule_next(int64_t steps, int64_t samples, bool logarithmic, int64_t after);
