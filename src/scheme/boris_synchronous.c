/* Boris's scheme with x and v at the same time: half a drift, the kick and turn, half a drift.
 * The turn is a rotation, so without E the speed stays constant to rounding. With relativity the
 * state is p = gamma v, and the scheme is that of Higuera and Cary, "Structure-preserving
 * second-order integration of relativistic charged particle trajectories in electromagnetic
 * fields". */
#include <math.h>

#include "model/validity.h"
#include "scheme/boris.h"

/* The turn over g, where g^2 = (sigma + sqrt(sigma^2 + 4 (|turn|^2 + (q . turn)^2/c^2)))/2 and
 * sigma = 1 + |q|^2/c^2 - |turn|^2. This g is the gamma in the middle of the turn. */
static vec3 slowed(double c, vec3 turn, vec3 q)
{
    if (isinf(c))
        return turn;
    expr sigma = expr_sub(expr_shift(1, expr_scale(1 / (c * c), squared(q))), squared(turn));
    expr rest = expr_add(squared(turn), expr_scale(1 / (c * c), expr_power(dot(q, turn), 2)));
    expr g_squared = expr_scale(
        0.5, expr_add(sigma, square_root(expr_add(expr_power(sigma, 2), expr_scale(4, rest)))));
    return times(expr_power(g_squared, -0.5), turn);
}

static vec3 half_drift(const builder *r, vec3 x, vec3 p)
{
    return add(x, times(expr_scale(r->h / 2, expr_power(gamma_of(r->c, p), -1)), p));
}

void write_boris_synchronous(builder *r)
{
    vec3 x = r->x, p = builder_vector(r, "carry", ROLE_STATE);
    move_to(r, &r->start, r->given_x);
    set_vector(&r->start, p, times(r->given_gamma, r->given_v));

    r->field_lead = 0.5;
    vec3 middle = half_drift(r, x, p);
    vec3 kick = at(nested(scale(r->h / 2, r->field->E)), middle);
    vec3 turn = slowed(r->c, at(nested(scale(r->h / 2, r->field->B)), middle), add(p, kick));
    vec3 p_next = kick_turn_kick(p, turn, kick);
    move_to(r, &r->step, half_drift(r, middle, p_next));
    set_vector(&r->step, p, p_next);
    r->field_point = middle;
    r->reach_squared =
        expr_scale(r->h * r->h / 4, expr_smaller(add_dot(squared(p), p_next, p_next),
                                                 expr_constant(r->graph, r->c * r->c)));

    r->start.report = r->step.report = particle_report(r, x, p);
    r->gamma = gamma_of(r->c, p);
    set_trial_move(r, &r->step, PHASE_BEGIN, scale(r->h, r->step.report.velocity));
    watch_resolved_gyration(r, watch_turn(r, PHASE_COMMIT, turn));
}
