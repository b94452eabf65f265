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
    char group[PATH_SIZE];
    int64_t lengths[AXIS_COUNT];
} lister;

static void set_shape(dataset *d, const record *r, const int64_t lengths[AXIS_COUNT])
{
    d->outer = d->inner = 1;
    for (; d->rank < DATASET_MAX_AXES && d->axes[d->rank] != AXIS_NONE; d->rank++) {
        axis a = d->axes[d->rank];
        d->shape[d->rank] = lengths[a];
        if (a == AXIS_PARTICLE || a == AXIS_TRACK) {
            d->split = true;
            d->own = a == AXIS_PARTICLE ? r->particles : r->tracks;
        } else
            *(d->split ? &d->inner : &d->outer) *= lengths[a];
    }
    if (!d->split) {
        const int64_t first = d->rank > 0 ? d->shape[0] : 1;
        d->own = r->keeps_rows ? partition_of(0, 1, first) : (partition){.total = first};
        d->inner = first > 0 ? d->outer / first : 1;
        d->outer = 1;
    }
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
    set_shape(&d, l->record, l->lengths);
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
    l->lengths[a] = length;
    list_dataset(
        l, name,
        (dataset){
            .title = title, .is_scale = true, .type = type, .values = (void *)values, .axes = {a}});
}

static void add_histogram(lister *l, const method_record *m, int i)
{
    const record *r = l->record;
    const histogram *h = &r->input->histograms[i];
    ENTER(l, "%s/histograms/%s/", m->name, h->quantities->name);
    l->fixed = true;
    for (int k = 0; k < h->rank; k++) {
        const axis a = k ? AXIS_SECOND : AXIS_FIRST;
        add_scale(l, k ? "edges2" : "edges", a, h->ranges[k].bins + 1, TYPE_REAL, r->edges[i][k],
                  h->quantities[k].text);
        add_scale(l, k ? "bin2" : "bin", a, h->ranges[k].bins, TYPE_REAL, r->centres[i][k],
                  h->quantities[k].text);
    }
    l->fixed = false;
    ADD(l, "counts", REAL, m->counts[i], AXIS_TIME, AXIS_FIRST,
        h->rank == 2 ? AXIS_SECOND : AXIS_NONE);
}

static void add_measures(lister *l, const method_record *m)
{
    const record *r = l->record;
    const particle_set *s = &m->particles;
    for (int i = 0; i < r->observed_count; i++) {
        ENTER(l, "%s/observed/%s/", m->name, r->observed[i]);
        for (int k = 0; k < STAT_WINDOW_MEAN; k++)
            ADD(l, statistic_names[k], REAL, record_stats(r, m, i, k), AXIS_TIME);
        ADD(l, "tracks", REAL, record_tracks(r, m, i), AXIS_TIME, AXIS_TRACK);
        l->fixed = true;
        ADD(l, "particles", REAL, s->measured ? s->measured + i * s->count : NULL, AXIS_PARTICLE);
        l->fixed = false;
    }
    for (int i = 0; i < record_histograms(r); i++)
        add_histogram(l, m, i);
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

static void add_invariant(lister *l, method_record *m, int q)
{
    const char *name = invariant_names[q];
    ENTER(l, "%s/%s_error/", m->name, name);
    for (int k = 0; k < STAT_COUNT; k++)
        ADD(l, statistic_names[k], REAL, m->stats[q][k], AXIS_TIME);
    ENTER(l, "%s/tracks/", m->name);
    ADD(l, name, REAL, m->track_invariant[q], AXIS_TIME, AXIS_TRACK);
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
    ENTER(l, is_result ? "%s/particles/" : "restart/%s/", m->name);
    list_dataset(l, stored_name(c),
                 (dataset){.type = c == columns->evaluations ? TYPE_COUNT : TYPE_REAL,
                           .values = particles_column(&m->particles, c),
                           .axes = {AXIS_PARTICLE, c->parts == 3 ? AXIS_COMPONENT : AXIS_NONE}});
    l->since = FIRST_REVISION;
    l->may_be_absent = false;
}

static void add_judgement(lister *l, method_record *m)
{
    l->since = WATCHED_REVISION;
    ENTER(l, "%s/", m->name);
    ADD(l, "fates/why_not_finite", NOTE, m->why_not_finite, AXIS_NONE);
    if (l->record->at.has_energy)
        ADD(l, "energy_scale", REAL, &m->energy_scale, AXIS_NONE);
    ENTER(l, "%s/doubts/", m->name);
    ADD(l, "count", INTEGER, m->doubts.count, AXIS_DOUBT);
    ADD(l, "figure", REAL, m->doubts.figure, AXIS_DOUBT);
    for (int gauge = DOUBT_COUNT; gauge < FIGURE_COUNT; gauge++)
        ADD(l, figure_table[gauge].word, REAL, &m->doubts.figure[gauge], AXIS_NONE);
    ENTER(l, "restart/%s/", m->name);
    ADD(l, "doubts", BITS, m->particles.doubts, AXIS_PARTICLE);
    ADD(l, "figures", REAL, m->particles.largest, AXIS_DOUBT);
    for (int gauge = DOUBT_COUNT; gauge < FIGURE_COUNT; gauge++)
        ADD(l, figure_table[gauge].word, REAL, &m->particles.largest[gauge], AXIS_NONE);
    l->since = FIRST_REVISION;
}

static void add_method(lister *l, method_record *m)
{
    const particle_set *s = &m->particles;
    ENTER(l, "%s/", m->name);
    ADD(l, "alive", INTEGER, m->tallies[ALIVE], AXIS_TIME);
    ADD(l, "blown_up", INTEGER, m->tallies[BLOWN_UP], AXIS_TIME);
    ADD(l, "lost", INTEGER, m->tallies[LOST], AXIS_TIME);
    ADD(l, "moment_range/min", REAL, m->moment_range[0], AXIS_TIME);
    ADD(l, "moment_range/max", REAL, m->moment_range[1], AXIS_TIME);
    ADD(l, "fates/count", INTEGER, m->fates.count, AXIS_CAUSE);
    ADD(l, "fates/first_step", INTEGER, m->fates.first_step, AXIS_CAUSE);
    ADD(l, "fates/first_particle", INTEGER, m->fates.first_particle, AXIS_CAUSE);
    ADD(l, "particles/fate", FATE, s->fate, AXIS_PARTICLE);
    ADD(l, "particles/end_step", INTEGER, s->end_step, AXIS_PARTICLE);
    ADD(l, "tracks/position", REAL, m->track_position, AXIS_TIME, AXIS_TRACK, AXIS_COMPONENT);
    ADD(l, "tracks/velocity", REAL, m->track_velocity, AXIS_TIME, AXIS_TRACK, AXIS_COMPONENT);
    ENTER(l, "%s/ends/", m->name);
    for (int k = 0; k < l->record->end_count; k++)
        ADD(l, l->record->ends[k], INTEGER, m->tallies[FIRST_END + k], AXIS_TIME);
    add_judgement(l, m);
    EACH_COLUMN(c, &s->layout->table)
        add_column(l, m, c);
    for (int q = l->record->at.has_energy ? ENERGY : MOMENT; q < INVARIANT_COUNT; q++)
        add_invariant(l, m, q);
    add_measures(l, m);
}

dataset_list datasets_of(record *r, int64_t doubts)
{
    static const int64_t counting[] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12,
                                       13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25,
                                       26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36};
    _Static_assert(COUNT_OF(counting) == MAX_FATES && (int)DOUBT_COUNT <= (int)MAX_FATES,
                   "it labels both");
    lister l = {.record = r};
    add_scale(&l, axis_names[AXIS_TIME], AXIS_TIME, r->at.rows, TYPE_REAL, r->times, NULL);
    add_scale(&l, axis_names[AXIS_PARTICLE], AXIS_PARTICLE, r->particles.total, TYPE_INTEGER,
              r->numbers, NULL);
    add_scale(&l, axis_names[AXIS_TRACK], AXIS_TRACK, r->tracks.total, TYPE_INTEGER, r->numbers,
              NULL);
    l.fixed = true;
    add_scale(&l, axis_names[AXIS_COMPONENT], AXIS_COMPONENT, 3, TYPE_INTEGER, counting, NULL);
    add_scale(&l, axis_names[AXIS_CAUSE], AXIS_CAUSE, LARMOR_FIRST_END + r->end_count, TYPE_INTEGER,
              counting, NULL);
    if (r->input && input_has(r->input, KEY_SECTION))
        add_scale(&l, axis_names[AXIS_CROSSING], AXIS_CROSSING, r->input->crossings, TYPE_INTEGER,
                  r->crossing_numbers, NULL);
    l.since = WATCHED_REVISION;
    add_scale(&l, axis_names[AXIS_DOUBT], AXIS_DOUBT, doubts, TYPE_INTEGER, counting, NULL);
    l.fixed = false;
    l.since = FIRST_REVISION;
    ADD(&l, "step", INTEGER, r->steps, AXIS_TIME);
    ADD(&l, "initial/position", REAL, r->initial_position, AXIS_PARTICLE, AXIS_COMPONENT);
    ADD(&l, "initial/velocity", REAL, r->initial_velocity, AXIS_PARTICLE, AXIS_COMPONENT);
    if (r->input && input_is_relativistic(r->input))
        ADD(&l, "initial/gamma", REAL, r->initial_gamma, AXIS_PARTICLE);
    for (int i = 0; i < r->method_count; i++)
        add_method(&l, &r->methods[i]);
    if (r->field && r->field->equilibrium)
        add_equilibrium(&l, r->field->equilibrium, &r->map);
    return l.list;
}

double datasets_bytes(const dataset_list *l, const char *input_text)
{
    const double header = 16384, each_dataset = 1024;
    double bytes = header + (double)strlen(input_text);
    for (const dataset *d = l->items; d < l->items + l->count; d++)
        bytes += each_dataset + (double)d->outer * (double)d->own.total * (double)d->inner *
                                    (double)value_size(d->type);
    return bytes;
}
