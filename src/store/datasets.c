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
    bool fixed, optional; /* of the datasets that follow */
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
    d.optional = l->optional;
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

static bool was_in_first_release(const column *c)
{
    static const char *const names[] = {"position",        "velocity",     "carry",
                                        "energy_at_start", "energy_error", "energy_window",
                                        "moment_at_start", "moment_error", "moment_window"};
    for (int i = 0; i < COUNT_OF(names); i++)
        if (strcmp(c->name, names[i]) == 0)
            return true;
    return false;
}

/* Users see the position and what is observed. The rest is there for resuming. */
static void add_column(lister *l, const method_record *m, const column *c)
{
    bool is_result = c->role == ROLE_OBSERVED || c == m->particles.columns->items;
    bool is_empty = c->role == ROLE_WINDOW && l->record->at.window_probes == 0;
    if (!is_result && (!column_is_carried(c) || is_empty))
        return;
    l->optional = !was_in_first_release(c);
    ENTER(l, is_result ? "%s/particles/" : "restart/%s/", m->name);
    ADD(l, c->name, REAL, particles_column(&m->particles, c), AXIS_PARTICLE,
        c->parts == 3 ? AXIS_COMPONENT : AXIS_NONE);
    l->optional = false;
}

static void add_judgement(lister *l, method_record *m)
{
    l->optional = true;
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
    l->optional = false;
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
    add_judgement(l, m);
    EACH_COLUMN(c, s->columns)
        add_column(l, m, c);
    for (int q = l->record->at.has_energy ? ENERGY : MOMENT; q < INVARIANT_COUNT; q++)
        add_invariant(l, m, q);
    add_measures(l, m);
}

dataset_list datasets_of(record *r)
{
    static const int64_t counting[DOUBT_COUNT] = {0, 1, 2, 3, 4, 5, 6, 7};
    lister l = {.record = r};
    add_scale(&l, axis_names[AXIS_TIME], AXIS_TIME, r->at.rows, TYPE_REAL, r->times, NULL);
    add_scale(&l, axis_names[AXIS_PARTICLE], AXIS_PARTICLE, r->particles.total, TYPE_INTEGER,
              r->numbers, NULL);
    add_scale(&l, axis_names[AXIS_TRACK], AXIS_TRACK, r->tracks.total, TYPE_INTEGER, r->numbers,
              NULL);
    l.fixed = true;
    add_scale(&l, axis_names[AXIS_COMPONENT], AXIS_COMPONENT, 3, TYPE_INTEGER, counting, NULL);
    add_scale(&l, axis_names[AXIS_CAUSE], AXIS_CAUSE, FATE_COUNT, TYPE_INTEGER, counting, NULL);
    if (r->input && input_has(r->input, KEY_SECTION))
        add_scale(&l, axis_names[AXIS_CROSSING], AXIS_CROSSING, r->input->crossings, TYPE_INTEGER,
                  r->crossing_numbers, NULL);
    l.optional = true;
    add_scale(&l, axis_names[AXIS_DOUBT], AXIS_DOUBT, DOUBT_COUNT, TYPE_INTEGER, counting, NULL);
    l.fixed = l.optional = false;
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
