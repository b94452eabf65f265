/* What the rows of a result say about one method at one point. */
#pragma once

#include "reduce/fit.h"
#include "reduce/record.h"
#include "reduce/walk.h"

/* Values that do not exist are NaN, and -1 for a particle. */
typedef struct {
    const point_state *at;
    const judgement *judged;
    const char *refused;            /* why, or empty */
    double mean, std, rms, largest; /* of the energy error */
    double scale, relative;         /* |H| at the start, and the largest error over it */
    bool is_rounding;               /* all that error */
    double moment[2], moment_rms;
    const int64_t *count; /* by fate */
    int64_t blown_up, first_particle;
    double share[3], lost_share[3]; /* of those blown up and lost, each with its interval */
    double first_time, median_time; /* of the blow-ups */
    double position_error, lyapunov, lyapunov_error; /* at the last row */
} findings;

findings findings_of(const record *r, const method_record *m, int64_t point);

/* How a quantity changes with time. */
typedef struct {
    growth spread;
    double exponent_error;
    trend drift;
    diffusion walk;
} trends;

trends trends_of(const record *r, const method_record *m, int64_t point, int quantity_number);

/* Whether the particles' own fates are needed for the median of the blow-up times; and once they
 * have been read, that median. */
bool medians_need_particles(const record *r);
larmor_status medians_find(record *r, larmor_error *error);
