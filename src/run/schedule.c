#include "run/schedule.h"

#include <math.h>

__extension__ typedef __int128 wide;

/* Logarithmic rows run from step 1 to the last, but take every step while they would be denser. */
static int64_t step_of_row(int64_t steps, int64_t rows, bool logarithmic, int64_t row)
{
    if (!logarithmic || row == rows)
        return (int64_t)(((wide)row * steps + rows / 2) / rows);
    int64_t step =
        llroundl(powl((long double)steps, (long double)(row - 1) / (long double)(rows - 1)));
    return step > row ? step : row;
}

int64_t schedule_next(int64_t steps, int64_t samples, bool logarithmic, int64_t after)
{
    int64_t rows = samples < steps ? samples : steps, low = 1, high = rows;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        if (step_of_row(steps, rows, logarithmic, middle) > after)
            high = middle;
        else
            low = middle + 1;
    }
    return step_of_row(steps, rows, logarithmic, low);
}
