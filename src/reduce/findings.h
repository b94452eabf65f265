/* What the rows of a result say about one method. */
#pragma once

#include "reduce/fit.h"
#include "reduce/record.h"

/* Values that do not exist are NaN, and -1 for a particle. */
typedef struct {
    double mean, std, rms, largest; /* of the energy error */
    double scale, relative;         /* |H| at the start, and the largest error over it */
    growth spread;
    trend drift;
    double moment[2], moment_rms;
    const char *why_not_finite;
    const int64_t *count; /* by fate */
    int64_t blown_up, first_particle;
    double share[3], lost_share[3]; /* of those blown up and lost, each with its interval */
    double first_time;
} findings;

findings findings_of(const record *r, const method_record *m);
findings findings_in_units(findings f, units u);
