#include "reduce/rows.h"

#include "reduce/histogram.h"

#include <math.h>

static int first_invariant(const record *r) { return r->at.has_energy ? ENERGY : MOMENT; }

static int64_t cells_of_histograms(const record *r)
{
    int64_t cells = 0;
    for (int i = 0; i < record_histograms(r); i++)
        cells += histogram_cells(&r->input->histograms[i]);
    return cells;
}

void rows_lay_out(row_queue *q, const record *r, int64_t largest_partition, pool *memory)
{
    const double in_cache = 1 << 17; /* words */
    double quantities =
        r->method_count * (INVARIANT_COUNT - first_invariant(r) + r->observed_count);
    double words = quantities * (double)(describe_words(r->particles.total) + WINDOW_WORDS +
                                         record_tallies(r)) +
                   r->method_count * (double)cells_of_histograms(r);
    double rows = fmax(1, floor(in_cache / (words + quantities * (double)largest_partition)));
    *q = (row_queue){.capacity = (int64_t)rows};
    q->rows = pool_take(memory, rows * r->method_count, sizeof *q->rows);
    q->descriptions = pool_take(memory, rows * quantities, sizeof *q->descriptions);
    q->packet.words = pool_take(memory, rows * words + 1, sizeof *q->packet.words);
    q->values = q->next_value =
        pool_take(memory, rows * quantities * (double)r->particles.count, sizeof(double));
}

static void take_living(const record *r, const particle_set *s, const double *values, int parts,
                        double *track)
{
    double *row = track + r->at.rows * r->tracks.count * parts;
    for (int64_t i = 0; i < r->tracks.count * parts; i++)
        row[i] = s->fate[i / parts] == LARMOR_ALIVE ? values[i] : NAN;
}

static void take_track(const record *r, const particle_set *s, const column *c, double *track)
{
    take_living(r, s, particles_column(s, c), c->parts, track);
}

/* Copies the values of the living, since the particles move on. */
static void take_values(row_queue *q, const particle_set *s, const double *values)
{
    int64_t count = 0;
    double *copy = q->next_value;
    for (int64_t i = 0; i < s->count; i++) {
        copy[count] = values[i];
        count += s->fate[i] == LARMOR_ALIVE;
    }
    describe_begin(&q->descriptions[q->described++], copy, count, &q->packet);
    q->next_value += count;
}

static int64_t count_of_fate(const particle_set *s, uint8_t fate)
{
    int64_t count = 0;
    for (int64_t i = 0; i < s->count; i++)
        count += s->fate[i] == fate;
    return count;
}

static void take_measures(row_queue *q, const record *r, method_record *m, waiting_row *row)
{
    const particle_set *s = &m->particles;
    const double *values = s->measured;
    for (int i = 0; i < r->observed_count; i++, values += s->count) {
        take_living(r, s, values, 1, record_tracks(r, m, i));
        take_values(q, s, values);
    }
    int64_t *counts = row->counts =
        record_histograms(r) ? packet_add(&q->packet, ENTRY_SUMS, cells_of_histograms(r)) : NULL;
    for (int i = 0; counts && i < record_histograms(r); i++) {
        const histogram *h = &r->input->histograms[i];
        for (int64_t n = 0; n < s->count; n++) {
            int64_t cell = s->fate[n] == LARMOR_ALIVE ? 0 : -1;
            for (int k = 0; k < h->rank && cell >= 0; k++) {
                const int64_t bin =
                    histogram_bin(r->edges[i][k], h->ranges[k].bins, values[k * s->count + n]);
                cell = bin < 0 ? -1 : cell * h->ranges[k].bins + bin;
            }
            if (cell >= 0)
                counts[cell]++;
        }
        values += h->rank * s->count;
        counts += histogram_cells(h);
    }
}

static void take_method(row_queue *q, const record *r, method_record *m, window_span looks,
                        waiting_row *row)
{
    const particle_set *s = &m->particles;
    const layout *l = s->layout;
    row->tallies = packet_add(&q->packet, ENTRY_SUMS, record_tallies(r));
    row->tallies[BLOWN_UP] = s->count - (row->tallies[ALIVE] = count_of_fate(s, LARMOR_ALIVE));
    for (int k = LOST; k < record_tallies(r); k++)
        row->tallies[BLOWN_UP] -= row->tallies[k] =
            count_of_fate(s, (uint8_t)(LARMOR_LOST + k - LOST));
    take_track(r, s, l->position, m->track_position);
    take_track(r, s, l->velocity, m->track_velocity);
    for (int k = first_invariant(r); k < INVARIANT_COUNT; k++) {
        take_track(r, s, l->invariants[k].value, m->track_invariant[k]);
        take_values(q, s, particles_column(s, l->invariants[k].error));
        row->windows[k] = windows_pack(s, &l->invariants[k], looks, &q->packet);
    }
    take_measures(q, r, m, row);
}

void rows_take(row_queue *q, record *r, const communicator *ranks, int64_t probe_every)
{
    window_span looks = {.probes = r->at.window_probes,
                         .includes_row = r->at.window_probes > 0 && r->at.step % probe_every == 0};
    for (int i = 0; i < r->method_count; i++)
        take_method(q, r, &r->methods[i], looks, &q->rows[q->waiting * r->method_count + i]);
    if (r->keeps_rows) {
        r->steps[r->at.rows] = r->at.step;
        r->times[r->at.rows] = (double)r->at.step * r->at.h + 0.0;
    }
    r->at.rows++;
    r->at.window_probes = 0;
    if (++q->waiting == q->capacity)
        rows_flush(q, r, ranks);
}

static void store_windows(const record *r, method_record *m, int64_t row, const waiting_row *from)
{
    for (int k = 0; k < record_tallies(r); k++)
        m->tallies[k][row] = from->tallies[k];
    const int64_t *count = from->counts;
    for (int i = 0; i < record_histograms(r); i++) {
        const int64_t cells = histogram_cells(&r->input->histograms[i]);
        for (int64_t cell = 0; cell < cells; cell++)
            m->counts[i][row * cells + cell] = (double)*count++;
    }
    for (int q = first_invariant(r); q < INVARIANT_COUNT; q++) {
        double stats[STAT_COUNT], range[2];
        windows_unpack(from->windows[q], stats, range);
        for (int k = STAT_WINDOW_MEAN; k < STAT_COUNT; k++)
            m->stats[q][k][row] = stats[k];
        for (int k = 0; k < 2 && q == MOMENT; k++)
            m->moment_range[k][row] = range[k];
    }
}

/* Returns the description after the method's own. */
static const description *store_statistics(const record *r, method_record *m, int64_t row,
                                           const description *d)
{
    for (int q = first_invariant(r); q < INVARIANT_COUNT; q++, d++)
        for (int k = 0; k < STAT_WINDOW_MEAN; k++)
            m->stats[q][k][row] = d->stats[k];
    for (int i = 0; i < r->observed_count; i++, d++)
        for (int k = 0; k < STAT_WINDOW_MEAN; k++)
            record_stats(r, m, i, k)[row] = d->stats[k];
    return d;
}

void rows_flush(row_queue *q, record *r, const communicator *ranks)
{
    const int methods = r->method_count;
    const int64_t first = r->at.rows - q->waiting, kept = r->keeps_rows ? q->waiting * methods : 0;
    packet_reduce(&q->packet, ranks);
    for (int64_t i = 0; i < kept; i++)
        store_windows(r, &r->methods[i % methods], first + i / methods, &q->rows[i]);
    describe_finish(q->descriptions, q->described, &q->packet, ranks);
    const description *d = q->descriptions;
    for (int64_t i = 0; i < kept; i++)
        d = store_statistics(r, &r->methods[i % methods], first + i / methods, d);
    q->waiting = q->described = 0;
    q->next_value = q->values;
}
