#include "scheme/exposure.h"

#include "base/length.h"
#include "expr/enclose.h"
#include "input/backgrounds.h"
#include "model/collisions.h"

#include <math.h>

/* All that a background may hold. The flux counts as a coordinate of its own, since it changes far
 * less along an orbit than along a chord. */
enum { COORDINATES = VARIABLE_IN_PLASMA + 1 };

typedef struct {
    expr at[COORDINATES];
} waypoint;

/* From the last kick to this one. */
typedef struct {
    waypoint ends[2];
    enclosure chord[COORDINATES];
} way;

static expr value_at(expr f, const waypoint *p)
{
    expr_substitute(&f, 1, 0, COORDINATES, p->at);
    return f;
}

static vec3 position_of(const waypoint *p) { VEC3_OF(p->at[VARIABLE_X + i]); }

/* The chord between two places is a fair picture of the orbit, unless B has turned. */
static condition chord_is_fair(const builder *r, const way *w)
{
    const double least_cosine = 0.9;
    const vec3 B = nested(r->field->B), first = at(B, position_of(&w->ends[0])),
               last = at(B, position_of(&w->ends[1]));
    return expr_not(
        expr_less(dot(first, last),
                  expr_scale(least_cosine, square_root(expr_mul(squared(first), squared(last))))));
}

static enclosure line_between(expr a, expr b)
{
    return (enclosure){expr_scale(0.5, expr_add(a, b)), expr_scale(0.5, expr_sub(b, a)),
                       expr_constant(a.graph, 0)};
}

/* Each kick leaves the coordinates that the backgrounds hold in columns, for the next. */
static way way_to_kick(builder *r, phase *kick)
{
    static const struct {
        const char *name;
        int first, parts;
    } kept[] = {{"kick_position", VARIABLE_X, 3},
                {"kick_time", VARIABLE_T, 1},
                {"kick_flux", VARIABLE_PSI, 3}};
    way w;
    expr *last = w.ends[0].at, *here = w.ends[1].at;
    for (int k = 0; k < COORDINATES; k++)
        last[k] = here[k] = number(r, 0);
    for (size_t i = 0; i < COUNT_OF(kept); i++) {
        const int first = kept[i].first, end = first + kept[i].parts;
        if (!backgrounds_hold(r->input, first, end - 1))
            continue;
        builder_columns(r, kept[i].name, ROLE_TALLY, kept[i].parts, last + first);
        for (int k = first; k < end; k++) {
            if (backgrounds_hold(r->input, k, k) || first == VARIABLE_X)
                here[k] = at_time(
                    scalar_at(field_formula(r->field, expr_variable(r->graph, k)), r->x), r->t);
            assign(&r->start.phases[PHASE_COMPARE], last[k], here[k]);
            assign(kick, last[k], here[k]);
        }
    }
    const condition fair = chord_is_fair(r, &w);
    for (int k = 0; k < COORDINATES; k++)
        w.chord[k] =
            line_between(k < VARIABLE_V ? expr_if(fair, last[k], here[k]) : last[k], here[k]);
    return w;
}

/* Bounds should know that the plasma ends where psi_n is 1. */
static condition may_hide(const builder *r, expr f, const way *w, expr range[2])
{
    const condition inside = expr_positive(expr_variable(r->graph, VARIABLE_IN_PLASMA)),
                    within_flux =
                        expr_at_most(expr_variable(r->graph, VARIABLE_PSI_N), number(r, 1));
    if (expr_holds(&f, 1, VARIABLE_PSI_N, VARIABLE_PSI_N))
        f = expr_with_part(f, inside.node, expr_and(inside, within_flux).node);
    return expr_may_hide(f, w->chord, COORDINATES, range);
}

/* The stopping of a background at the two ends of the way, and the most that it may be on it. */
typedef struct {
    expr ends[2], peak;
} stopping;

/* Density and temperature are bounded apart. They often fall together, so the highest density goes
 * with the lowest temperature only if that lies in a dip well below both ends. */
static stopping stopping_on(const builder *r, const way *w, const background *b, expr speed_squared)
{
    const expr density = {r->graph, b->density.id}, temperature = {r->graph, b->temperature.id};
    stopping s;
    expr n[2], T[2], n_range[2], T_range[2];
    for (int e = 0; e < 2; e++) {
        n[e] = value_at(density, &w->ends[e]);
        T[e] = value_at(temperature, &w->ends[e]);
        s.ends[e] = collision_stopping(r->input, b, n[e], T[e], speed_squared);
    }
    const expr colder = expr_smaller(T[0], T[1]), hotter = expr_larger(T[0], T[1]),
               denser = expr_larger(n[0], n[1]);
    const condition hides_density = may_hide(r, density, w, n_range),
                    may_dip = may_hide(r, temperature, w, T_range),
                    hides_cold = expr_and(may_dip, expr_less(expr_larger(T_range[0], number(r, 0)),
                                                             expr_scale(0.5, colder)));
    const expr in_layer = collision_stopping(
        r->input, b, expr_if(hides_density, expr_larger(n_range[1], denser), denser),
        expr_if(hides_cold, T_range[0], hotter), speed_squared);

    /* Where both fall in a line, as in a pedestal, n/T^1.5 is greatest at three times the least T,
     * unless the particle outruns the background before that. */
    const expr T_foot = expr_smaller(
                   expr_larger(expr_scale(3, colder), expr_scale(b->mass / 2, speed_squared)),
                   hotter),
               share = expr_div(expr_sub(T_foot, T[0]), expr_sub(T[1], T[0])),
               in_foot = collision_stopping(r->input, b,
                                            expr_add(n[0], expr_mul(share, expr_sub(n[1], n[0]))),
                                            T_foot, speed_squared);
    s.peak = expr_larger(in_layer, expr_larger(s.ends[0], s.ends[1]));
    s.peak = expr_if(expr_less(colder, hotter), expr_larger(in_foot, s.peak), s.peak);
    return s;
}

static stopping stopping_of_all(const builder *r, const way *w, expr speed_squared)
{
    stopping all = {{number(r, 0), number(r, 0)}, number(r, 0)};
    for (int i = 0; i < r->input->background_count; i++) {
        const stopping s = stopping_on(r, w, &r->input->backgrounds[i], speed_squared);
        all = (stopping){{expr_add(all.ends[0], s.ends[0]), expr_add(all.ends[1], s.ends[1])},
                         expr_add(all.peak, s.peak)};
    }
    return all;
}

/* The variance of the stopping at a random point of the way, which is about its range squared over
 * 12. Only an abrupt change counts: the errors of gentle ones cancel between particles. In a
 * plasma that follows the flux, kicks may be many bounces apart, and only a peak between them is
 * abrupt. */
static expr variance_of(const builder *r, stopping s)
{
    const double abrupt = 4;
    const expr low = expr_smaller(s.ends[0], s.ends[1]),
               seen = backgrounds_hold(r->input, VARIABLE_X, VARIABLE_T)
                          ? low
                          : expr_larger(s.ends[0], s.ends[1]);
    return expr_if(expr_less(expr_scale(abrupt, seen), s.peak),
                   expr_scale(1.0 / 12, expr_power(expr_sub(s.peak, low), 2)), number(r, 0));
}

void watch_exposure(builder *r, phase *kick, expr speed_squared)
{
    const double no_figure = 1; /* where every kick has missed the target */
    if (r->purpose != WATCHED || !backgrounds_hold(r->input, 0, COORDINATES - 1))
        return;
    const expr exposure = builder_scalar(r, "exposure", ROLE_TALLY),
               variance = builder_scalar(r, "exposure_variance", ROLE_TALLY);
    const way w = way_to_kick(r, kick);
    const stopping s = stopping_of_all(r, &w, speed_squared);
    const expr so_far = expr_add(variance, variance_of(r, s));
    set_scalar(&r->start, exposure, number(r, 0));
    set_scalar(&r->start, variance, number(r, 0));
    assign(kick, exposure, expr_add(exposure, s.ends[1]));
    assign(kick, variance, so_far);

    r->layout->exposure_error = builder_column(r, "exposure_error", ROLE_OBSERVED, 1);
    const expr error = variable_of(r, r->layout->exposure_error, 0);
    assign(&r->start.phases[PHASE_COMPARE], error, number(r, NAN));
    assign(&r->later.phases[PHASE_COMPARE], error,
           expr_smaller(number(r, no_figure), expr_div(square_root(so_far), exposure)));
}
