#include "reduce/record.h"

#include "particles/observables.h"
#include "particles/watch.h"
#include "reduce/labels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void lay_out_method(method_record *m, const record *r, pool *memory)
{
    double rows = r->keeps_rows ? (double)r->row_capacity : 0;
    double points = (double)r->row_capacity * (double)r->tracks.count;
    m->particles.count = r->particles.count;
    m->particles.watched_from = r->at.watched_from;
    m->particles.tracked = r->tracks.count;
    if (r->input) {

        m->particles.measured_count = observables_count(r->input);
        m->particles.crossing_room = input_has(r->input, KEY_SECTION) ? r->input->crossings : 0;
    }
    particles_lay_out(&m->particles, memory);
    m->observed_stats =
        pool_take(memory, rows * r->observed_count * STAT_WINDOW_MEAN, sizeof(double));
    m->observed_tracks = pool_take(memory, points * r->observed_count, sizeof(double));
    for (int i = 0; i < record_histograms(r); i++)
        m->counts[i] = pool_take(memory, rows * (double)histogram_cells(&r->input->histograms[i]),
                                 sizeof(double));
    for (int k = 0; k < record_tallies(r); k++)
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

double *record_stats(const record *r, const method_record *m, int observed, int k)
{
    return m->observed_stats ? m->observed_stats + (r->keeps_rows ? r->row_capacity : 0) *
                                                       (observed * STAT_WINDOW_MEAN + k)
                             : NULL;
}

double *record_tracks(const record *r, const method_record *m, int observed)
{
    return m->observed_tracks ? m->observed_tracks + r->row_capacity * r->tracks.count * observed
                              : NULL;
}

static void fill_unknown(double *values, int64_t count)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = NAN;
}

/* What a resumed result lacks stays NaN. */
static void clear_measures(const record *r, method_record *m)
{
    const int64_t rows = r->keeps_rows ? r->row_capacity : 0;
    fill_unknown(m->observed_stats, rows * r->observed_count * STAT_WINDOW_MEAN);
    fill_unknown(m->observed_tracks, r->row_capacity * r->tracks.count * r->observed_count);
    for (int i = 0; r->keeps_rows && i < record_histograms(r); i++)
        fill_unknown(m->counts[i], r->at.rows * histogram_cells(&r->input->histograms[i]));
    for (int64_t track = 0; m->particles.crossing_room > 0 && track < r->tracks.count; track++)
        particles_keep_crossings(&m->particles, track, 0);
}

static void lay_out(record *r, pool *memory)
{
    double rows = r->keeps_rows ? (double)r->row_capacity : 0, own = (double)r->particles.count;
    r->steps = pool_take(memory, rows, sizeof *r->steps);
    r->times = pool_take(memory, rows, sizeof *r->times);
    r->numbers = pool_take(memory, own, sizeof *r->numbers);
    r->initial_position = pool_take(memory, 3 * own, sizeof(double));
    r->initial_velocity = pool_take(memory, 3 * own, sizeof(double));

    r->initial_gamma =
        pool_take(memory, r->input && input_is_relativistic(r->input) ? own : 0, sizeof(double));
    if (r->input)
        labels_lay_out(r, memory);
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
    if (r->input)
        labels_fill(r);
    for (int i = 0; i < r->method_count; i++)
        clear_measures(r, &r->methods[i]);
    return LARMOR_OK;
}

larmor_status record_add_method(record *r, const char *name, size_t length, const layout *columns,
                                larmor_error *error)
{
    static const layout none;
    method_record *methods = reallocarray(r->methods, (size_t)r->method_count + 1, sizeof *methods);
    if (!methods)
        return OUT_OF_MEMORY(error);
    r->methods = methods;
    method_record *added = &methods[r->method_count++];
    *added = (method_record){.particles.layout = columns ? columns : &none};
    memcpy(added->name, name, length < METHOD_NAME_SIZE ? length : METHOD_NAME_SIZE - 1);
    return LARMOR_OK;
}

void record_add_observed(record *r, const char *name, size_t length)
{
    if (r->observed_count < MAX_OBSERVED && length < USER_NAME_SIZE)
        memcpy(r->observed[r->observed_count++], name, length);
}

void record_add_end(record *r, const char *name, size_t length)
{
    if (r->end_count < MAX_ENDS && length < USER_NAME_SIZE)
        memcpy(r->ends[r->end_count++], name, length);
}

void record_free(record *r)
{
    pool_free(&r->memory);
    free(r->methods);
    *r = (record){0};
}

static double mean_size(const communicator *ranks, const double *values, int64_t count)
{
    exact_sum sum = {0};
    for (int64_t i = 0; i < count;) {
        double sizes[SUM_BATCH];
        int kept = 0;
        for (; i < count && kept < SUM_BATCH; i++)
            kept += isfinite(sizes[kept] = fabs(values[i])) != 0;
        exact_sum_add(&sum, sizes, kept);
    }
    comm_reduce(ranks, &sum, SUM_WORDS, MPI_INT64_T, MPI_SUM);
    return exact_sum_mean(&sum);
}

void record_judge(record *r, const communicator *ranks)
{
    for (method_record *m = r->methods; m < r->methods + r->method_count; m++) {
        m->fates = census_of(ranks, &m->particles, r->numbers);
        comm_reduce(ranks, m->particles.largest, FIGURE_COUNT, MPI_DOUBLE, MPI_MAX);
        evidence all = watch_evidence(&m->particles);
        comm_reduce(ranks, all.count, DOUBT_COUNT, MPI_INT64_T, MPI_SUM);
        comm_reduce(ranks, all.largest, FIGURE_COUNT, MPI_DOUBLE, MPI_MAX);
        m->doubts = doubt_report_of(&all);
        if (r->at.has_energy)
            m->energy_scale = mean_size(
                ranks,
                particles_column(&m->particles, m->particles.layout->invariants[ENERGY].at_start),
                r->particles.count);
    }
}
