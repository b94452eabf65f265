/* Doubts, as they are stored. */
#pragma once

#include "particles/particles.h"

#include <math.h>

typedef struct {
    int64_t count[DOUBT_COUNT];  /* of the particles that raised each */
    double figure[FIGURE_COUNT]; /* the largest seen */
} doubt_report;

static inline doubt_report doubt_report_of(const evidence *seen, int64_t lost)
{
    doubt_report report;
    for (int kind = 0; kind < FIGURE_COUNT; kind++) {
        report.figure[kind] = seen->largest[kind];
        for (int power = figure_table[kind].power; power > 1; power /= 2)
            report.figure[kind] = sqrt(report.figure[kind]);
        if (kind < DOUBT_COUNT)
            report.count[kind] = seen->count[kind];
    }
    /* Centres that came near the wall matter if they outweigh both a share of the losses and the
     * error of their count. */
    const double near = (double)seen->count[DOUBT_NEAR_WALL];
    report.figure[DOUBT_NEAR_WALL] = near / fmax((double)lost, 1);
    if (report.figure[DOUBT_NEAR_WALL] <= figure_table[DOUBT_NEAR_WALL].limit ||
        near * near <= (double)lost)
        report.count[DOUBT_NEAR_WALL] = 0;
    /* A few particles graze even a thick target. */
    const int64_t one_in = 10;
    if (one_in * report.count[DOUBT_THIN_TARGET] <= seen->count[COUNT_EXPOSED])
        report.count[DOUBT_THIN_TARGET] = 0;
    return report;
}
