/* The steps at which rows are taken. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A run of so many steps has `rows` rows after row 0. */
typedef struct {
    int64_t steps, rows;
    bool logarithmic;
} schedule;

static inline schedule schedule_of(int64_t steps, int64_t samples, bool logarithmic)
{
    return (schedule){steps, samples < steps ? samples : steps, logarithmic};
}

/* In a scan, a point may have fewer steps than rows. Some rows then repeat a step. */
int64_t schedule_step(schedule s, int64_t row);

/* The first row whose step is later than the given one. */
int64_t schedule_row_after(schedule s, int64_t step);

/* The step that is as far from `from` to `to` as `done` is of `all`, rounded down. */
int64_t schedule_between(int64_t from, int64_t to, int64_t done, int64_t all);
