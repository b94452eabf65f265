#include "reduce/findings.h"

#include <math.h>
#include <stdlib.h>

static void find_energy(findings *f, const record *r, const method_record *m)
{
    double *const *energy = m->stats[ENERGY];
    int64_t rows = r->at.rows;
    f->mean = energy[STAT_MEAN][rows - 1];
    f->std = energy[STAT_STD][rows - 1];
    f->rms = energy[STAT_RMS][rows - 1];
    for (int64_t i = 0; i < rows; i++)
        f->largest = fmax(f->largest,
                          fmax(fabs(energy[STAT_WINDOW_MIN][i]), fabs(energy[STAT_WINDOW_MAX][i])));
    if (m->energy_scale > 0) {
        f->scale = m->energy_scale;
        f->relative = f->largest / f->scale;
    }
    double *elapsed = calloc((size_t)rows, sizeof *elapsed);
    if (!elapsed)
        return;
    for (int64_t i = 0; i < rows; i++)
        elapsed[i] = fabs(r->times[i]);
    f->spread = fit_growth(rows, elapsed, energy[STAT_Q25], energy[STAT_Q75], m->tallies[ALIVE]);
    f->drift = fit_drift(rows, elapsed, energy[STAT_WINDOW_MEAN]);
    f->drift.slope *= copysign(1, r->at.h);
    free(elapsed);
}

static void find_share(double found[3], int64_t count, int64_t total)
{
    found[0] = (double)count / (double)total;
    share_interval(count, total, found + 1);
}

findings findings_of(const record *r, const method_record *m)
{
    findings f = {.mean = NAN,
                  .std = NAN,
                  .rms = NAN,
                  .largest = NAN,
                  .scale = NAN,
                  .relative = NAN,
                  .why_not_finite = m->why_not_finite,
                  .spread = {.exponent = NAN, .from = NAN, .to = NAN},
                  .drift = {NAN, NAN},
                  .moment = {NAN, NAN},
                  .moment_rms = m->stats[MOMENT][STAT_RMS][r->at.rows - 1],
                  .count = m->fates.count,
                  .first_particle = -1,
                  .first_time = NAN};
    if (r->at.has_energy)
        find_energy(&f, r, m);
    for (int64_t i = 0; i < r->at.rows; i++) {
        f.moment[0] = fmin(f.moment[0], m->moment_range[0][i]);
        f.moment[1] = fmax(f.moment[1], m->moment_range[1][i]);
    }
    int64_t first_step = INT64_MAX;
    for (int fate = LARMOR_PAST_RADIUS; fate <= LARMOR_UNSOLVED; fate++) {
        int64_t step = m->fates.first_step[fate], particle = m->fates.first_particle[fate];
        f.blown_up += m->fates.count[fate];
        if (step >= 0 &&
            (step < first_step || (step == first_step && particle < f.first_particle))) {
            first_step = step;
            f.first_particle = particle;
            f.first_time = (double)step * r->at.h;
        }
    }
    find_share(f.share, f.blown_up, r->particles.total);
    find_share(f.lost_share, f.count[LARMOR_LOST], r->particles.total);
    return f;
}

findings findings_in_units(findings f, units u)
{
    double *const energies[] = {&f.mean,  &f.std,         &f.rms,        &f.largest,
                                &f.scale, &f.drift.slope, &f.drift.error};
    double *const moments[] = {&f.moment[0], &f.moment[1], &f.moment_rms};
    for (int i = 0; u.energy > 0 && i < COUNT_OF(energies); i++)
        *energies[i] *= u.energy;
    for (int i = 0; u.energy > 0 && i < COUNT_OF(moments); i++)
        *moments[i] *= u.moment;
    return f;
}
