#include "reduce/findings.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

static const double *rows_of(const record *r, const method_record *m, reduction_kind kind,
                             int which, int k, int64_t point)
{
    const reduction *of = reduction_find(m, kind, which);
    return of && of->series[k] ? record_series(r, of, k, point, 0) : NULL;
}

/* Over all windows, with the particles that ended in them. */
static void find_range(double range[2], const record *r, const reduction *of, int64_t point)
{
    range[0] = range[1] = NAN;
    for (int k = WINDOW_MIN; k < WINDOW_STAT_COUNT; k++) {
        const double *values = record_series(r, of, k, point, 0);
        for (int64_t i = 0; i < r->at.rows; i++) {
            range[0] = values[i] < range[0] || isnan(range[0]) ? values[i] : range[0];
            range[1] = values[i] > range[1] || isnan(range[1]) ? values[i] : range[1];
        }
    }
}

/* Row 0 has no error by definition. That says nothing once all have ended unseen. */
static bool was_seen(const record *r, const method_record *m, int64_t point)
{
    const double *alive = rows_of(r, m, REDUCE_COUNT, ALIVE, 0, point),
                 *ended = rows_of(r, m, REDUCE_WINDOW, MOMENT, ENDED_MAX, point),
                 *of_energy = rows_of(r, m, REDUCE_WINDOW, ENERGY, ENDED_MAX, point);
    bool seen = r->at.rows == 1;
    for (int64_t i = 1; i < r->at.rows; i++)
        seen |= (alive[i] > 0 && r->steps[point * r->row_capacity + i] > 0) || !isnan(ended[i]) ||
                (of_energy && !isnan(of_energy[i]));
    return seen;
}

static void find_energy(findings *f, const record *r, const method_record *m, int64_t point)
{
    const int64_t last = r->at.rows - 1;
    double range[2];
    f->mean = rows_of(r, m, REDUCE_STATISTICS, ENERGY, STAT_MEAN, point)[last];
    f->std = rows_of(r, m, REDUCE_STATISTICS, ENERGY, STAT_STD, point)[last];
    f->rms = rows_of(r, m, REDUCE_STATISTICS, ENERGY, STAT_RMS, point)[last];
    find_range(range, r, reduction_find(m, REDUCE_WINDOW, ENERGY), point);
    f->largest = was_seen(r, m, point) ? fmax(fabs(range[0]), fabs(range[1])) : NAN;
    f->scale = f->judged->energy_scale > 0 ? f->judged->energy_scale : NAN;
    f->relative = f->largest / f->scale;
    /* Each step may add a few units in the last place, at random. */
    f->is_rounding =
        f->largest == 0 || f->relative <= 16 * DBL_EPSILON * sqrt(100 + (double)f->at->step);
}

static double last_statistic(const record *r, const method_record *m, int which, int k,
                             int64_t point)
{
    const double *rows = rows_of(r, m, REDUCE_STATISTICS, which, k, point);
    return rows ? rows[r->at.rows - 1] : NAN;
}

static void find_share(double found[3], int64_t count, int64_t total)
{
    found[0] = (double)count / (double)total;
    share_interval(count, total, found + 1);
}

static int64_t blown_up_of(const census *fates)
{
    return fates->count[LARMOR_PAST_RADIUS] + fates->count[LARMOR_NOT_FINITE] +
           fates->count[LARMOR_UNSOLVED];
}

/* A single run is also refused if no particle can start. */
static const char *refusal_of(const record *r, const method_record *m, int64_t point)
{
    const judgement *judged = &m->judged[point];
    const bool none_starts = r->scan.rank > 0 &&
                             judged->fates.count[LARMOR_NOT_FINITE] == r->particles.total &&
                             *rows_of(r, m, REDUCE_COUNT, ALIVE, 0, point) == 0;
    return none_starts ? judged->why_not_finite : judged->refused;
}

findings findings_of(const record *r, const method_record *m, int64_t point)
{
    const census *fates = &m->judged[point].fates;
    findings f = {
        .at = &r->states[point],
        .judged = &m->judged[point],
        .refused = refusal_of(r, m, point),
        .mean = NAN,
        .std = NAN,
        .rms = NAN,
        .largest = NAN,
        .scale = NAN,
        .relative = NAN,
        .moment = {NAN, NAN},
        .moment_rms = last_statistic(r, m, MOMENT, STAT_RMS, point),
        .position_error = last_statistic(r, m, POSITION_ERROR, STAT_RMS, point),
        .lyapunov = last_statistic(r, m, LYAPUNOV, STAT_MEAN, point),
        .lyapunov_error = last_statistic(r, m, LYAPUNOV, STAT_STD, point) /
                          sqrt(rows_of(r, m, REDUCE_COUNT, ALIVE, 0, point)[r->at.rows - 1] - 1),
        .count = fates->count,
        .blown_up = blown_up_of(fates),
        .first_particle = -1,
        .first_time = NAN,
        .median_time = m->judged[point].has_median
                           ? (double)m->judged[point].median_step * r->states[point].h + 0.0
                           : NAN};
    if (r->at.has_energy)
        find_energy(&f, r, m, point);
    if (was_seen(r, m, point))
        find_range(f.moment, r, reduction_find(m, REDUCE_RANGE, MOMENT), point);
    int64_t first_step = INT64_MAX;
    for (int fate = LARMOR_PAST_RADIUS; fate <= LARMOR_UNSOLVED; fate++) {
        int64_t step = fates->first_step[fate], particle = fates->first_particle[fate];
        if (step >= 0 &&
            (step < first_step || (step == first_step && particle < f.first_particle))) {
            first_step = step;
            f.first_particle = particle;
            f.first_time = (double)step * f.at->h;
        }
    }
    find_share(f.share, f.blown_up, r->particles.total);
    find_share(f.lost_share, f.count[LARMOR_LOST], r->particles.total);
    return f;
}

/* An observed quantity has no windows, so the mean of two rows stands for that between them. */
trends trends_of(const record *r, const method_record *m, int64_t point, int quantity_number)
{
    trends t = {
        .spread = {.exponent = NAN, .from = NAN, .to = NAN}, NAN, {NAN, NAN}, {NAN, NAN, NAN}};
    const int64_t rows = r->at.rows;
    const reduction *of = reduction_find(m, REDUCE_STATISTICS, quantity_number);
    double *elapsed = of ? calloc(2 * (size_t)rows, sizeof *elapsed) : NULL;
    if (!elapsed)
        return t;
    double *means = elapsed + rows;
    const double *mean = record_series(r, of, STAT_MEAN, point, 0),
                 *windows = rows_of(r, m, REDUCE_WINDOW, quantity_number, WINDOW_MEAN, point);
    for (int64_t i = 1; i < rows; i++) {
        elapsed[i] = fabs(r->times[point * r->row_capacity + i]);
        means[i] = elapsed[i] == elapsed[i - 1] ? NAN
                   : windows                    ? windows[i]
                                                : (mean[i - 1] + mean[i]) / 2;
    }
    const quantile_rows q = {
        record_series(r, of, STAT_Q05, point, 0), record_series(r, of, STAT_Q25, point, 0),
        record_series(r, of, STAT_Q75, point, 0), record_series(r, of, STAT_Q95, point, 0)};
    t.spread =
        fit_growth(rows, elapsed, q.q25, q.q75, rows_of(r, m, REDUCE_COUNT, ALIVE, 0, point));
    t.drift = fit_drift(rows, elapsed, means);
    t.drift.slope *= copysign(1, r->at.h);
    const batch_row *batches =
        of->has_state ? (const batch_row *)record_series(r, of, SERIES_STATE, point, 0) : NULL;
    if (batches && t.spread.straight)
        t.exponent_error = growth_error(rows, elapsed, batches, q, t.spread.from, t.spread.to);
    if (batches && !(quantity_number == ENERGY && findings_of(r, m, point).is_rounding))
        t.walk = fit_diffusion(rows, elapsed, batches);
    free(elapsed);
    return t;
}

static bool may_have_median(const record *r, const census *fates)
{
    return blown_up_of(fates) > 0 && 2 * fates->count[LARMOR_ALIVE] <= r->particles.total;
}

bool medians_need_particles(const record *r)
{
    for (int64_t i = 0; i < r->method_count * r->points.count; i++)
        if (may_have_median(r, &r->methods[i % r->method_count].judged[i / r->method_count].fates))
            return true;
    return false;
}

larmor_status medians_find(record *r, larmor_error *error)
{
    exit_event *events = calloc((size_t)r->particles.total, sizeof *events);
    if (!events)
        return OUT_OF_MEMORY(error);
    for (method_record *m = r->methods; m < r->methods + r->method_count; m++)
        for (int64_t point = 0; point < r->points.count; point++) {
            const particle_set *s = &m->particles;
            judgement *judged = &m->judged[point];
            int64_t count = 0;
            for (int64_t i = point * s->each; i < (point + 1) * s->each; i++)
                if (s->fate[i] != LARMOR_ALIVE)
                    events[count++] = (exit_event){s->end_step[i], fate_is_blowup(s->fate[i])};
            judged->median_step = median_blowup_step(events, count, s->each);
            judged->has_median = judged->median_step >= 0;
        }
    free(events);
    return LARMOR_OK;
}
