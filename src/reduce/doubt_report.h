/* Doubts, as they are stored. */
#pragma once

#include "particles/particles.h"

#include <math.h>

typedef struct {
    int64_t count[DOUBT_COUNT];  /* of the particles that raised each */
    double figure[FIGURE_COUNT]; /* the largest seen */
} doubt_report;

static inline doubt_report doubt_report_of(const evidence *seen)
{
    doubt_report report;
    for (int kind = 0; kind < FIGURE_COUNT; kind++) {
        report.figure[kind] = seen->largest[kind];
        for (int power = figure_table[kind].power; power > 1; power /= 2)
            report.figure[kind] = sqrt(report.figure[kind]);
        if (kind < DOUBT_COUNT)
            report.count[kind] = seen->count[kind];
    }
    return report;
}
