#include "result/rows.h"

#include <math.h>

static int first_invariant(const record *r) { return r->at.has_energy ? ENERGY : MOMENT; }

void rows_lay_out(row_queue *q, const record *r, int64_t largest_share, pool *memory)
{
    const double in_cache = 1 << 17; /* words */
    double quantities = r->method_count * (INVARIANT_COUNT - first_invariant(r));
    double words =
        quantities * (double)(describe_words(r->particles.total) + WINDOW_WORDS + TALLY_COUNT);
    double rows = fmax(1, floor(in_cache / (words + quantities * (double)largest_share)));
    *q = (row_queue){.capacity = (int64_t)rows};
    q->rows = pool_take(memory, rows * r->method_count, sizeof *q->rows);
    q->descriptions = pool_take(memory, rows * quantities, sizeof *q->descriptions);
    q->packet.words = pool_take(memory, rows * words + 1, sizeof *q->packet.words);
    q->values = q->next_value =
        pool_take(memory, rows * quantities * (double)r->particles.count, sizeof(double));
}

static void take_track(const record *r, const swarm *s, const char *name, double *track)
{
    const column *c = column_find(s->columns, name, "");
    double *row = track + r->at.rows * r->tracks.count * c->parts;
    for (int64_t i = 0; i < r->tracks.count * c->parts; i++)
        row[i] = s->fate[i / c->parts] == LARMOR_ALIVE ? swarm_column(s, c)[i] : NAN;
}

/* Copies the values of the living, since the particles move on. */
static void take_values(row_queue *q, const swarm *s, const double *values)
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

static int64_t count_of_fate(const swarm *s, uint8_t fate)
{
    int64_t count = 0;
    for (int64_t i = 0; i < s->count; i++)
        count += s->fate[i] == fate;
    return count;
}

static void take_method(row_queue *q, const record *r, method_record *m, window_span looks,
                        waiting_row *row)
{
    const swarm *s = &m->particles;
    row->tallies = packet_add(&q->packet, ENTRY_SUMS, TALLY_COUNT);
    row->tallies[ALIVE] = count_of_fate(s, LARMOR_ALIVE);
    row->tallies[LOST] = count_of_fate(s, LARMOR_LOST);
    row->tallies[BLOWN_UP] = s->count - row->tallies[ALIVE] - row->tallies[LOST];
    take_track(r, s, "position", m->track_position);
    take_track(r, s, "velocity", m->track_velocity);
    for (int k = first_invariant(r); k < INVARIANT_COUNT; k++) {
        take_track(r, s, invariant_names[k], m->track_invariant[k]);
        take_values(q, s, swarm_values(s, invariant_names[k], "_error"));
        row->windows[k] = windows_ask(s, invariant_names[k], looks, &q->packet);
    }
}

void rows_take(row_queue *q, record *r, const team *ranks, int64_t probe_every)
{
    window_span looks = {.probes = r->at.window_probes,
                         .includes_row = r->at.window_probes > 0 && r->at.step % probe_every == 0};
    for (int i = 0; i < r->method_count; i++)
        take_method(q, r, &r->methods[i], looks, &q->rows[q->waiting * r->method_count + i]);
    if (r->keeps_rows) {
        r->steps[r->at.rows] = r->at.step;
        r->times[r->at.rows] = (double)r->at.step * r->at.h;
    }
    r->at.rows++;
    r->at.window_probes = 0;
    if (++q->waiting == q->capacity)
        rows_flush(q, r, ranks);
}

static void store_windows(const record *r, method_record *m, int64_t row, const waiting_row *from)
{
    for (int k = 0; k < TALLY_COUNT; k++)
        m->tallies[k][row] = from->tallies[k];
    for (int q = first_invariant(r); q < INVARIANT_COUNT; q++) {
        double stats[STAT_COUNT], range[2];
        windows_hear(from->windows[q], stats, range);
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
    return d;
}

void rows_flush(row_queue *q, record *r, const team *ranks)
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
