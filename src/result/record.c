#include "result/record.h"

#include "ensemble/watch.h"
#include "stats/exact_sum.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const invariant_names[INVARIANT_COUNT] = {"energy", "moment"};

static void lay_out_method(method_record *m, const record *r, pool *memory)
{
    double rows = r->keeps_rows ? (double)r->row_capacity : 0;
    double points = (double)r->row_capacity * (double)r->tracks.count;
    m->particles.count = r->particles.count;
    m->particles.watched_from = r->at.watched_from;
    m->particles.tracked = r->tracks.count;
    swarm_lay_out(&m->particles, memory);
    for (int k = 0; k < TALLY_COUNT; k++)
        m->tallies[k] = pool_take(memory, rows, sizeof(int64_t));
    for (int k = 0; k < 2; k++)
        m->moment_range[k] = pool_take(memory, rows, sizeof(double));
    for (int q = 0; q < INVARIANT_COUNT; q++) {
        for (int k = 0; k < STAT_COUNT; k++)
            m->stats[q][k] = pool_take(memory, rows, sizeof(double));
        m->track_invariant[q] = pool_take(memory, points, sizeof(double));
    }
    m->track_position = pool_take(memory, 3 * points, sizeof(double));
    m->track_velocity = pool_take(memory, 3 * points, sizeof(double));
}

static void lay_out(record *r, pool *memory)
{
    double rows = r->keeps_rows ? (double)r->row_capacity : 0, own = (double)r->particles.count;
    r->steps = pool_take(memory, rows, sizeof *r->steps);
    r->times = pool_take(memory, rows, sizeof *r->times);
    r->numbers = pool_take(memory, own, sizeof *r->numbers);
    r->initial_position = pool_take(memory, 3 * own, sizeof(double));
    r->initial_velocity = pool_take(memory, 3 * own, sizeof(double));
    r->scratch = pool_take(memory, own, sizeof(double));
    for (int i = 0; i < r->method_count; i++)
        lay_out_method(&r->methods[i], r, memory);
}

double record_bytes(const record *r)
{
    record shared = *r;
    pool all = {0};
    shared.method_count = 0;
    lay_out(&shared, &all);
    for (int i = 0; i < r->method_count; i++) {
        method_record copy = r->methods[i];
        lay_out_method(&copy, r, &all);
    }
    return all.bytes;
}

larmor_status record_allocate(record *r, larmor_error *error)
{
    r->memory.bytes = record_bytes(r);
    if (!pool_allocate(&r->memory))
        return OUT_OF_MEMORY(error);
    lay_out(r, &r->memory);
    return LARMOR_OK;
}

larmor_status record_add_method(record *r, const char *name, size_t length,
                                const column_table *columns, larmor_error *error)
{
    static const column_table none;
    method_record *methods = reallocarray(r->methods, (size_t)r->method_count + 1, sizeof *methods);
    if (!methods)
        return OUT_OF_MEMORY(error);
    r->methods = methods;
    method_record *added = &methods[r->method_count++];
    *added = (method_record){.particles.columns = columns ? columns : &none};
    memcpy(added->name, name, length < METHOD_NAME_SIZE ? length : METHOD_NAME_SIZE - 1);
    return LARMOR_OK;
}

void record_free(record *r)
{
    pool_free(&r->memory);
    free(r->methods);
    *r = (record){0};
}

void record_count_fates(record *r, const team *ranks)
{
    for (method_record *m = r->methods; m < r->methods + r->method_count; m++)
        m->fates = describe_fates(ranks, &m->particles, r->particles.count ? r->numbers[0] : 0);
}

static double mean_size(const team *ranks, const double *values, int64_t count)
{
    exact_sum sum = {0};
    for (int64_t i = 0; i < count; i++)
        if (isfinite(values[i]))
            exact_sum_add(&sum, fabs(values[i]));
    return exact_sum_mean(&sum, ranks);
}

void record_judge(record *r, const team *ranks)
{
    for (method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        team_reduce(ranks, m->particles.largest, FIGURE_COUNT, MPI_DOUBLE, MPI_MAX);
        evidence all = watch_evidence(&m->particles);
        team_reduce(ranks, all.count, DOUBT_COUNT, MPI_INT64_T, MPI_SUM);
        team_reduce(ranks, all.largest, FIGURE_COUNT, MPI_DOUBLE, MPI_MAX);
        m->doubts = doubt_report_of(&all);
        if (r->at.has_energy)
            m->energy_scale = mean_size(ranks, swarm_values(&m->particles, "energy", "_at_start"),
                                        r->particles.count);
    }
}

static void sample_track(const record *r, const swarm *s, const char *name, double *track)
{
    const column *c = column_find(s->columns, name, "");
    double *row = track + r->at.rows * r->tracks.count * c->parts;
    for (int64_t i = 0; i < r->tracks.count * c->parts; i++)
        row[i] = s->fate[i / c->parts] == LARMOR_ALIVE ? swarm_column(s, c)[i] : NAN;
}

static void sample_tracks(const record *r, method_record *m)
{
    sample_track(r, &m->particles, "position", m->track_position);
    sample_track(r, &m->particles, "velocity", m->track_velocity);
    for (int q = r->at.has_energy ? ENERGY : MOMENT; q < INVARIANT_COUNT; q++)
        sample_track(r, &m->particles, invariant_names[q], m->track_invariant[q]);
}

static void sample_statistics(const record *r, method_record *m, const team *ranks,
                              window_span span)
{
    double stats[INVARIANT_COUNT][STAT_COUNT] = {0}, extent[2];
    for (int q = r->at.has_energy ? ENERGY : MOMENT; q < INVARIANT_COUNT; q++)
        describe_errors(ranks, &m->particles, invariant_names[q], span, r->scratch, stats[q]);
    describe_extent(ranks, &m->particles, invariant_names[MOMENT], span, extent);
    if (!r->keeps_rows)
        return;
    int64_t row = r->at.rows, alive = m->fates.count[LARMOR_ALIVE],
            lost = m->fates.count[LARMOR_LOST];
    m->tallies[ALIVE][row] = alive;
    m->tallies[LOST][row] = lost;
    m->tallies[BLOWN_UP][row] = r->particles.total - alive - lost;
    for (int k = 0; k < 2; k++)
        m->moment_range[k][row] = extent[k];
    for (int q = 0; q < INVARIANT_COUNT; q++)
        for (int k = 0; k < STAT_COUNT; k++)
            m->stats[q][k][row] = stats[q][k];
}

void record_sample(record *r, const team *ranks, int64_t probe_every)
{
    window_span span = {.probes = r->at.window_probes,
                        .includes_row = r->at.window_probes > 0 && r->at.step % probe_every == 0};
    record_count_fates(r, ranks);
    for (method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        sample_statistics(r, m, ranks, span);
        sample_tracks(r, m);
    }
    if (r->keeps_rows) {
        r->steps[r->at.rows] = r->at.step;
        r->times[r->at.rows] = (double)r->at.step * r->at.h;
    }
    r->at.rows++;
    r->at.window_probes = 0;
}
