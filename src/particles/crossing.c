#include "particles/crossing.h"

#include <math.h>
#include <string.h>

#include "expr/enclose.h"

/* The screen's inputs are a point, the start values, and the step's first point. */
static int first_point(const crossing_finder *c) { return c->screen.inputs - POINT_SIZE; }

/* See arc_bend. */
static void enclose_step(const crossing_finder *c, expr_graph *graph, int from,
                         enclosure path[POINT_SIZE])
{
    for (int k = 0; k < POINT_SIZE; k++) {
        expr a = expr_variable(graph, from + k), b = expr_variable(graph, k);
        path[k] = (enclosure){expr_scale(0.5, expr_add(a, b)), expr_scale(0.5, expr_sub(b, a)),
                              expr_constant(graph, 0)};
    }
    for (int k = 0; k < 3 && !c->straight; k++) {
        expr move = expr_scale(2, path[k].slope);
        expr leaving =
                 expr_sub(expr_scale(c->h, expr_variable(graph, from + VARIABLE_V + k)), move),
             arriving = expr_sub(move, expr_scale(c->h, expr_variable(graph, VARIABLE_V + k)));
        path[k].radius = expr_scale(0.25, expr_larger(expr_abs(leaving), expr_abs(arriving)));
        path[VARIABLE_V + k].radius =
            expr_abs(expr_scale(0.75 / c->h, expr_sub(arriving, leaving)));
    }
}

/* Within a step a guiding centre keeps its invariants, and a particle has those of its point. */
static expr section_formula(const field *f, const larmor_input *input, const method_traits *traits)
{
    expr value = observables_formula(f, input, traits, input->section.formula);
    if (traits->is_centre)
        return value;
    const double c = input_is_relativistic(input) ? input->speed_of_light : INFINITY;
    const vec3 v = vec3_variable(f->graph, VARIABLE_V);
    const vec3 p = times(expr_power(expr_shift(1, expr_scale(-1 / (c * c), squared(v))), -0.5), v);
    const observation seen = report_with(f, c, f->phi, vec3_variable(f->graph, VARIABLE_X), p);
    expr_substitute(&value, 1, VARIABLE_ENERGY, 2, (expr[]){seen.energy, seen.moment});
    return value;
}

/* Upward means as time increases, so a backward run finds the same crossings. */
larmor_status crossing_finder_create(crossing_finder *c, const field *f, const larmor_input *input,
                                     const method_traits *traits, larmor_error *error)
{
    *c = (crossing_finder){.h = input_signed_step(input), .straight = traits->filters_velocity};
    const int given = POINT_SIZE + input->start_count;
    const expr value = expr_scale(c->h < 0 ? -1 : 1, section_formula(f, input, traits)),
               zero = expr_constant(f->graph, 0);
    const condition reached = expr_at_most(zero, value), left = expr_less(value, zero);
    TRY(event_create(&c->reached, reached, input->start_count, error));
    TRY(event_create(&c->left, left, input->start_count, error));
    TRY(evaluator_create(&c->value, given, &value, 1, error));

    enclosure path[POINT_SIZE];
    expr ends[POINT_SIZE], before = value;
    enclose_step(c, f->graph, given, path);
    for (int k = 0; k < POINT_SIZE; k++)
        ends[k] = expr_variable(f->graph, given + k);
    expr_substitute(&before, 1, 0, POINT_SIZE, ends);
    /* The ends count for themselves, since the bound holds only up to rounding. */
    condition may_cross =
        expr_and(expr_or(reached, expr_may_hold(reached, path, POINT_SIZE)),
                 expr_or(expr_less(before, zero), expr_may_hold(left, path, POINT_SIZE)));
    return batch_create(&c->screen, given + POINT_SIZE, (expr[]){expr_indicator(may_cross)}, 1,
                        error);
}

void crossing_finder_free(crossing_finder *c)
{
    event_free(&c->reached);
    event_free(&c->left);
    evaluator_free(&c->value);
    batch_free(&c->screen);
}

bool crossings_have_room(const particle_set *s, int64_t member)
{
    return s->crossing_room > 0 && member != NOBODY && member < s->tracked &&
           s->crossings.count[member] < s->crossing_room;
}

bool crossings_wanted(const block *b)
{
    for (int lane = 0; b->particle_set->crossing_room > 0 && lane < b->count; lane++)
        if (crossings_have_room(b->particle_set, b->member[lane]))
            return true;
    return false;
}

/* A point with the particle's start values after it. */
typedef struct {
    double values[POINT_SIZE + MAX_START_VALUES];
} probe;

static probe probe_of(const crosser *who)
{
    probe p = {0};
    for (int k = 0; k < who->particle_set->start_count; k++)
        p.values[VARIABLE_START + k] =
            who->particle_set->start_values[k * who->particle_set->count + who->member];
    return p;
}

static double value_at(const crosser *who, const arc *a, double s, probe *p)
{
    arc_point(a, s, p->values);
    return *evaluator_run(&who->finder->value, p->values);
}

/* The first crossing after `from`, or NaN. A jump, as atan2 has one, is none. */
static double next_crossing(const crosser *who, const arc *a, double from, probe *p)
{
    const double near = 0x1p-40, far = 0x1p-10; /* shares of the step */
    const int most_jumps = 64;
    for (int jumps = 0; jumps < most_jumps && from < 1; jumps++) {
        if (!(value_at(who, a, from, p) < 0))
            from = event_locate(&who->finder->left, a, from, p->values + VARIABLE_START);
        if (from < 1)
            from = event_locate(&who->finder->reached, a, from, p->values + VARIABLE_START);
        else
            break;
        if (isnan(from))
            break;
        const double wide = value_at(who, a, from + far, p) - value_at(who, a, from - far, p),
                     narrow = value_at(who, a, from + near, p) - value_at(who, a, from - near, p);
        if (!(narrow > 0.5 * fabs(wide)) || wide == 0)
            return from;
    }
    return NAN;
}

/* Up to the time `end`, which is that of a hit. */
static void record(const crosser *who, const arc *a, double end)
{
    particle_set *s = who->particle_set;
    probe p = probe_of(who);
    for (double at = 0;
         crossings_have_room(s, who->member) && !isnan(at = next_crossing(who, a, at, &p));) {
        arc_point(a, at, p.values);
        if (fabs(p.values[VARIABLE_T]) > fabs(end))
            return;
        const int64_t i = who->member * s->crossing_room + s->crossings.count[who->member]++;
        s->crossings.time[i] = p.values[VARIABLE_T];
        memcpy(s->crossings.position + 3 * i, p.values + VARIABLE_X, 3 * sizeof(double));
        memcpy(s->crossings.velocity + 3 * i, p.values + VARIABLE_V, 3 * sizeof(double));
    }
}

static bool wants(void *who, const arc *a)
{
    probe p = probe_of(who);
    return !isnan(next_crossing(who, a, 0, &p));
}

static void see(void *who, const arc *a) { record(who, a, INFINITY); }

onlooker crossings_onlooker(crosser *who) { return (onlooker){wants, see, who}; }

static void take_points(const crossing_finder *c, const block *b, int64_t step)
{
    const size_t bytes = (size_t)b->count * sizeof(double);
    const int velocity = column_find(b->particle_set->columns, "velocity", "")->first;
    for (int k = 0; k < 3; k++) {
        memcpy(batch_input(&c->screen, VARIABLE_X + k), block_cell(b, k, 0), bytes);
        memcpy(batch_input(&c->screen, VARIABLE_V + k), block_cell(b, velocity + k, 0), bytes);
    }
    for (int lane = 0; lane < b->count; lane++)
        batch_input(&c->screen, VARIABLE_T)[lane] = (double)step * c->h;
}

void crossings_begin(const crossing_finder *c, const block *b, int64_t step)
{
    const particle_set *s = b->particle_set;
    const double *energy = particles_values(s, "energy", "_at_start"),
                 *moment = particles_values(s, "moment", "_at_start");
    const column *velocity = column_find(s->columns, "velocity", "");
    block_gather(b, velocity->first, particles_column(s, velocity), 3);
    take_points(c, b, step);
    for (int lane = 0; lane < b->count; lane++) {
        const int64_t i = b->member[lane];
        batch_input(&c->screen, VARIABLE_ENERGY)[lane] = energy ? energy[i] : 0;
        batch_input(&c->screen, VARIABLE_MOMENT)[lane] = moment[i];
        for (int k = 0; k < s->start_count; k++)
            batch_input(&c->screen, VARIABLE_START + k)[lane] = s->start_values[k * s->count + i];
    }
}

void crossings_look(const crossing_finder *c, const block *b, int64_t step)
{
    const batch *screen = &c->screen;
    memcpy(batch_input(screen, first_point(c)), batch_input(screen, 0),
           sizeof(double) * POINT_SIZE * MAX_BLOCK);
    take_points(c, b, step);
    batch_run(screen);
    for (int lane = 0; lane < b->count; lane++) {
        const larmor_fate fate = b->end[lane].fate;
        if (batch_output(screen, 0)[lane] == 0 ||
            !crossings_have_room(b->particle_set, b->member[lane]) ||
            (fate != LARMOR_ALIVE && fate != LARMOR_LOST))
            continue;
        arc a = {0};
        for (int k = 0; k < POINT_SIZE; k++) {
            a.from[k] = batch_input(screen, first_point(c) + k)[lane];
            a.to[k] = batch_input(screen, k)[lane];
        }
        if (!c->straight)
            arc_bend(&a);
        record(&(crosser){c, b->particle_set, b->member[lane]}, &a,
               fate == LARMOR_LOST ? b->end[lane].when : INFINITY);
    }
}
