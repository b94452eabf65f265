#include "scheme/path.h"

#include "model/lorentz.h"

#include <math.h>

int variables_held(const expr *formulas, int count)
{
    int held = 0;
    for (int k = 0; k < POINT_SIZE; k++)
        held |= expr_holds(formulas, count, k, k) << k;
    return held;
}

static void point_of(builder *r, vec3 x, expr t, observation seen, int wanted,
                     expr point[POINT_SIZE])
{
    if (r->field->derives_phi)
        seen.invariants[ENERGY] =
            expr_add(scalar_at(r->field->phi, builder_origin(r)), seen.invariants[ENERGY]);
    for (int i = 0; i < 3; i++) {
        point[VARIABLE_X + i] = x.c[i];
        point[VARIABLE_V + i] = seen.velocity.c[i];
    }
    point[VARIABLE_T] = t;
    for (int k = VARIABLE_ENERGY; k < POINT_SIZE; k++)
        point[k] = wanted >> k & 1 ? seen.invariants[k - VARIABLE_ENERGY] : number(r, NAN);
    expr_substitute(point, POINT_SIZE, VARIABLE_T, 1, &t);
}

void point_after(builder *r, const routine *p, int wanted, expr point[POINT_SIZE])
{
    point_of(r, r->x, r->t, p->report, wanted, point);
}

/* The same formulas, one step earlier. */
static void look_back(const builder *r, expr *formulas, int count)
{
    const layout *l = r->layout;
    expr values[l->table.variables];
    for (int i = 0; i < l->table.variables; i++)
        values[i] = expr_variable(r->graph, i);
    EACH_COLUMN(c, &l->table)
        for (int k = 0; k < c->parts && column_is_stepped(c); k++)
            values[c->first + k] = expr_variable(r->graph, c->before + k);
    if (!l->elapsed)
        values[l->clock->first] = expr_shift(-1, variable_of(r, l->clock, 0));
    expr_substitute(formulas, count, 0, l->table.variables, values);
}

/* Not the difference of two times, which would have lost digits. */
expr duration_of_step(const builder *r)
{
    if (!r->layout->elapsed)
        return r->step;
    const expr clock = variable_of(r, r->layout->clock, 0),
               elapsed = variable_of(r, r->layout->elapsed, 0);
    return expr_add(expr_mul(expr_sub(clock, before(r, clock)), r->step),
                    expr_sub(elapsed, before(r, elapsed)));
}

/* Gives a variable these rates at the two ends. */
static void bend(path_formulas *p, int k, expr duration, expr leaving, expr arriving)
{
    const expr change = expr_sub(p->to[k], p->from[k]);
    p->bend[0][k] = expr_sub(expr_mul(duration, leaving), change);
    p->bend[1][k] = expr_sub(change, expr_mul(duration, arriving));
}

/* A step that passes over the gyration says nothing of the velocity's turning in between. So its
 * part across B is that of the step's end throughout, and keeps its size. */
static void straighten_large_step(const builder *r, path_formulas *p, expr duration)
{
    const double longest_turn = 2;
    const field felt = field_felt(r->field, r->gamma);
    vec3 B = at(nested(felt.B), r->x), change;
    for (int i = 0; i < 3; i++) {
        B.c[i] = at_time(B.c[i], r->t);
        change.c[i] = expr_sub(p->to[VARIABLE_V + i], p->from[VARIABLE_V + i]);
    }
    const condition large = expr_less(number(r, longest_turn * longest_turn),
                                      expr_mul(expr_power(duration, 2), squared(B)));
    const vec3 b = felt.strong ? felt.b : times(expr_power(squared(B), -0.5), B),
               along = times(dot(change, b), b);
    for (int i = 0, k = VARIABLE_V; i < 3; i++, k++)
        p->from[k] = expr_if(large, expr_sub(p->to[k], along.c[i]), p->from[k]);
    for (int k = VARIABLE_V; k < POINT_SIZE; k++)
        for (int end = 0; end < 2; end++)
            p->bend[end][k] = expr_if(large, number(r, 0), p->bend[end][k]);
}

/* A particle's velocity and invariants change at the rates of its equation of motion. */
static void bend_motion(builder *r, path_formulas *p, int wanted, expr duration)
{
    if (!r->field->unsteady)
        wanted &= ~(1 << VARIABLE_ENERGY);
    wanted &= HELD_VELOCITY | HELD_INVARIANTS;
    if (!wanted)
        return;
    expr leaving[POINT_SIZE], arriving[POINT_SIZE];
    lorentz_point_rates(r, leaving);
    for (int k = 0; k < POINT_SIZE; k++)
        arriving[k] = leaving[k];
    expr_substitute(leaving, POINT_SIZE, 0, POINT_SIZE, p->from);
    expr_substitute(arriving, POINT_SIZE, 0, POINT_SIZE, p->to);
    for (int k = 0; k < POINT_SIZE; k++)
        if (wanted >> k & 1)
            bend(p, k, duration, leaving[k], arriving[k]);
    if (!r->layout->traits.retraces)
        straighten_large_step(r, p, duration);
}

path_formulas path_of_step(builder *r, int wanted)
{
    const method_traits *traits = &r->layout->traits;
    const expr duration = duration_of_step(r);
    path_formulas p;
    point_after(r, &r->later, wanted, p.to);
    for (int k = 0; k < POINT_SIZE; k++) {
        p.from[k] = p.to[k];
        p.bend[0][k] = p.bend[1][k] = number(r, 0);
    }
    look_back(r, p.from, POINT_SIZE);
    if (r->last_velocity.c->graph) {
        const vec3 x = vector_before(r, r->x);
        point_of(r, x, p.from[VARIABLE_T], particle_report(r, x, r->last_velocity), wanted, p.from);
    }
    for (int i = 0; i < 3 && traits->retraces; i++) {
        bend(&p, i, duration, p.from[VARIABLE_V + i], p.to[VARIABLE_V + i]);
        /* A centre's velocity is the slope of its position. */
        if (traits->is_centre && wanted & HELD_VELOCITY)
            p.bend[0][VARIABLE_V + i] = p.bend[1][VARIABLE_V + i] =
                expr_div(expr_scale(3, expr_sub(p.bend[1][i], p.bend[0][i])), duration);
    }
    if (!traits->is_centre)
        bend_motion(r, &p, wanted, duration);
    return p;
}

static expr value_at(const path_formulas *p, int k, expr s)
{
    const expr rest = expr_shift(1, expr_scale(-1, s));
    const expr aside =
        expr_mul(rest, expr_add(expr_mul(rest, p->bend[0][k]), expr_mul(s, p->bend[1][k])));
    return expr_if(
        expr_positive(rest),
        expr_add(p->from[k], expr_mul(s, expr_add(expr_sub(p->to[k], p->from[k]), aside))),
        p->to[k]);
}

/* The mean of the bends is minus half the second derivative in the middle, and their difference
 * minus a sixth of the third. */
path_formulas path_between(const path_formulas *p, expr low, expr high)
{
    const expr width = expr_sub(high, low), off_centre = expr_shift(-1, expr_add(low, high));
    path_formulas part;
    for (int k = 0; k < POINT_SIZE; k++) {
        const expr skew = expr_scale(0.5, expr_sub(p->bend[1][k], p->bend[0][k])),
                   mean = expr_add(expr_add(p->bend[0][k], skew),
                                   expr_mul(expr_scale(3, off_centre), skew));
        part.from[k] = value_at(p, k, low);
        part.to[k] = value_at(p, k, high);
        part.bend[0][k] = expr_mul(expr_power(width, 2), expr_sub(mean, expr_mul(width, skew)));
        part.bend[1][k] = expr_mul(expr_power(width, 2), expr_add(mean, expr_mul(width, skew)));
    }
    return part;
}

/* The mean bend moves a point aside by 0 to a quarter of itself, and the difference of the two by
 * less than a twentieth of that either way. */
void path_enclose(const path_formulas *p, const path_formulas *whole, expr slack,
                  enclosure bounds[POINT_SIZE])
{
    expr size[POINT_SIZE];
    for (int k = 0; k < POINT_SIZE; k++) {
        const expr both = expr_add(p->bend[0][k], p->bend[1][k]),
                   skew = expr_abs(expr_sub(p->bend[1][k], p->bend[0][k])),
                   slope = expr_scale(0.5, expr_sub(p->to[k], p->from[k]));
        bounds[k] =
            (enclosure){expr_add(expr_add(p->from[k], slope), expr_scale(0.0625, both)), slope,
                        expr_add(expr_scale(0.0625, expr_abs(both)), expr_scale(0.05, skew))};
        size[k] = expr_larger(expr_abs(whole->bend[0][k]), expr_abs(whole->bend[1][k]));
    }
    for (int k = 0; k < POINT_SIZE; k++) {
        const int first = k / 3 * 3;
        const expr of_vector =
            k < VARIABLE_T ? expr_larger(expr_larger(size[first], size[first + 1]), size[first + 2])
                           : size[k];
        bounds[k].radius = expr_add(bounds[k].radius, expr_mul(slack, of_vector));
    }
}

/* The end counts for itself, since the bound holds only up to rounding. */
condition may_meet(condition test, const path_formulas *p, expr slack)
{
    enclosure bounds[POINT_SIZE];
    path_enclose(p, p, slack, bounds);
    condition at_end = test;
    expr_substitute(&at_end.node, 1, 0, POINT_SIZE, p->to);
    return expr_or(at_end, expr_may_hold(test, bounds, POINT_SIZE));
}

void path_point(const step_path *p, double s, double point[POINT_SIZE])
{
    for (int k = 0; k < POINT_SIZE; k++) {
        const double aside = (1 - s) * ((1 - s) * p->bend[0][k] + s * p->bend[1][k]);
        point[k] = s == 1 ? p->to[k] : p->from[k] + s * (p->to[k] - p->from[k] + aside);
    }
}
