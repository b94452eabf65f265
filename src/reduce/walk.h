/* The statistics of a random walk, with errors from independent batches of particles. */
#pragma once

#include "reduce/batches.h"

#include <stdbool.h>

/* variance = 2 D t + c from the time `from` on. All are NaN where the data bear no figure. */
typedef struct {
    double D, error, from;
} diffusion;

diffusion fit_diffusion(int64_t rows, const double *time, const batch_row *batches);

/* The quantiles of each row. */
typedef struct {
    const double *q05, *q25, *q75, *q95;
} quantile_rows;

/* The standard error of the exponent that fit_growth has found between two times. */
double growth_error(int64_t rows, const double *time, const batch_row *batches, quantile_rows q,
                    double from, double to);

/* A particle that has ended. One that has not blown up counts as censored. */
typedef struct {
    int64_t step;
    bool blew_up;
} exit_event;

/* The step by which half have blown up, by Kaplan and Meier's estimate; or -1. Sorts the events. */
int64_t median_blowup_step(exit_event *events, int64_t count, int64_t particles);
