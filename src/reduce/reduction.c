#include "reduce/record.h"

#include <stdarg.h>
#include <stdio.h>

const series_info series_table[REDUCE_COUNT + 1][MAX_SERIES] = {
    [REDUCE_STATISTICS] = {{"/mean", MERGE_MOMENTS, 0},
                           {"/std", MERGE_WITH_MEAN, 0},
                           {"/rms", MERGE_WITH_MEAN, 0},
                           {"/min", MERGE_LIVING_LEAST, 0},
                           {"/max", MERGE_LIVING_GREATEST, 0},
                           {"/q05", MERGE_UNKNOWN, 0},
                           {"/q25", MERGE_UNKNOWN, 0},
                           {"/q50", MERGE_UNKNOWN, 0},
                           {"/q75", MERGE_UNKNOWN, 0},
                           {"/q95", MERGE_UNKNOWN, 0},
                           {"/batches", MERGE_BATCHES, SCAN_REVISION}},
    [REDUCE_WINDOW] = {{"/window_mean", MERGE_MEAN, 0},
                       {"/window_min", MERGE_LIVING_LEAST, 0},
                       {"/window_max", MERGE_LIVING_GREATEST, 0},
                       {"/ended_min", MERGE_LEAST, SCAN_REVISION},
                       {"/ended_max", MERGE_GREATEST, SCAN_REVISION}},
    [REDUCE_RANGE] = {[WINDOW_MIN] = {"/min", MERGE_LIVING_LEAST, 0},
                      {"/max", MERGE_LIVING_GREATEST, 0},
                      {"/ended_min", MERGE_LEAST, SCAN_REVISION},
                      {"/ended_max", MERGE_GREATEST, SCAN_REVISION}},
    [REDUCE_HISTOGRAM] =
        {{"/counts", MERGE_SUM, 0}, [SERIES_STATE] = {"/history", MERGE_BIN_SUMS, SCAN_REVISION}},
    [REDUCE_TRACKS] = {{"", MERGE_JOIN, 0}},
    [REDUCE_HISTORY] = {{"/history", MERGE_JOIN, 0}},
    [REDUCE_COUNT] = {{"", MERGE_SUM, 0}}};

const char *const quantity_names[FIRST_OBSERVED] = {"energy", "moment", "position_error",
                                                    "velocity_error", "lyapunov"};

typedef struct {
    const record *record;
    method_record *method;
    size_t capacity;
    bool failed;
} lister;

PRINTF_LIKE(3) static void add_reduction(lister *l, reduction r, const char *format, ...)
{
    method_record *m = l->method;
    reduction *all =
        array_grow(m->reductions, &l->capacity, (size_t)m->reduction_count + 1, sizeof *all);
    l->failed |= !all;
    if (!all)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(r.path, sizeof r.path, format, arguments);
    va_end(arguments);
    r.parts = r.parts ? r.parts : 1;
    r.width = r.kind == REDUCE_TRACKS    ? r.parts * l->record->tracks.count
              : r.kind == REDUCE_HISTORY ? l->record->particles.count
              : r.width                  ? r.width
                                         : 1;
    m->reductions = all;
    all[m->reduction_count++] = r;
}

/* `values` says which quantity it is, and where its values are. */
static void add_quantity(lister *l, reduction values, const char *group, const char *name,
                         const char *suffix)
{
    values.kind = REDUCE_STATISTICS;
    values.has_state = (values.which == ENERGY || values.which >= FIRST_OBSERVED) &&
                       l->record->particles.total >= BATCHES;
    add_reduction(l, values, "%s%s%s", group, name, suffix);
    values.kind = REDUCE_HISTORY;
    if (l->record->has_history)
        add_reduction(l, values, "%s%s%s", group, name, suffix);
}

static void add_invariant(lister *l, int q)
{
    const invariant_columns *columns = &l->method->particles.layout->invariants[q];
    const char *name = invariant_names[q];
    add_quantity(l, (reduction){.which = q, .column = columns->error}, "", name, "_error");
    add_reduction(l, (reduction){REDUCE_WINDOW, .which = q}, "%s_error", name);
    if (q == MOMENT)
        add_reduction(l, (reduction){REDUCE_RANGE, .which = q}, "%s_range", name);
    add_reduction(l, (reduction){REDUCE_TRACKS, .column = columns->value}, "tracks/%s", name);
}

/* The counts come last, since merging weighs the others by them. */
bool reductions_list(const record *r, method_record *m)
{
    static const char *const counted[FIRST_END] = {"alive", "blown_up", "lost"};
    const layout *columns = m->particles.layout;
    lister l = {.record = r, .method = m};
    add_reduction(&l, (reduction){REDUCE_TRACKS, .column = columns->position, .parts = 3},
                  "tracks/position");
    add_reduction(&l, (reduction){REDUCE_TRACKS, .column = columns->velocity, .parts = 3},
                  "tracks/velocity");
    for (int q = r->at.has_energy ? ENERGY : MOMENT; q < INVARIANT_COUNT; q++)
        add_invariant(&l, q);
    for (int q = POSITION_ERROR; q <= VELOCITY_ERROR && record_compares(r, m); q++)
        add_quantity(&l, (reduction){.which = q, .compares = true}, "", quantity_names[q], "");
    if (r->has_lyapunov)
        add_quantity(&l, (reduction){.which = LYAPUNOV, .column = columns->lyapunov}, "",
                     quantity_names[LYAPUNOV], "");
    for (int i = 0; i < r->observed_count; i++) {
        add_quantity(&l, (reduction){.which = FIRST_OBSERVED + i, .measured = i}, "observed/",
                     r->observed[i], "");
        add_reduction(&l, (reduction){REDUCE_TRACKS, .measured = i}, "observed/%s/tracks",
                      r->observed[i]);
    }
    for (int i = 0, measured = r->observed_count; i < record_histograms(r); i++) {
        const histogram *h = &r->input->histograms[i];
        add_reduction(&l,
                      (reduction){REDUCE_HISTOGRAM, i, .measured = measured,
                                  .has_state = h->is_summed && r->has_history,
                                  .width = histogram_cells(h)},
                      "histograms/%s", h->quantities->name);
        measured += histogram_quantities(h);
    }
    for (int k = 0; k < FIRST_END + r->end_count; k++)
        add_reduction(&l, (reduction){REDUCE_COUNT, .which = k}, "%s%s",
                      k < FIRST_END ? "" : "ends/",
                      k < FIRST_END ? counted[k] : r->ends[k - FIRST_END]);
    if (record_compares(r, m))
        add_reduction(&l, (reduction){REDUCE_COUNT, .which = COMPARED, .compares = true},
                      "compared");
    return !l.failed;
}

const reduction *reduction_find(const method_record *m, reduction_kind kind, int which)
{
    EACH_REDUCTION(found, m)
        if (found->kind == kind && found->which == which)
            return found;
    return NULL;
}
