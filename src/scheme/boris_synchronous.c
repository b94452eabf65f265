/* Boris's scheme with x and v at the same time: half a drift, the kick and turn, half a drift.
 * The turn is a rotation, so without E the speed stays constant to rounding. With relativity the
 * state is p = gamma v, and the scheme is that of Higuera and Cary, "Structure-preserving
 * second-order integration of relativistic charged particle trajectories in electromagnetic
 * fields". */
#include "model/lorentz.h"
#include "model/validity.h"
#include "scheme/boris.h"

/* The turn over g, where g^2 = (sigma + sqrt(sigma^2 + 4 (|turn|^2 + (q . turn)^2/c^2)))/2 and
 * sigma = 1 + |q|^2/c^2 - |turn|^2. This g is the gamma in the middle of the turn. */
static vec3 slowed(const builder *r, vec3 turn, vec3 q)
{
    if (!is_relativistic(r))
        return turn;
    expr sigma = expr_sub(expr_shift(1, expr_mul(r->slowness, squared(q))), squared(turn));
    expr rest = expr_add(squared(turn), expr_mul(r->slowness, expr_power(dot(q, turn), 2)));
    expr g_squared = expr_scale(
        0.5, expr_add(sigma, square_root(expr_add(expr_power(sigma, 2), expr_scale(4, rest)))));
    return times(expr_power(g_squared, -0.5), turn);
}

static vec3 drifted(const builder *r, expr duration, vec3 x, vec3 p)
{
    return add(x, times(expr_div(duration, gamma_of(r, p)), p));
}

boris_step boris_synchronous_step(const builder *r, expr h, vec3 x, vec3 p)
{
    const expr half = expr_scale(0.5, h);
    boris_step s = {.middle = drifted(r, half, x, p)};
    s.kick = at(nested(times(half, r->field->E)), s.middle);
    s.turn = slowed(r, at(nested(times(half, r->field->B)), s.middle), add(p, s.kick));
    s.p = kick_turn_kick(p, s.turn, s.kick);
    s.x = drifted(r, half, s.middle, s.p);
    return s;
}

void write_boris_synchronous(builder *r)
{
    const expr half = expr_scale(0.5, r->h);
    const vec3 p = lorentz_momentum(r);
    const boris_step s = boris_synchronous_step(r, r->h, r->x, p);
    set_vector(&r->later, r->x, s.x);
    set_vector(&r->later, p, s.p);

    r->field_time = expr_add(r->t, half);
    r->field_point = s.middle;
    const expr p_squared = vec3_is_zero(s.kick) ? squared(p) : add_dot(squared(p), s.p, s.p);
    r->reach_squared = expr_mul(
        expr_power(half, 2),
        is_relativistic(r) ? expr_smaller(p_squared, expr_power(r->slowness, -1)) : p_squared);
    phase *commit = &r->later.phases[PHASE_COMMIT];
    set_trial_move(r, &r->later.phases[PHASE_BEGIN], times(r->h, r->later.report.velocity), r->h);
    watch_resolved_gyration(r,
                            watch_every_step(r, commit, size_of_turn(s.turn),
                                             times(expr_power(half, -1), s.kick), false),
                            1);
}
