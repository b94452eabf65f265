/* Fits to the rows of a result. Row 0 is at time 0 and takes no part. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* spread ~ t^exponent for from <= t <= to. All are NaN if there is too little data. */
typedef struct {
    double exponent, from, to;
    bool levels_off;
    bool straight; /* whether a power law describes the rows at all */
} growth;

/* Fits the interquartile range, which a few blow-ups do not move, over the last two decades, or
 * over the last one if only that follows a power law: chaos takes a while to spread close starts.
 */
growth fit_growth(int64_t rows, const double *time, const double *q25, const double *q75,
                  const double *alive);

/* A slope and its standard error. Either is NaN if there is too little data for it. */
typedef struct {
    double slope, error;
} trend;

/* means[i] is the mean between time[i - 1] and time[i]. */
trend fit_drift(int64_t rows, const double *time, const double *means);

/* Wilson's 95% interval for a share. */
void share_interval(int64_t count, int64_t total, double interval[2]);
