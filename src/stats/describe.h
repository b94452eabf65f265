/* The statistics of one row. They are the same bits however the particles are split over ranks. */
#pragma once

#include "base/team.h"
#include "ensemble/swarm.h"

typedef enum {
    STAT_MEAN,
    STAT_STD,
    STAT_RMS,
    STAT_MIN,
    STAT_MAX,
    STAT_Q05,
    STAT_Q25,
    STAT_Q50,
    STAT_Q75,
    STAT_Q95,
    STAT_WINDOW_MEAN,
    STAT_WINDOW_MIN,
    STAT_WINDOW_MAX,
    STAT_COUNT
} statistic;

extern const char *const statistic_names[STAT_COUNT];

typedef struct {
    int64_t count[FATE_COUNT];
    int64_t first_step[FATE_COUNT], first_particle[FATE_COUNT]; /* -1 if nobody has that fate */
} census;

/* The probes since the row before. */
typedef struct {
    int64_t probes;
    bool includes_row; /* whether the row's own step was one of them */
} window_span;

/* A particle's probed errors since the last row, as a column of ROLE_WINDOW holds them. */
typedef struct {
    double sum, min, max;
} window;

/* All are collective. `scratch` has a place for each of the swarm's particles. */

/* Sets the statistics before STAT_WINDOW_MEAN, as NumPy defines them. Rearranges `values`. */
void describe_values(const team *ranks, double *values, int64_t count, double stats[STAT_COUNT]);

/* The errors of the invariant of that name over the living. */
void describe_errors(const team *ranks, const swarm *s, const char *name, window_span span,
                     double *scratch, double stats[STAT_COUNT]);

/* The least and greatest value that the invariant itself took in the window. */
void describe_extent(const team *ranks, const swarm *s, const char *name, window_span span,
                     double extent[2]);

/* `first_number` is the number of the swarm's first particle. */
census describe_fates(const team *ranks, const swarm *s, int64_t first_number);
