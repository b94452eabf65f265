#include "run/schedule.h"

#include <math.h>

__extension__ typedef __int128 wide;

/* Logarithmic rows run from step 1 to the last, but take every step while they would be denser. */
int64_t schedule_step(schedule s, int64_t row)
{
    const int64_t steps = s.steps, rows = s.rows;
    if (steps < rows)
        return schedule_between(0, steps, row, rows);
    if (!s.logarithmic || row == rows)
        return (int64_t)(((wide)row * steps + rows / 2) / rows);
    int64_t step =
        llroundl(powl((long double)steps, (long double)(row - 1) / (long double)(rows - 1)));
    return step > row ? step : row;
}

int64_t schedule_row_after(schedule s, int64_t step)
{
    int64_t low = 1, high = s.rows;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        if (schedule_step(s, middle) > step)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

int64_t schedule_between(int64_t from, int64_t to, int64_t done, int64_t all)
{
    return from + (int64_t)((wide)(to - from) * done / all);
}
