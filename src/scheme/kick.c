#include "scheme/kick.h"

#include "model/collisions.h"
#include "model/validity.h"
#include "scheme/exposure.h"

#include <math.h>

/* A normal draw takes two. */
enum {
    DRAW_TIME,
    DRAW_ALONG,
    DRAW_ACROSS = DRAW_ALONG + 2,
    DRAW_DEFLECTION,
    DRAW_AZIMUTH,
    DRAW_MOVE
};

void declare_kicks(builder *r)
{
    if (!is_kicked(r))
        return;
    r->layout->kick_clock = builder_column(r, "kick_clock", ROLE_TALLY, 1);
    r->layout->kick_elapsed =
        is_adaptive(r) ? builder_column(r, "kick_elapsed", ROLE_TALLY, 1) : NULL;
}

condition kick_is_due(const builder *r)
{
    const layout *l = r->layout;
    if (!l->kick_clock)
        return expr_truth(r->graph, false);
    const expr due = variable_of(r, l->kick_clock, 0), clock = variable_of(r, l->clock, 0);
    if (!l->kick_elapsed)
        return expr_at_most(due, clock);
    return expr_or(expr_less(due, clock), expr_and(expr_at_most(due, clock),
                                                   expr_at_most(variable_of(r, l->kick_elapsed, 0),
                                                                variable_of(r, l->elapsed, 0))));
}

/* All particles draw the same time, as particle 0 would. A fixed step takes a kick at its own
 * start. */
static void schedule(builder *r, phase *p, expr count, expr interval)
{
    const layout *l = r->layout;
    expr share = builder_draw(r, count, DRAW_TIME);
    expr_substitute(&share, 1, l->number->first, 1, (expr[]){number(r, 0)});
    const expr due = expr_apply(OP_COPY,
                                expr_mul(expr_add(count, share), expr_div(interval, r->step))),
               clock = expr_apply(OP_FLOOR, due);
    assign(p, variable_of(r, l->kick_clock, 0), clock);
    if (l->kick_elapsed)
        assign(p, variable_of(r, l->kick_elapsed, 0), expr_mul(expr_sub(due, clock), r->step));
}

/* The new speed, and the cosine and the sine of the deflection. */
typedef struct {
    collision_rates rates;
    expr speed, cosine, sine;
} kick;

/* The speed is the length of a damped and diffusing vector, so it cannot turn negative. The mean of
 * the cosine is exactly exp(-nu dt), with nu = 2 D_perp/v^2. */
static kick kick_of(builder *r, expr speed_squared, expr count, expr dt)
{
    collision_rates c = collision_rates_of(r->field, r->input, ALL_BACKGROUNDS, speed_squared);
    c = (collision_rates){c.drag, scalar_at(c.D_par, r->x), scalar_at(c.D_perp, r->x),
                          scalar_at(c.gamma, r->x)};
    const expr z = expr_mul(expr_scale(0.5, dt), c.gamma), kept = quotient(1, expr_shift(1, z)),
               s = expr_mul(square_root(expr_mul(expr_scale(2, dt), c.D_par)), kept),
               along = expr_add(
                   expr_mul(square_root(speed_squared), expr_mul(expr_sub(number(r, 1), z), kept)),
                   expr_mul(s, builder_normal_draw(r, count, DRAW_ALONG))),
               across_squared = expr_mul(expr_scale(-2, expr_power(s, 2)),
                                         expr_apply(OP_LOG, builder_draw(r, count, DRAW_ACROSS)));
    const expr spread = expr_apply(
                   OP_TANH, expr_div(expr_mul(dt, c.D_perp), expr_shift(1e-300, speed_squared))),
               w = expr_apply(
                   OP_EXP,
                   expr_mul(spread, expr_apply(OP_LOG, builder_draw(r, count, DRAW_DEFLECTION))));
    return (kick){c, square_root(expr_add(expr_power(along, 2), across_squared)),
                  expr_shift(-1, expr_scale(2, w)),
                  expr_scale(2, square_root(expr_mul(w, expr_sub(number(r, 1), w))))};
}

/* A unit vector at right angles to the unit vector n, from Duff and others, "Building an
 * Orthonormal Basis, Revisited". */
static vec3 random_across(builder *r, vec3 n, expr count, int use)
{
    const expr sign = expr_if(expr_less(n.c[2], number(r, 0)), number(r, -1), number(r, 1)),
               angle = expr_scale(2 * M_PI, builder_draw(r, count, use)),
               a = expr_apply(OP_COS, angle), b = expr_apply(OP_SIN, angle),
               along = expr_add(expr_mul(a, n.c[0]), expr_mul(b, n.c[1])),
               back = expr_div(along, expr_shift(1, expr_abs(n.c[2])));
    return (vec3){{expr_sub(a, expr_mul(back, n.c[0])), expr_sub(b, expr_mul(back, n.c[1])),
                   expr_scale(-1, expr_mul(sign, along))}};
}

/* It keeps its place. One at rest counts as moving along z. */
static kick kick_particle(builder *r, phase *p, expr speed_squared, expr count, expr dt)
{
    const kick k = kick_of(r, speed_squared, count, dt);
    vec3 direction = times(expr_power(speed_squared, -0.5), r->momentum);
    for (int i = 0; i < 3; i++)
        direction.c[i] = expr_if(expr_positive(speed_squared), direction.c[i], number(r, i == 2));
    assign_vector(
        p, r->momentum,
        times(k.speed, add(times(k.cosine, direction),
                           times(k.sine, random_across(r, direction, count, DRAW_AZIMUTH)))));
    return k;
}

static expr one_less_square(expr a)
{
    return expr_larger(expr_sub(expr_constant(a.graph, 1), expr_power(a, 2)),
                       expr_constant(a.graph, 0));
}

/* It moves across B by sqrt(4 D_X dt), with D_X = (D_par (1 - p^2) + D_perp (1 + p^2))/(2 |B|^2)
 * for the pitch p. Where the field has ended at its new place, the wall will take it. */
static kick kick_centre(builder *r, phase *p, expr speed_squared, expr count, expr dt)
{
    const kick k = kick_of(r, speed_squared, count, dt);
    const vec3 B = at(nested(r->field->B), r->x);
    const expr per_N = expr_power(squared(B), -0.5),
               pitch = expr_mul(r->parallel, expr_power(expr_shift(1e-300, speed_squared), -0.5)),
               azimuth = expr_scale(2 * M_PI, builder_draw(r, count, DRAW_AZIMUTH)),
               new_pitch = expr_add(expr_mul(pitch, k.cosine),
                                    expr_mul(expr_mul(square_root(one_less_square(pitch)), k.sine),
                                             expr_apply(OP_COS, azimuth)));
    const expr D = expr_add(expr_mul(k.rates.D_par, one_less_square(pitch)),
                            expr_mul(k.rates.D_perp, expr_shift(1, expr_power(pitch, 2)))),
               distance = expr_mul(per_N, square_root(expr_mul(expr_scale(2, dt), D)));
    const vec3 X = add(r->x, times(expr_if(expr_finite(distance), distance, number(r, 0)),
                                   random_across(r, times(per_N, B), count, DRAW_MOVE)));
    const expr per_new_N = expr_power(squared(at(nested(r->field->B), X)), -0.5);
    assign_vector(p, r->x, X);
    assign(p, r->parallel, expr_mul(k.speed, new_pitch));
    assign(p, r->mu,
           expr_mul(expr_mul(expr_scale(0.5, expr_power(k.speed, 2)), one_less_square(new_pitch)),
                    expr_if(expr_finite(per_new_N), per_new_N, per_N)));
    return k;
}

static expr speed_squared_of(const builder *r)
{
    if (!r->layout->traits.is_centre)
        return squared(r->momentum);
    const expr N = square_root(squared(at(nested(r->field->B), r->x)));
    return expr_add(expr_power(r->parallel, 2), expr_mul(expr_scale(2, expr_abs(r->mu)), N));
}

/* The mean of the kicks' errors, in which each counts as much as it has done. A few that have done
 * little count less. Those that a fixed step takes at once count as one. */
static void watch_kicks(builder *r, phase *p, expr error_rate, expr interval)
{
    const double little = 0.1, largest = 10;
    if (r->purpose != WATCHED)
        return;
    const expr sum = builder_scalar(r, "kick_errors", ROLE_TALLY),
               squared_sum = builder_scalar(r, "kick_errors_squared", ROLE_TALLY);
    const expr error = expr_smaller(expr_mul(error_rate, interval), number(r, largest)),
               at_once = is_adaptive(r) ? number(r, 1)
                                        : expr_larger(expr_div(r->step, interval), number(r, 1));
    set_scalar(&r->start, sum, number(r, 0));
    set_scalar(&r->start, squared_sum, number(r, 0));
    assign(p, sum, expr_add(sum, error));
    assign(p, squared_sum, expr_add(squared_sum, expr_power(error, 2)));
    watch_figure(r, DOUBT_KICKS, expr_div(expr_mul(at_once, squared_sum), expr_shift(little, sum)));
    watch_figure(r, GAUGE_KICK_INTERVAL, interval);
}

/* Each particle keeps its interval, so a resumed run goes on with the one that was chosen at first.
 */
void write_kicks(builder *r)
{
    if (!is_kicked(r))
        return;
    const expr interval = builder_scalar(r, "time_between_kicks", ROLE_CONSTANT),
               count = builder_scalar(r, "kicks", ROLE_TALLY), given = r->field->kick_interval,
               first = expr_apply(
                   OP_FLOOR,
                   expr_div(expr_mul(r->step, variable_of(r, r->layout->clock, 0)), given));
    set_scalar(&r->start, interval, given);
    set_scalar(&r->start, count, first);
    schedule(r, &r->start.phases[PHASE_COMMIT], first, given);

    phase *p = &r->later.phases[PHASE_KICK];
    const expr speed_squared = speed_squared_of(r),
               was_kicked = builder_scalar(r, "was_kicked", ROLE_SCRATCH);
    const kick k = (r->layout->traits.is_centre ? kick_centre : kick_particle)(r, p, speed_squared,
                                                                               count, interval);
    watch_kicks(r, p, kick_error_rate(k.rates, speed_squared), interval);
    watch_exposure(r, p, speed_squared);
    assign(p, count, expr_shift(1, count));
    schedule(r, p, expr_shift(1, count), interval);
    assign_only_where(p, kick_is_due(r));
    assign(p, was_kicked, expr_indicator(kick_is_due(r)));
    assign_only_where(&r->later.phases[PHASE_KICKED], expr_positive(was_kicked));
}
