#include "reduce/record.h"

#include "particles/observables.h"
#include "particles/watch.h"
#include "reduce/labels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void lay_out_histograms(particle_set *s, const record *r, pool *memory)
{
    s->histogram_count = record_histograms(r);
    for (int i = 0; i < s->histogram_count; i++) {
        const histogram *h = &r->input->histograms[i];
        s->histograms[i].grid = (bin_grid){h->rank,
                                           {h->ranges[0].bins, h->ranges[1].bins},
                                           histogram_cells(h),
                                           {r->edges[i][0], r->edges[i][1]}};
        if (h->when == OVER_TIME)
            s->histograms[i].sums =
                pool_take(memory, (double)s->points * (double)histogram_cells(h), sizeof(bin_sum));
    }
}

static void lay_out_method(method_record *m, const record *r, pool *memory)
{
    const double rows = (double)r->points.count * (double)r->row_capacity;
    particle_set *s = &m->particles;
    s->points = r->points.count;
    s->each = r->particles.count;
    s->tracked = r->tracks.count;
    s->numbers = r->numbers;
    s->borrows_starts = true;
    s->first_positions = r->initial_position;
    s->first_velocities = r->initial_velocity;
    s->watched_from = r->at.watched_from;
    s->order = s->points > 1 && s->each > 0 ? r->order : NULL;
    if (r->input) {
        s->measured_count = observables_count(r->input);
        s->crossing_room = input_has(r->input, KEY_SECTION) ? r->input->crossings : 0;
    }
    particles_lay_out(s, memory);
    lay_out_histograms(s, r, memory);
    m->hit_energy = pool_take(memory, s->layout->hit_time ? (double)s->points * (double)s->each : 0,
                              sizeof(double));
    const double compared = record_compares(r, m) ? (double)s->points * (double)s->each : 0;
    m->distances = pool_take(memory, 2 * compared, sizeof *m->distances);
    m->both_fates = pool_take(memory, compared, sizeof *m->both_fates);
    m->judged = pool_take(memory, (double)r->points.count, sizeof *m->judged);
    EACH_REDUCTION(of, m)
        for (int k = 0; k < MAX_SERIES; k++)
            if (reduction_has(of, k) && (r->keeps_rows || reduction_is_split(of)))
                of->series[k] =
                    pool_take(memory, rows * (double)series_width(of, k), sizeof(double));
}

/* What a resumed result lacks stays NaN. */
static void clear_rows(const record *r, method_record *m)
{
    EACH_REDUCTION(of, m)
        for (int k = 0; k < MAX_SERIES; k++)
            for (int64_t point = 0; of->series[k] && point < r->points.count; point++)
                for (int64_t i = 0; i < r->at.rows * series_width(of, k); i++)
                    record_series(r, of, k, point, 0)[i] = NAN;
    for (int64_t track = 0;
         m->particles.crossing_room > 0 && track < r->points.count * r->tracks.count; track++)
        particles_keep_crossings(&m->particles, track, 0);
}

static void lay_out(record *r, pool *memory)
{
    const double points = (double)r->points.count,
                 rows = r->keeps_rows ? points * (double)r->row_capacity : 0,
                 own = points * (double)r->particles.count;
    r->states = pool_take(memory, points, sizeof *r->states);
    r->order = pool_take(memory, points, sizeof *r->order);
    r->steps = pool_take(memory, rows, sizeof *r->steps);
    r->times = pool_take(memory, rows, sizeof *r->times);
    r->numbers = pool_take(memory, (double)r->particles.count, sizeof *r->numbers);
    r->initial_position = pool_take(memory, 3 * own, sizeof(double));
    r->initial_velocity = pool_take(memory, 3 * own, sizeof(double));
    r->initial_gamma =
        pool_take(memory, r->input && input_is_relativistic(r->input) ? own : 0, sizeof(double));
    r->initial_weight = pool_take(memory, r->has_weights ? own : 0, sizeof(double));
    r->parameters =
        pool_take(memory, r->input ? own * r->input->parameter_count : 0, sizeof(double));
    labels_lay_out(r, memory);
    for (int i = 0; i < r->method_count; i++)
        lay_out_method(&r->methods[i], r, memory);
}

double record_bytes(record *r)
{
    pool all = {0};
    lay_out(r, &all);
    return all.bytes;
}

larmor_status record_allocate(record *r, larmor_error *error)
{
    r->memory.bytes = record_bytes(r);
    if (!pool_allocate(&r->memory))
        return OUT_OF_MEMORY(error);
    lay_out(r, &r->memory);
    labels_fill(r);
    for (int i = 0; i < r->method_count; i++)
        clear_rows(r, &r->methods[i]);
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
    return reductions_list(r, added) ? LARMOR_OK : OUT_OF_MEMORY(error);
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
    for (int i = 0; i < r->method_count; i++)
        free(r->methods[i].reductions);
    free(r->methods);
    free(r->table_ends);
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

static void judge_point(const record *r, particle_set *s, int64_t point, judgement *to,
                        const communicator *group)
{
    to->fates = census_of(group, s, point, r->numbers);
    comm_reduce(group, s->notes[point].largest, FIGURE_COUNT, MPI_DOUBLE, MPI_MAX);
    evidence all = watch_evidence(s, point);
    comm_reduce(group, all.count, EVIDENCE_COUNTS, MPI_INT64_T, MPI_SUM);
    comm_reduce(group, all.largest, FIGURE_COUNT, MPI_DOUBLE, MPI_MAX);
    to->doubts = doubt_report_of(&all, to->fates.count[LARMOR_LOST]);
    for (int kind = 0; *to->refused && kind < FIGURE_COUNT; kind++)
        to->doubts.figure[kind] = NAN;
    if (r->at.has_energy)
        to->energy_scale = mean_size(
            group, particles_column(s, s->layout->invariants[ENERGY].at_start) + point * s->each,
            s->each);
}

static void find_end_times(const record *r, const particle_set *s, double *times)
{
    for (int64_t point = 0, i = 0; point < s->points; point++)
        for (; i < (point + 1) * s->each; i++) {
            const double hit =
                fate_is_hit(s->fate[i]) ? particles_column(s, s->layout->hit_time)[i] : NAN;
            times[i] = s->fate[i] == FATE_REFUSED ? NAN
                       : isnan(hit) ? (double)s->end_step[i] * r->states[point].h + 0.0
                                    : hit;
        }
}

static ledger ledger_of(const record *r, const method_record *m, int64_t point)
{
    const particle_set *s = &m->particles;
    const int64_t first = point * s->each;
    return (ledger){s->each,
                    s->fate + first,
                    r->end_times + (m - r->methods) * s->count + first,
                    r->initial_velocity + 3 * first,
                    input_is_relativistic(r->input) ? r->initial_gamma + first : NULL,
                    r->has_weights ? r->initial_weight + first : NULL,
                    s->layout->hit_time ? m->hit_energy + first : NULL};
}

static void gather_deposits(particle_set *s, const communicator *group)
{
    for (time_histogram *h = s->histograms; h < s->histograms + s->histogram_count; h++) {
        const int64_t count = h->sums ? s->points * h->grid.cells : 0;
        bin_sums_reduce(h->sums, count, group);
        for (int64_t i = 0; i < count && group->rank > 0; i++)
            h->sums[i] = (bin_sum){0};
    }
}

static bool weights_differ(const record *r, const communicator *group)
{
    bool differ = false;
    for (int64_t point = 0, i = 0; r->has_weights && point < r->points.count; point++) {
        double most[2] = {-INFINITY, -INFINITY}; /* of the weight and of its negative */
        for (; i < (point + 1) * r->particles.count; i++)
            for (int k = 0; k < 2; k++)
                most[k] = fmax(most[k], k ? -r->initial_weight[i] : r->initial_weight[i]);
        comm_reduce(group, most, 2, MPI_DOUBLE, MPI_MAX);
        differ |= most[0] > -most[1];
    }
    return differ;
}

void record_judge(record *r, double *scratch, const communicator *group)
{
    r->end_times = scratch;
    r->weights_differ = weights_differ(r, group);
    for (int i = 0; i < r->method_count; i++) {
        method_record *m = &r->methods[i];
        find_end_times(r, &m->particles, scratch + i * record_count(r));
        gather_deposits(&m->particles, group);
        for (int64_t point = 0; point < r->points.count; point++) {
            judge_point(r, &m->particles, point, &m->judged[point], group);
            m->judged[point].shares =
                budget_of(group, ledger_of(r, m, point), LARMOR_FIRST_END + r->end_count);
        }
    }
}
