#include "store/datasets.h"

#include <stdio.h>
#include <string.h>

const char *const axis_names[AXIS_COUNT] = {
    [AXIS_TIME] = "time",           [AXIS_PARTICLE] = "particle", [AXIS_TRACK] = "track",
    [AXIS_COMPONENT] = "component", [AXIS_CAUSE] = "cause",       [AXIS_DOUBT] = "doubt",
    [AXIS_CROSSING] = "crossing"};

typedef struct {
    dataset_list list;
    const record *record;
    bool fixed, may_be_absent; /* these three of the datasets that follow */
    int since;
    bool by_point;      /* in a scan, they have its axes */
    size_t point_bytes; /* of those that are members of a struct; otherwise 0 */
    char group[PATH_SIZE];
    int64_t lengths[AXIS_COUNT];
} lister;

static void set_shape(dataset *d, const lister *l)
{
    const record *r = l->record;
    d->outer = d->inner = 1;
    for (; d->rank < DATASET_MAX_AXES && d->axes[d->rank] != AXIS_NONE; d->rank++) {
        axis a = d->axes[d->rank];
        d->shape[d->rank] = l->lengths[a];
        if (a == AXIS_PARTICLE || a == AXIS_TRACK) {
            d->split = true;
            d->own = a == AXIS_PARTICLE ? r->particles : r->tracks;
        } else
            *(d->split ? &d->inner : &d->outer) *= l->lengths[a];
    }
    if (!d->split) {
        const int64_t first = d->rank > 0 ? d->shape[0] : 1;
        d->own = r->keeps_rows ? partition_of(0, 1, first) : (partition){.total = first};
        d->inner = first > 0 ? d->outer / first : 1;
        d->outer = 1;
    }
    /* The group that has the first point writes what all have in common. */
    d->scanned = l->by_point ? r->scan.rank : 0;
    d->points = l->by_point ? r->points : partition_below(&r->points, 1);
    const int64_t rows = d->axes[0] == AXIS_TIME ? r->row_capacity : 1;
    d->point_bytes = l->point_bytes
                         ? l->point_bytes
                         : (size_t)rows * (size_t)d->inner * value_size(d->type) *
                               (size_t)(d->split || d->axes[0] != AXIS_TIME ? d->own.count : 1);
}

static void list_dataset(lister *l, const char *name, dataset d)
{
    dataset_list *list = &l->list;
    dataset *items = array_grow(list->items, &list->capacity, list->count + 1, sizeof *items);
    list->failed |= !items || snprintf(d.path, sizeof d.path, "%s%s", l->group, name) < 0;
    if (!items)
        return;
    d.fixed = l->fixed;
    d.since = l->since;
    d.may_be_absent = l->may_be_absent;
    d.record = l->record;
    set_shape(&d, l);
    list->items = items;
    items[list->count++] = d;
}

#define ADD(l, name, of_type, array, ...)                                                          \
    list_dataset(                                                                                  \
        l, name,                                                                                   \
        (dataset){.type = TYPE_##of_type, .values = (void *)(array), .axes = {__VA_ARGS__}})
#define ENTER(l, ...) snprintf((l)->group, sizeof(l)->group, __VA_ARGS__)

static void add_scale(lister *l, const char *name, axis a, int64_t length, value_type type,
                      const void *values, const char *title)
{
    const bool by_point = l->by_point;
    l->lengths[a] = length;
    l->by_point = false;
    list_dataset(
        l, name,
        (dataset){
            .title = title, .is_scale = true, .type = type, .values = (void *)values, .axes = {a}});
    l->by_point = by_point;
}

static void add_bins(lister *l, const method_record *m, const reduction *of)
{
    const record *r = l->record;
    const histogram *h = &r->input->histograms[of->which];
    ENTER(l, "%s/%.100s/", m->name, of->path);
    l->fixed = true;
    for (int k = 0; k < h->rank; k++) {
        const axis a = k ? AXIS_SECOND : AXIS_FIRST;
        add_scale(l, k ? "edges2" : "edges", a, h->ranges[k].bins + 1, TYPE_REAL,
                  r->edges[of->which][k], h->quantities[k].text);
        add_scale(l, k ? "bin2" : "bin", a, h->ranges[k].bins, TYPE_REAL, r->centres[of->which][k],
                  h->quantities[k].text);
    }
    l->fixed = false;
}

/* What merging and resuming need of a histogram that sums. */
static void add_bin_sums(lister *l, const method_record *m, const reduction *of)
{
    const bool is_over_time = l->record->input->histograms[of->which].when == OVER_TIME;
    if (!is_over_time && !of->has_state)
        return;
    ENTER(l, "restart/%s/%.100s/", m->name, of->path);
    l->fixed = l->may_be_absent = true;
    add_scale(l, "word", AXIS_FIRST, series_width(of, SERIES_STATE), TYPE_INTEGER,
              l->record->counting, NULL);
    l->fixed = l->may_be_absent = false;
    if (is_over_time)
        ADD(l, "so_far", INTEGER, m->particles.histograms[of->which].sums, AXIS_FIRST);
    if (of->has_state)
        ADD(l, "history", INTEGER, of->series[SERIES_STATE], AXIS_TIME, AXIS_FIRST);
}

static void add_histogram(lister *l, const method_record *m, const reduction *of)
{
    const histogram *h = &l->record->input->histograms[of->which];
    add_bins(l, m, of);
    list_dataset(
        l, "counts",
        (dataset){.title = *h->label ? h->label : NULL,
                  .type = TYPE_REAL,
                  .values = of->series[0],
                  .axes = {AXIS_TIME, AXIS_FIRST, h->rank == 2 ? AXIS_SECOND : AXIS_NONE}});
    add_bin_sums(l, m, of);
}

static void add_reduction(lister *l, const method_record *m, const reduction *of)
{
    dataset d = {.type = of->kind == REDUCE_COUNT ? TYPE_COUNT : TYPE_REAL, .axes = {AXIS_TIME}};
    if (reduction_is_split(of)) {
        d.axes[1] = of->kind == REDUCE_TRACKS ? AXIS_TRACK : AXIS_PARTICLE;
        d.axes[2] = of->parts == 3 ? AXIS_COMPONENT : AXIS_NONE;
    }
    for (int k = 0; k < MAX_SERIES; k++) {
        if (!reduction_has(of, k))
            continue;
        ENTER(l, "%s%s/%.100s", k == SERIES_STATE ? "restart/" : "", m->name, of->path);
        l->since = series_table[of->kind][k].since;
        d.values = of->series[k];
        d.axes[1] = k == SERIES_STATE ? AXIS_BATCH : d.axes[1];
        list_dataset(l, series_table[of->kind][k].name, d);
    }
    l->since = FIRST_REVISION;
}

static void add_measures(lister *l, const method_record *m)
{
    const record *r = l->record;
    const particle_set *s = &m->particles;
    l->fixed = true;
    for (int i = 0; i < r->observed_count; i++) {
        ENTER(l, "%s/observed/%s/", m->name, r->observed[i]);
        ADD(l, "particles", REAL, s->measured ? s->measured + i * s->count : NULL, AXIS_PARTICLE);
    }
    for (int q = POSITION_ERROR; q <= VELOCITY_ERROR && record_compares(r, m); q++) {
        ENTER(l, "%s/%s/", m->name, quantity_names[q]);
        ADD(l, "particles", REAL,
            m->distances ? m->distances + (q - POSITION_ERROR) * s->count : NULL, AXIS_PARTICLE);
    }
    ENTER(l, "%s/particles/", m->name);
    l->since = SCAN_REVISION;
    ADD(l, "end_time", REAL, r->end_times ? r->end_times + (m - r->methods) * s->count : NULL,
        AXIS_PARTICLE);
    if (s->layout->hit_time)
        ADD(l, "hit_energy", REAL, m->hit_energy, AXIS_PARTICLE);
    l->since = FIRST_REVISION;
    l->fixed = false;
    if (l->lengths[AXIS_CROSSING] == 0)
        return;
    ENTER(l, "%s/section/", m->name);
    ADD(l, "count", INTEGER, s->crossings.count, AXIS_TRACK);
    ADD(l, "time", REAL, s->crossings.time, AXIS_TRACK, AXIS_CROSSING);
    ADD(l, "position", REAL, s->crossings.position, AXIS_TRACK, AXIS_CROSSING, AXIS_COMPONENT);
    ADD(l, "velocity", REAL, s->crossings.velocity, AXIS_TRACK, AXIS_CROSSING, AXIS_COMPONENT);
}

static void add_equilibrium(lister *l, const equilibrium *e, const flux_map *map)
{
    ENTER(l, "equilibrium/");
    l->by_point = false;
    l->fixed = true;
    add_scale(l, "Z", AXIS_FIRST, e->file.nz, TYPE_REAL, map->Z, NULL);
    add_scale(l, "R", AXIS_SECOND, e->file.nr, TYPE_REAL, map->R, NULL);
    ADD(l, "psi_n", REAL, map->psi_n, AXIS_FIRST, AXIS_SECOND);
    add_scale(l, "wall_R", AXIS_FIRST, e->wall.count, TYPE_REAL, map->wall[0], NULL);
    ADD(l, "wall_Z", REAL, map->wall[1], AXIS_FIRST);
    if (e->boundary.count == 0)
        return;
    add_scale(l, "boundary_R", AXIS_FIRST, e->boundary.count, TYPE_REAL, map->boundary[0], NULL);
    ADD(l, "boundary_Z", REAL, map->boundary[1], AXIS_FIRST);
}

static void add_surfaces(lister *l, const wout *w, const flux_surfaces *s)
{
    static const char *const names[2][2] = {{"R_cos", "R_sin"}, {"Z_cos", "Z_sin"}};
    ENTER(l, "surfaces/");
    l->by_point = false;
    l->fixed = true;
    add_scale(l, "psi_n", AXIS_FIRST, STORED_SURFACES, TYPE_REAL, s->psi_n, NULL);
    add_scale(l, "mode", AXIS_SECOND, w->modes, TYPE_INTEGER, l->record->counting, NULL);
    ADD(l, "m", REAL, w->m, AXIS_SECOND);
    ADD(l, "n", REAL, w->n, AXIS_SECOND);
    for (int k = 0; k < 4; k++)
        ADD(l, names[k / 2][k % 2], REAL, s->amplitudes[k / 2][k % 2], AXIS_FIRST, AXIS_SECOND);
}

/* The first release had one name for both. */
static const char *stored_name(const column *c)
{
    return strcmp(c->name, "displacement") == 0 || strcmp(c->name, "momentum") == 0 ? "carry"
                                                                                    : c->name;
}

static int revision_of(const layout *l, const column *c)
{
    bool is_first = c == l->position || c == l->velocity || stored_name(c) != c->name;
    for (const invariant_columns *q = l->invariants; q < l->invariants + INVARIANT_COUNT; q++)
        is_first |= c == q->at_start || c == q->error || c == q->window;
    return is_first                             ? FIRST_REVISION
           : c->derived || c == l->hit_velocity ? ADAPTIVE_REVISION
                                                : WATCHED_REVISION;
}

/* Users see the position and what is observed. The rest is there for resuming. */
static void add_column(lister *l, const method_record *m, const column *c)
{
    const layout *columns = m->particles.layout;
    const invariant_columns *H = &columns->invariants[ENERGY];
    const run_state *at = &l->record->at;
    const bool at_hit = c == H->at_hit || c == columns->invariants[MOMENT].at_hit;
    const bool is_result = (c->role == ROLE_OBSERVED && !at_hit) || c == columns->position ||
                           c == columns->evaluations;
    const bool is_empty = c->role == ROLE_WINDOW && at->window_probes == 0 &&
                          !(columns->goal && at->stride_to > at->step);
    if (!(is_result || at_hit || column_is_carried(c)) || is_empty || c->unsaved ||
        (!at->has_energy && (c == H->at_start || c == H->error || c == H->window)))
        return;
    l->since = revision_of(columns, c);
    l->may_be_absent = at_hit; /* if the quantity that needs it has been added since */
    const bool has_group = c == columns->lyapunov;
    ENTER(l, has_group ? "%s/lyapunov/" : is_result ? "%s/particles/" : "restart/%s/", m->name);
    list_dataset(l, has_group ? "particles" : stored_name(c),
                 (dataset){.type = c == columns->evaluations ? TYPE_COUNT : TYPE_REAL,
                           .values = particles_column(&m->particles, c),
                           .axes = {AXIS_PARTICLE, c->parts == 3 ? AXIS_COMPONENT : AXIS_NONE}});
    l->since = FIRST_REVISION;
    l->may_be_absent = false;
}

/* The array is NULL while a record is only sized. */
#define MEMBER(array, member) ((array) ? (void *)&(array)->member : NULL)

static void add_judgement(lister *l, const method_record *m)
{
    l->point_bytes = sizeof *m->judged;
    ENTER(l, "%s/", m->name);
    ADD(l, "fates/count", INTEGER, MEMBER(m->judged, fates.count), AXIS_CAUSE);
    ADD(l, "fates/first_step", INTEGER, MEMBER(m->judged, fates.first_step), AXIS_CAUSE);
    ADD(l, "fates/first_particle", INTEGER, MEMBER(m->judged, fates.first_particle), AXIS_CAUSE);
    if (l->record->scan.rank > 0)
        ADD(l, "refused", NOTE, MEMBER(m->judged, refused), AXIS_NONE);
    l->since = SCAN_REVISION;
    ADD(l, "fates/mean_time", REAL, MEMBER(m->judged, shares.mean_time), AXIS_CAUSE);
    ADD(l, "fates/weight_share", REAL, MEMBER(m->judged, shares.weight), AXIS_CAUSE);
    ADD(l, "fates/energy_share", REAL, MEMBER(m->judged, shares.energy), AXIS_CAUSE);
    l->since = WATCHED_REVISION;
    ADD(l, "fates/why_not_finite", NOTE, MEMBER(m->judged, why_not_finite), AXIS_NONE);
    if (l->record->at.has_energy)
        ADD(l, "energy_scale", REAL, MEMBER(m->judged, energy_scale), AXIS_NONE);
    ENTER(l, "%s/doubts/", m->name);
    ADD(l, "count", INTEGER, MEMBER(m->judged, doubts.count), AXIS_DOUBT);
    ADD(l, "figure", REAL, MEMBER(m->judged, doubts.figure), AXIS_DOUBT);
    for (int gauge = DOUBT_COUNT; gauge < FIGURE_COUNT; gauge++) {
        l->since = gauge < GAUGE_ANGLE ? WATCHED_REVISION : SCAN_REVISION;
        ADD(l, figure_table[gauge].word, REAL, MEMBER(m->judged, doubts.figure[gauge]), AXIS_NONE);
    }
    l->since = WATCHED_REVISION;
    ENTER(l, "restart/%s/", m->name);
    l->point_bytes = sizeof *m->particles.notes;
    ADD(l, "figures", REAL, MEMBER(m->particles.notes, largest), AXIS_DOUBT);
    for (int gauge = DOUBT_COUNT; gauge < FIGURE_COUNT; gauge++) {
        l->since = gauge < GAUGE_ANGLE ? WATCHED_REVISION : SCAN_REVISION;
        ADD(l, figure_table[gauge].word, REAL, MEMBER(m->particles.notes, largest[gauge]),
            AXIS_NONE);
    }
    l->since = WATCHED_REVISION;
    l->point_bytes = 0;
    ADD(l, "doubts", BITS, m->particles.doubts, AXIS_PARTICLE);
    l->since = FIRST_REVISION;
}

static void add_method(lister *l, const method_record *m)
{
    const particle_set *s = &m->particles;
    EACH_REDUCTION(of, m)
        (of->kind == REDUCE_HISTOGRAM ? add_histogram : add_reduction)(l, m, of);
    ENTER(l, "%s/particles/", m->name);
    ADD(l, "fate", FATE, s->fate, AXIS_PARTICLE);
    ADD(l, "end_step", INTEGER, s->end_step, AXIS_PARTICLE);
    add_judgement(l, m);
    l->by_point = false;
    l->since = SCAN_REVISION;
    ADD(l, "other_methods", NOTE, m->other_methods, AXIS_NONE);
    l->by_point = true;
    l->since = FIRST_REVISION;
    EACH_COLUMN(c, &s->layout->table)
        add_column(l, m, c);
    add_measures(l, m);
}

/* Readers look for an axis in the root, so each name stands there too. */
static void add_scan(lister *l)
{
    const record *r = l->record;
    for (int k = 0; k < r->scan.rank; k++) {
        const scan_axis *a = &r->scan.axes[k];
        l->by_point = false;
        l->fixed = true;
        l->group[0] = 0;
        add_scale(l, a->name, (axis)(AXIS_SCAN + k), a->count, TYPE_REAL, a->values, NULL);
        l->fixed = r->input != NULL;
        ENTER(l, "scan/");
        ADD(l, a->name, REAL, a->values, (axis)(AXIS_SCAN + k));
    }
    l->by_point = true;
    l->fixed = false;
    l->group[0] = 0;
    if (r->scan.rank == 0)
        return;
    ADD(l, "row_step", INTEGER, r->steps, AXIS_TIME);
    ADD(l, "row_time", REAL, r->times, AXIS_TIME);
    ENTER(l, "restart/points/");
    l->point_bytes = sizeof *r->states;
    ADD(l, "step", INTEGER, MEMBER(r->states, step), AXIS_NONE);
    ADD(l, "stride_to", INTEGER, MEMBER(r->states, stride_to), AXIS_NONE);
    ADD(l, "window_probes", INTEGER, MEMBER(r->states, window_probes), AXIS_NONE);
    ADD(l, "h", REAL, MEMBER(r->states, h), AXIS_NONE);
    ADD(l, "epsilon", REAL, MEMBER(r->states, epsilon), AXIS_NONE);
    ADD(l, "moment_in_eV_per_T", REAL, MEMBER(r->states, moment_unit), AXIS_NONE);
    l->point_bytes = 0;
    l->group[0] = 0;
}

/* Whether a group or dataset has the name of an axis of the scan. Measures may be added later, so
 * theirs do not count. */
static bool is_taken(const dataset_list *l, const dataset *scale)
{
    static const char *const reserved[] = {
        "input", "provenance", "scan",   "observed", "histograms", "history", "counts", "bin",
        "bin2",  "edges",      "edges2", "batch",    "batches",    "word",    "so_far"};
    const size_t length = strlen(scale->path);
    for (int i = 0; i < COUNT_OF(reserved); i++)
        if (strcmp(reserved[i], scale->path) == 0)
            return true;
    for (const dataset *d = l->items; d < l->items + l->count; d++) {
        const bool counts = d != scale && strncmp(d->path, "scan/", strlen("scan/")) != 0 &&
                            !strstr(d->path, "/observed/") && !strstr(d->path, "/histograms/");
        for (const char *part = d->path; counts && *part; part += *part == '/') {
            const size_t own = strcspn(part, "/");
            if (own == length && strncmp(part, scale->path, length) == 0)
                return true;
            part += own;
            if (strncmp(d->path, "restart/", strlen("restart/")) == 0)
                break;
        }
    }
    return false;
}

static void make_axes_distinct(dataset_list *l)
{
    for (dataset *d = l->items; d < l->items + l->count; d++)
        while (d->is_scale && d->axes[0] >= AXIS_SCAN && is_taken(l, d))
            memcpy(d->path + strlen(d->path), "_", 2);
}

dataset_list datasets_of(record *r, int64_t doubts)
{
    lister l = {.record = r, .fixed = r->scan.rank > 0};
    add_scale(&l, axis_names[AXIS_TIME], AXIS_TIME, r->at.rows, TYPE_REAL, r->times, NULL);
    ADD(&l, "step", INTEGER, r->steps, AXIS_TIME);
    l.fixed = true;
    add_scale(&l, axis_names[AXIS_PARTICLE], AXIS_PARTICLE, r->particles.total, TYPE_INTEGER,
              r->numbers, NULL);
    add_scale(&l, axis_names[AXIS_TRACK], AXIS_TRACK, r->tracks.total, TYPE_INTEGER, r->numbers,
              NULL);
    add_scale(&l, axis_names[AXIS_COMPONENT], AXIS_COMPONENT, 3, TYPE_INTEGER, r->counting, NULL);
    add_scale(&l, axis_names[AXIS_CAUSE], AXIS_CAUSE, LARMOR_FIRST_END + r->end_count, TYPE_INTEGER,
              r->counting, NULL);
    if (r->input && input_has(r->input, KEY_SECTION))
        add_scale(&l, axis_names[AXIS_CROSSING], AXIS_CROSSING, r->input->crossings, TYPE_INTEGER,
                  r->counting, NULL);
    l.since = WATCHED_REVISION;
    add_scale(&l, axis_names[AXIS_DOUBT], AXIS_DOUBT, doubts, TYPE_INTEGER, r->counting, NULL);
    l.since = SCAN_REVISION;
    add_scale(&l, "restart/batch", AXIS_BATCH, BATCH_NUMBERS, TYPE_INTEGER, r->counting, NULL);
    l.since = FIRST_REVISION;
    add_scan(&l);
    ADD(&l, "initial/position", REAL, r->initial_position, AXIS_PARTICLE, AXIS_COMPONENT);
    ADD(&l, "initial/velocity", REAL, r->initial_velocity, AXIS_PARTICLE, AXIS_COMPONENT);
    if (r->input && input_is_relativistic(r->input))
        ADD(&l, "initial/gamma", REAL, r->initial_gamma, AXIS_PARTICLE);
    l.since = SCAN_REVISION;
    if (r->has_weights)
        ADD(&l, "initial/weight", REAL, r->initial_weight, AXIS_PARTICLE);
    l.since = FIRST_REVISION;
    for (int i = 0; i < r->method_count; i++)
        add_method(&l, &r->methods[i]);
    if (r->field && r->field->equilibrium)
        add_equilibrium(&l, r->field->equilibrium, &r->map);
    if (r->field && r->field->stellarator)
        add_surfaces(&l, &r->field->stellarator->sums.file, &r->surfaces);
    make_axes_distinct(&l.list);
    return l.list;
}

double datasets_bytes(const dataset_list *l, const char *input_text)
{
    const double header = 16384, each_dataset = 1024;
    double bytes = header + (double)strlen(input_text);
    for (const dataset *d = l->items; d < l->items + l->count; d++)
        bytes += each_dataset + (double)d->points.total * (double)d->outer * (double)d->own.total *
                                    (double)d->inner * (double)value_size(d->type);
    return bytes;
}
