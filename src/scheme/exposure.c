#include "scheme/exposure.h"

#include "expr/enclose.h"
#include "input/backgrounds.h"

#include <math.h>

/* Each background counts as it does in the rates. */
static expr density_of(const builder *r)
{
    const field *f = r->field;
    expr sum = number(r, 0);
    for (const background *b = f->backgrounds; b < f->backgrounds + f->background_count; b++)
        sum = expr_add(sum, expr_scale(pow(b->charge / f->backgrounds->charge, 2), b->density));
    return sum;
}

typedef struct {
    vec3 x;
    expr t;
} waypoint;

static expr value_at(expr f, waypoint p) { return at_time(scalar_at(f, p.x), p.t); }

/* The chord between two places is a fair picture of the way, unless B has turned. */
static condition chord_is_fair(const builder *r, waypoint from, waypoint to)
{
    const double least_cosine = 0.9;
    const vec3 B = nested(r->field->B), first = at(B, from.x), last = at(B, to.x);
    return expr_not(
        expr_less(dot(first, last),
                  expr_scale(least_cosine, square_root(expr_mul(squared(first), squared(last))))));
}

static enclosure line_between(expr a, expr b)
{
    return (enclosure){expr_scale(0.5, expr_add(a, b)), expr_scale(0.5, expr_sub(b, a)),
                       expr_constant(a.graph, 0)};
}

/* The variance of the density at a random point of the way, which is about its range squared over
 * 12. Only an abrupt change counts: the errors of gentle ones cancel between particles. */
static expr variance_between(const builder *r, expr density, waypoint from, waypoint to)
{
    const double abrupt = 4;
    enclosure chord[POINT_SIZE];
    for (int k = 0; k < POINT_SIZE; k++)
        chord[k] = k < 3 ? line_between(from.x.c[k], to.x.c[k]) : line_between(from.t, to.t);
    const expr first = value_at(density, from), last = value_at(density, to),
               peak = expr_if(chord_is_fair(r, from, to),
                              expr_hidden_peak(density, chord, POINT_SIZE), first),
               low = expr_smaller(first, last), high = expr_larger(peak, expr_larger(first, last));
    return expr_if(expr_less(expr_scale(abrupt, low), high),
                   expr_scale(1.0 / 12, expr_power(expr_sub(high, low), 2)), number(r, 0));
}

void watch_exposure(builder *r, phase *kick)
{
    const double no_figure = 1; /* where every kick has missed the target */
    if (r->purpose != WATCHED || !input_plasma_is_uneven(r->input))
        return;
    const expr density = density_of(r), zero = number(r, 0),
               exposure = builder_scalar(r, "exposure", ROLE_TALLY),
               variance = builder_scalar(r, "exposure_variance", ROLE_TALLY);
    const waypoint here = {r->x, r->t}, last = {builder_vector(r, "kick_position", ROLE_TALLY),
                                                builder_scalar(r, "kick_time", ROLE_TALLY)};
    const expr so_far = expr_add(variance, variance_between(r, density, last, here)),
               now = value_at(density, here);
    set_scalar(&r->start, exposure, zero);
    set_scalar(&r->start, variance, zero);
    assign_vector(&r->start.phases[PHASE_COMPARE], last.x, here.x);
    assign(&r->start.phases[PHASE_COMPARE], last.t, here.t);
    assign(kick, exposure, expr_add(exposure, now));
    assign(kick, variance, so_far);
    assign_vector(kick, last.x, here.x);
    assign(kick, last.t, here.t);

    r->layout->exposure_error = builder_column(r, "exposure_error", ROLE_OBSERVED, 1);
    const expr error = variable_of(r, r->layout->exposure_error, 0);
    assign(&r->start.phases[PHASE_COMPARE], error, number(r, NAN));
    assign(&r->later.phases[PHASE_COMPARE], error,
           expr_smaller(number(r, no_figure), expr_div(square_root(so_far), exposure)));
}
