#include "reduce/rows.h"

#include <math.h>
#include <string.h>

static bool is_summed(const record *r, const reduction *of)
{
    return of->kind == REDUCE_HISTOGRAM && r->input->histograms[of->which].is_summed;
}

void rows_lay_out(row_queue *q, const record *r, const division *shares, pool *memory)
{
    const double in_cache = 1 << 17; /* words */
    double items = 0, quantities = 0, words = 0;
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        EACH_REDUCTION(of, m) {
            items++;
            quantities += of->kind == REDUCE_STATISTICS;
            words += reduction_is_split(of)          ? 0
                     : of->kind == REDUCE_STATISTICS ? (double)describe_words(r->particles.total)
                     : of->kind <= REDUCE_RANGE
                         ? WINDOW_WORDS
                         : (double)of->width * (is_summed(r, of) ? BIN_SUM_WORDS : 1) + 1;
        }
    const double points = (double)shares->most_points, each = (double)r->particles.count,
                 rows = shares->group_size == 1
                            ? 1
                            : points * fmax(1, floor(in_cache / points /
                                                     (words + 2 * quantities *
                                                                  (double)shares->most_particles))),
                 copies = rows > points ? 2 : 1;
    *q = (row_queue){.capacity = (int64_t)fmin(rows, 0x1p62),
                     .points = shares->most_points,
                     .one_by_one = (double)shares->most_particles > in_cache};
    q->items = pool_take(memory, rows * items, sizeof *q->items);
    q->descriptions = pool_take(memory, rows * quantities, sizeof *q->descriptions);
    q->packet.words = pool_take(memory, rows * words + 1, sizeof *q->packet.words);
    q->values = q->next_value = pool_take(
        memory,
        fmax(q->one_by_one ? 1 : copies * rows * quantities, points * r->method_count) * each,
        sizeof(double));
    q->fates = q->next_fate = pool_take(memory, (rows > points ? rows * quantities : 1) * each, 1);
}

static const double *values_of(const reduction *of, const method_record *m, int64_t point)
{
    const particle_set *s = &m->particles;
    if (of->compares)
        return m->distances + (of->which - POSITION_ERROR) * s->count + point * s->each;
    const int64_t each = of->column && of->column->role == ROLE_TRACKED ? s->tracked : s->each;
    return (of->column ? particles_column(s, of->column) : s->measured + of->measured * s->count) +
           point * each * of->parts;
}

static const int64_t *take_count(packet *p, int which, const uint8_t *fates, int64_t particles)
{
    const uint8_t first = (uint8_t)(which <= ALIVE      ? LARMOR_ALIVE
                                    : which == BLOWN_UP ? LARMOR_PAST_RADIUS
                                                        : LARMOR_LOST + which - LOST),
                  last = which == BLOWN_UP ? LARMOR_UNSOLVED : first;
    int64_t count = 0, *entry = packet_add(p, ENTRY_SUMS, 1);
    for (int64_t i = 0; i < particles; i++)
        count += fates[i] >= first && fates[i] <= last;
    *entry = count;
    return entry;
}

static void take_histogram(packet *p, const record *r, const method_record *m, waiting *item)
{
    const particle_set *s = &m->particles;
    const reduction *of = item->of;
    const histogram *h = &r->input->histograms[of->which];
    const time_histogram *kept = &s->histograms[of->which];
    const double *values = values_of(of, m, item->point);
    const int fate = h->when == OF_LIVING ? LARMOR_ALIVE : LARMOR_LOST + h->when - AT_WALL;
    int64_t *counts = h->is_summed ? NULL : packet_add(p, ENTRY_SUMS, of->width);
    bin_sum *sums =
        counts ? NULL : (bin_sum *)packet_add(p, ENTRY_BIN_SUMS, BIN_SUM_WORDS * of->width);
    if (sums && h->when == OVER_TIME)
        memcpy(sums, kept->sums + item->point * of->width, (size_t)of->width * sizeof *sums);
    for (int64_t i = 0; i < s->each && h->when != OVER_TIME; i++) {
        const int64_t cell = s->fate[item->point * s->each + i] == fate
                                 ? bin_cell(&kept->grid, values + i, s->count)
                                 : -1;
        if (cell >= 0 && counts)
            counts[cell]++;
        else if (cell >= 0)
            bin_sum_add(&sums[cell], values[h->rank * s->count + i]);
    }
    item->counts = counts;
    item->sums = sums;
}

/* The values are copied if the particles may move on before the flush. */
static void take_statistics(row_queue *q, const record *r, waiting *item, readings given,
                            bool copies)
{
    const size_t count = (size_t)given.count;
    if (copies) {
        given.values = memcpy(q->next_value, given.values, count * sizeof(double));
        given.fates = memcpy(q->next_fate, given.fates, count);
        q->next_value += count;
        q->next_fate += count;
    }
    batch_row *batches = !item->of->has_state ? NULL
                         : r->keeps_rows ? (batch_row *)record_series(r, item->of, SERIES_STATE,
                                                                      item->point, item->row)
                                         : &q->spare;
    describe_begin(item->description = &q->descriptions[q->described++], given, q->next_value,
                   batches, &q->packet);
    q->next_value += count;
}

static void take(row_queue *q, const record *r, const method_record *m, const reduction *of,
                 int64_t point, window_span looks)
{
    const particle_set *s = &m->particles;
    const uint8_t *fates = (of->compares ? m->both_fates : s->fate) + point * s->each;
    if (reduction_is_split(of)) {
        const double *values = values_of(of, m, point);
        double *row = record_series(r, of, 0, point, r->at.rows);
        for (int64_t i = 0; i < of->width; fates++)
            for (int k = 0; k < of->parts; k++, i++)
                row[i] = *fates == LARMOR_ALIVE ? values[i] : NAN;
        return;
    }
    waiting *item = &q->items[q->count++];
    *item = (waiting){.of = of, .point = point, .row = r->at.rows};
    if (of->kind == REDUCE_STATISTICS)
        take_statistics(q, r, item, (readings){s->each, values_of(of, m, point), fates, r->numbers},
                        q->capacity > q->points);
    else if (of->kind == REDUCE_HISTOGRAM)
        take_histogram(&q->packet, r, m, item);
    else if (of->kind == REDUCE_COUNT)
        item->counts = take_count(&q->packet, of->which, fates, s->each);
    else
        item->window = windows_pack(s, point, &s->layout->invariants[of->which],
                                    of->kind == REDUCE_RANGE, looks, &q->packet);
}

void rows_take(row_queue *q, record *r, const communicator *group, int64_t probe_every)
{
    for (int64_t point = 0; point < r->points.count; point++) {
        point_state *at = &r->states[point];
        const window_span looks = {at->row_step, at->window_probes, probe_every,
                                   at->window_probes > 0 && at->step % probe_every == 0};
        for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
            EACH_REDUCTION(of, m) {
                take(q, r, m, of, point, looks);
                if (q->one_by_one && q->described > 0)
                    rows_flush(q, r, group);
            }
        if (r->keeps_rows) {
            r->steps[point * r->row_capacity + r->at.rows] = at->step;
            r->times[point * r->row_capacity + r->at.rows] = (double)at->step * at->h + 0.0;
        }
        at->row_step = at->step;
        at->window_probes = 0;
        if (++q->taken == q->capacity)
            rows_flush(q, r, group);
    }
    if (q->capacity <= q->points || q->taken + r->points.count > q->capacity)
        rows_flush(q, r, group);
    r->at.rows++;
    r->at.window_probes = 0;
}

static void store(const record *r, const waiting *item, const double *values, int count)
{
    for (int k = 0; k < count; k++)
        if (item->of->series[k])
            *record_series(r, item->of, k, item->point, item->row) = values[k];
}

/* The packet's first entries last only until the descriptions go on. */
void rows_flush(row_queue *q, record *r, const communicator *group)
{
    const waiting *end = q->items + (r->keeps_rows ? q->count : 0);
    packet_reduce(&q->packet, group);
    for (const waiting *item = q->items; item < end; item++) {
        double stats[WINDOW_STAT_COUNT];
        for (int64_t i = 0; item->counts && i < item->of->width; i++)
            record_series(r, item->of, 0, item->point, item->row)[i] = (double)item->counts[i];
        for (int64_t i = 0; item->sums && i < item->of->width; i++)
            record_series(r, item->of, 0, item->point, item->row)[i] = bin_sum_value(item->sums[i]);
        if (item->sums && item->of->has_state)
            memcpy(record_series(r, item->of, SERIES_STATE, item->point, item->row), item->sums,
                   (size_t)item->of->width * sizeof *item->sums);
        if (item->window.living) {
            windows_unpack(item->window, stats);
            store(r, item, stats, WINDOW_STAT_COUNT);
        }
    }
    describe_finish(q->descriptions, q->described, &q->packet, group);
    for (const waiting *item = q->items; item < end; item++)
        if (item->description)
            store(r, item, item->description->stats, STAT_COUNT);
    q->taken = q->count = q->described = 0;
    q->next_value = q->values;
    q->next_fate = q->fates;
}

/* A row from before the history was kept stays as it is. */
static void describe_history(row_queue *q, record *r, const particle_set *s,
                             const reduction *history, const reduction *of, int64_t point)
{
    const communicator alone = comm_alone();
    for (int64_t row = 0; row < r->at.rows; row++) {
        const double *values = record_series(r, history, 0, point, row);
        bool is_known = true;
        for (int64_t i = 0, member = point * s->each; i < s->each; i++, member++) {
            q->fates[i] = s->end_step[member] > r->steps[point * r->row_capacity + row]
                              ? LARMOR_ALIVE
                              : s->fate[member];
            q->fates[i] = of->compares && isnan(values[i]) ? LARMOR_LOST : q->fates[i];
            is_known &= q->fates[i] != LARMOR_ALIVE || !isnan(values[i]);
        }
        if (!is_known)
            continue;
        q->items[q->count++] = (waiting){.of = of, .point = point, .row = row};
        take_statistics(q, r, q->items, (readings){s->each, values, q->fates, r->numbers}, false);
        rows_flush(q, r, &alone);
    }
}

void rows_from_history(row_queue *q, record *r)
{
    for (const method_record *m = r->methods; m < r->methods + r->method_count; m++)
        EACH_REDUCTION(of, m)
            for (int64_t point = 0; of->kind == REDUCE_HISTORY && point < r->points.count; point++)
                describe_history(q, r, &m->particles, of,
                                 reduction_find(m, REDUCE_STATISTICS, of->which), point);
}
