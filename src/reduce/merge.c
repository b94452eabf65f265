#include "reduce/merge.h"

#include "particles/watch.h"

#include <math.h>
#include <string.h>

/* One row of a reduction in the two, and how many are alive in each. */
typedef struct {
    double *to[MAX_SERIES];
    const double *from[MAX_SERIES];
    double alive, other_alive;
} pair;

static void merge_batches(batch_row *to, const batch_row *from, const pair *p)
{
    for (int k = 0; k < BATCHES && from; k++) {
        const double count = p->alive > 0 ? to->count[k] : 0;
        moments_join(count, &to->mean[k], &to->variance[k], from->count[k], from->mean[k],
                     from->variance[k]);
        to->count[k] = count + from->count[k];
        to->inside[k] = NAN;
    }
    if (!from)
        batches_unknown(to);
}

static void merge_moments(const pair *p)
{
    double *mean = p->to[STAT_MEAN], variance = pow(*p->to[STAT_STD], 2);
    moments_join(p->alive, mean, &variance, p->other_alive, *p->from[STAT_MEAN],
                 pow(*p->from[STAT_STD], 2));
    *p->to[STAT_STD] = sqrt(variance);
    *p->to[STAT_RMS] = hypot(*mean, sqrt(variance));
}

static void merge_row(merge_rule rule, const pair *p, int k)
{
    double *to = p->to[k];
    const double from = p->from[k] ? *p->from[k] : NAN;
    if (rule == MERGE_LEAST || rule == MERGE_GREATEST)
        *to = (rule == MERGE_LEAST ? fmin : fmax)(*to, from);
    else if (p->other_alive == 0)
        return;
    else if (rule == MERGE_LIVING_LEAST || rule == MERGE_LIVING_GREATEST)
        *to = p->alive == 0 || isnan(from) || (rule == MERGE_LIVING_LEAST ? from < *to : from > *to)
                  ? from
                  : *to;
    else if (rule == MERGE_MEAN)
        moments_join(p->alive, to, &(double){0}, p->other_alive, from, 0);
    else if (rule == MERGE_MOMENTS)
        merge_moments(p);
    else if (rule == MERGE_BATCHES)
        merge_batches((batch_row *)to, (const batch_row *)p->from[k], p);
}

/* A row from before the history was kept has NaN for its unrounded sums, and keeps the plain sum.
 */
static void merge_bin_sums(const pair *p, int64_t cells, bool is_first)
{
    bin_sum *sums = (bin_sum *)p->to[SERIES_STATE];
    for (int64_t i = 0; i < cells; i++) {
        sums[i] = is_first ? (bin_sum){0} : sums[i];
        bin_sum_join(&sums[i], ((const bin_sum *)p->from[SERIES_STATE])[i]);
        if (!isnan(bin_sum_value(sums[i])))
            p->to[0][i] = bin_sum_value(sums[i]);
    }
}

static void merge_deposits(particle_set *to, const particle_set *from)
{
    for (int k = 0; k < to->histogram_count; k++)
        for (int64_t i = 0; to->histograms[k].sums && i < to->points * to->histograms[k].grid.cells;
             i++)
            bin_sum_join(&to->histograms[k].sums[i], from->histograms[k].sums[i]);
}

static void merge_series(const reduction *to, const reduction *from, const pair *p, int k,
                         int64_t first)
{
    const merge_rule rule = series_table[to->kind][k].merging;
    const int64_t room = to->width - first * to->parts;
    if (rule == MERGE_JOIN && room > 0)
        memcpy(p->to[k] + first * to->parts, p->from[k],
               (size_t)(room < from->width ? room : from->width) * sizeof(double));
    for (int64_t i = 0; rule == MERGE_SUM && i < to->width; i++)
        p->to[k][i] = (first > 0 ? p->to[k][i] : 0) + p->from[k][i];
    if (rule == MERGE_BIN_SUMS)
        merge_bin_sums(p, to->width, first == 0);
    else if (rule != MERGE_JOIN && rule != MERGE_SUM)
        merge_row(rule, p, k);
}

static void merge_rows(record *whole, const record *part, int method, int64_t point, int64_t first)
{
    const method_record *m = &whole->methods[method], *other = &part->methods[method];
    for (int i = 0; i < m->reduction_count; i++) {
        const reduction *to = &m->reductions[i], *from = &other->reductions[i];
        const int counted = to->compares ? COMPARED : ALIVE;
        const double *alive = record_series(whole, reduction_find(m, REDUCE_COUNT, counted), 0,
                                            point, 0),
                     *other_alive = record_series(
                         part, reduction_find(other, REDUCE_COUNT, counted), 0, point, 0);
        for (int64_t row = 0; row < whole->at.rows; row++) {
            pair p = {.alive = first > 0 ? alive[row] : 0, .other_alive = other_alive[row]};
            for (int k = 0; k < MAX_SERIES; k++) {
                p.to[k] = to->series[k] ? record_series(whole, to, k, point, row) : NULL;
                p.from[k] = from->series[k] ? record_series(part, from, k, point, row) : NULL;
            }
            for (int k = 0; k < MAX_SERIES; k++)
                if (p.to[k])
                    merge_series(to, from, &p, k, first);
        }
    }
}

static void merge_crossings(particle_set *to, const particle_set *from, int64_t point,
                            int64_t first)
{
    const int64_t room = to->crossing_room;
    for (int64_t i = 0; room > 0 && i < from->tracked && first + i < to->tracked; i++) {
        const int64_t a = point * to->tracked + first + i, b = point * from->tracked + i;
        to->crossings.count[a] = from->crossings.count[b];
        memcpy(to->crossings.time + a * room, from->crossings.time + b * room,
               (size_t)room * sizeof(double));
        memcpy(to->crossings.position + 3 * a * room, from->crossings.position + 3 * b * room,
               3 * (size_t)room * sizeof(double));
        memcpy(to->crossings.velocity + 3 * a * room, from->crossings.velocity + 3 * b * room,
               3 * (size_t)room * sizeof(double));
    }
}

/* What the part's last step added to its doubts is in its report alone. */
static void merge_notes(method_record *to, const method_record *from, int64_t point)
{
    point_notes *notes = &to->particles.notes[point];
    const judgement *judged = &from->judged[point];
    const evidence kept = watch_evidence(&from->particles, point);
    for (int kind = 0; kind < FIGURE_COUNT; kind++) {
        double figure = judged->doubts.figure[kind];
        for (int power = figure_table[kind].power; power > 1; power /= 2)
            figure *= figure;
        if (kind == DOUBT_THIN_TARGET) /* follows from the particles */
            continue;
        notes->largest[kind] = fmax(notes->largest[kind], kept.largest[kind]);
        notes->at_end.largest[kind] = fmax(notes->at_end.largest[kind], figure);
        if (kind < DOUBT_COUNT && kind != DOUBT_NEAR_WALL)
            notes->at_end.count[kind] += judged->doubts.count[kind] - kept.count[kind];
    }
    census *fates = &to->judged[point].fates;
    const int64_t step = judged->fates.first_step[LARMOR_NOT_FINITE];
    if (step >= 0 &&
        (fates->count[LARMOR_NOT_FINITE] == 0 || step < fates->first_step[LARMOR_NOT_FINITE])) {
        *fates = judged->fates;
        memcpy(to->judged[point].why_not_finite, judged->why_not_finite, NOTE_SIZE);
    }
    notes->first_not_finite.known = false;
}

void record_merge(record *whole, const record *part)
{
    const int64_t first = part->first_number - whole->first_number, count = part->particles.count;
    for (int i = 0; i < whole->method_count; i++)
        merge_deposits(&whole->methods[i].particles, &part->methods[i].particles);
    for (int64_t point = 0; point < whole->points.count; point++) {
        const int64_t to = point * whole->particles.count + first, from = point * count;
        memcpy(whole->initial_position + 3 * to, part->initial_position + 3 * from,
               3 * (size_t)count * sizeof(double));
        memcpy(whole->initial_velocity + 3 * to, part->initial_velocity + 3 * from,
               3 * (size_t)count * sizeof(double));
        for (int i = 0; i < whole->method_count; i++) {
            particle_set *s = &whole->methods[i].particles;
            particles_copy(s, to, &part->methods[i].particles, from, count, true);
            merge_rows(whole, part, i, point, first);
            merge_crossings(s, &part->methods[i].particles, point, first);
            merge_notes(&whole->methods[i], &part->methods[i], point);
        }
    }
}
