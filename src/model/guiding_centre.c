/* The guiding centre X and its velocity u along B, with the magnetic moment mu constant:
 *
 *     X' = (u B* + F x b)/(b . B*)      B* = B + u curl b + curl vE
 *     u' = B* . F/(b . B*)              F  = E - mu grad N - grad |vE|^2/2
 *
 * With relativity and without E, gamma is constant and divides B. docs/methods.md has the start,
 * and the rules for the step and for validity. */
#include "model/guiding_centre.h"

#include "model/equations.h"
#include "model/lorentz.h"
#include "model/validity.h"

#include <math.h>

/* Q(M) = (rho . M w - 3 w . M rho)/4 */
static expr gyrophase_term(const mat3 *M, vec3 rho, vec3 w)
{
    return expr_scale(0.25, expr_sub(dot(rho, apply(M, w)), expr_scale(3, dot(w, apply(M, rho)))));
}

/* To first order in the gyroradius rho. U is the velocity without the gyration, and w the rest. */
centre centre_of(const field *f, vec3 x, vec3 v, vec3 *gyration)
{
    const local_field l = local_field_at(f, x);
    expr u0 = dot(v, l.b);
    vec3 U = add(times(u0, l.b), l.vE);
    mat3 DU;
    for (int i = 0; i < 3; i++)
        DU.row[i] = add(times(u0, l.Db.row[i]), l.DvE.row[i]);
    vec3 w = add(sub(v, U), times(l.inverse_N, cross(apply(&DU, U), l.b)));
    vec3 rho = times(l.inverse_N, cross(l.b, w)), X = sub(x, rho);
    expr turning = expr_add(dot(l.vE, apply(&l.Db, rho)), dot(rho, apply(&l.Db, U)));
    expr gyration_energy = expr_sub(expr_scale(0.5, squared(w)), gyrophase_term(&DU, rho, w));
    *gyration = w;
    return (centre){.X = X,
                    .u = expr_add(expr_sub(u0, turning), gyrophase_term(&l.Db, rho, w)),
                    .mu = expr_mul(gyration_energy, local_field_at(f, X).inverse_N)};
}

/* X' and u'. They are NaN where the centre has met B = 0: there b turns against the direction
 * that it had a moment ago, or b . B* passes through 0. */
static void rates(const local_field *l, centre c, vec3 direction_before, expr rate[4])
{
    vec3 curl_b = times(l->inverse_N, add_cross(curl_from(&l->DB), l->b, l->grad_N));
    vec3 B_star = add(add(l->B, times(c.u, curl_b)), curl_from(&l->DvE));
    vec3 F = sub(sub(l->E, times(c.mu, l->grad_N)), apply_transposed(&l->DvE, l->vE));
    expr along = dot(l->b, B_star);
    condition regular = expr_and(expr_positive(along), expr_positive(dot(l->b, direction_before)));
    expr factor = expr_if(regular, quotient(1, along), expr_constant(along.graph, NAN));
    vec3 velocity = times(factor, add_cross(times(c.u, B_star), F, l->b));
    for (int i = 0; i < 3; i++)
        rate[i] = velocity.c[i];
    rate[3] = expr_mul(factor, dot(B_star, F));
}

/* u^2 + 2 mu N, which leaves out the drift. */
static expr own_speed_squared(const local_field *l, centre c)
{
    return expr_add(expr_power(c.u, 2), expr_scale(2, expr_mul(c.mu, l->N)));
}

/* omega = max((|v| + |vE|)/L, |DvE|, sqrt(|E_par|/L + |b . grad E_par|)), with
 * 1/L = max(|DB|/N, sqrt(|DDB|/N)). */
static expr fastest_rate(const field *f, vec3 v)
{
    const local_field l = local_field_at(f, vec3_variable(f->graph, 0));
    expr second = expr_constant(f->graph, 0), E_par = dot(l.E, l.b);
    for (int i = 0; i < 3; i++) {
        const mat3 hessian = jacobian(gradient(f->B.c[i]));
        second = expr_add(second, sum_of_squares(&hessian));
    }
    expr inverse_L = expr_larger(square_root(expr_mul(square_root(second), l.inverse_N)),
                                 expr_mul(square_root(sum_of_squares(&l.DB)), l.inverse_N));
    expr speed = expr_add(square_root(squared(v)), square_root(squared(l.vE)));
    expr slope = expr_add(dot(l.b, apply(&l.DE, l.b)), dot(l.E, apply(&l.Db, l.b)));
    expr pushed = square_root(expr_add(expr_mul(expr_abs(E_par), inverse_L), expr_abs(slope)));
    return expr_larger(expr_larger(pushed, square_root(sum_of_squares(&l.DvE))),
                       expr_mul(speed, inverse_L));
}

static const char *cannot_start(const field_values *there)
{
    return length_of(there->B) > 0 ? NULL : "B is 0, so there is no gyration to have a centre";
}

/* Four points of the gyration are tried at each step; or at each watch, if the wall is a table. */
static void watch_wall(builder *r, equations *e, const local_field *l, expr gyroradius)
{
    const condition wall = r->field->material_wall;
    if (expr_is_constant(wall.node))
        return;
    const vec3 upright = vec3_constant(r->graph, (double[]){0.01, 0.02, 1}),
               side = cross(l->b, upright),
               first = times(expr_mul(gyroradius, expr_power(squared(side), -0.5)), side),
               second = cross(l->b, first);
    condition touches = expr_truth(r->graph, false);
    for (int k = 0; k < 4; k++)
        touches = expr_or(
            touches, (condition){scalar_at(
                         wall.node, add(r->x, scale(k < 2 ? 1 : -1, k % 2 ? first : second)))});
    const bool is_costly = expr_holds_op(&wall.node, 1, OP_TABLE);
    column *grazed =
        builder_change(r, builder_column(r, "has_grazed", is_costly ? ROLE_TALLY : ROLE_STATE, 1));
    grazed->derived = grazed->is_measure = true;
    r->layout->has_grazed = grazed;
    const expr flag = variable_of(r, grazed, 0);
    set_scalar(&r->start, flag, number(r, 0));
    assign(is_costly ? &r->later.phases[PHASE_KEEP] : &e->followers, flag,
           expr_if(touches, number(r, 1), flag));
}

/* The energy error is the only sign of a long step. It falls with the eighth power of the step,
 * so its root is the fourth power of the factor by which the step is too long. Where E has no
 * potential, the work that it has done takes that one's place. */
static void watch(builder *r, equations *e, const field *f, const local_field *l, centre now,
                  expr own_speed, expr speed_squared)
{
    if (r->purpose != WATCHED)
        return;
    const expr largest_delta = builder_scalar(r, "largest_delta", ROLE_STATE);
    set_scalar(&r->start, largest_delta, number(r, 0));
    assign(&e->followers, largest_delta, expr_larger(delta_squared(l, own_speed), largest_delta));

    const expr inverse_mean = watch_motion(r, speed_squared),
               kinetic = expr_scale(0.5, speed_squared);
    expr imbalance = energy_error_of(r);
    if (r->field->why_no_phi) {
        const int k = e->size++;
        e->variable[k] = derived_state(r, "work", kinetic);
        e->rate[k] = dot(l->E, (vec3){{e->rate[0], e->rate[1], e->rate[2]}});
        e->kept_rate[k] = builder_scalar(r, "power", ROLE_STATE);
        follow_kicks(r, e->variable[k], kinetic);
        imbalance = expr_abs(expr_sub(kinetic, e->variable[k]));
    }
    const expr error = watch_energy(r, imbalance, inverse_mean);
    watch_figure(r, DOUBT_STEP, square_root(expr_scale(1 / CENTRE_ENERGY_ERROR, error)));
    const expr w = square_root(expr_scale(2, expr_mul(expr_abs(now.mu), l->N)));
    watch_wall(r, e, l, expr_mul(w, l->inverse_N));
    watch_figure(
        r, DOUBT_ADIABATIC,
        expr_larger(fine_structure(r, f, l, add(times(now.u, l->b), l->vE), w), largest_delta));
    watch_figure(r, GAUGE_DELTA, largest_delta);
    watch_figure(r, GAUGE_TURN, expr_mul(expr_power(r->step, 2), squared(l->B)));
}

equations guiding_centre_equations(builder *r)
{
    const bool relativistic = is_relativistic(r);
    if (relativistic && !vec3_is_zero(r->field->E))
        BUILDER_REFUSE(
            r, KEY_SPEED_OF_LIGHT,
            "%s takes speed_of_light only where E = 0; use boris-synchronous or reference",
            r->name);
    if (relativistic) {
        r->gamma = builder_scalar(r, "gamma", ROLE_CONSTANT);
        set_scalar(&r->start, r->gamma, r->given_gamma);
    }
    const centre now = {r->x, builder_scalar(r, "parallel_velocity", ROLE_STATE),
                        builder_scalar(r, "mu", role_between_kicks(r))};
    r->parallel = now.u;
    r->mu = now.mu;
    const vec3 velocity = builder_vector(r, "centre_velocity", ROLE_STATE),
               direction = builder_vector(r, "direction", ROLE_STATE);

    const field at_first = field_felt(r->field, r->given_gamma), f = field_felt(r->field, r->gamma);
    const centre first = centre_of(&at_first, r->given_x, r->given_v, &(vec3){0});
    set_vector(&r->start, now.X, first.X);
    set_scalar(&r->start, now.u, first.u);
    set_scalar(&r->start, now.mu, first.mu);
    set_vector(&r->start, direction, at(r->field->B, r->given_x));

    const local_field l = local_field_at(&f, now.X);
    equations e = {.size = 4,
                   .moving = 4,
                   .variable = {now.X.c[0], now.X.c[1], now.X.c[2], now.u},
                   .kept_rate = {velocity.c[0], velocity.c[1], velocity.c[2],
                                 builder_scalar(r, "acceleration", ROLE_STATE)}};
    rates(&l, now, direction, e.rate);
    assign_vector(&e.followers, direction, l.b);

    const expr own_speed = own_speed_squared(&l, now),
               speed_squared = add_dot(own_speed, l.vE, l.vE);
    const expr inertia = expr_div(expr_power(r->gamma, 2), expr_shift(1, r->gamma));
    e.speed = square_root(speed_squared);
    r->start.report = r->later.report = (observation){
        velocity,
        {[ENERGY] = expr_add(potential_at(r, now.X), expr_mul(inertia, speed_squared)),
         [MOMENT] = expr_div(expr_mul(r->gamma, now.mu), f.eps)}};
    watch(r, &e, &f, &l, now, own_speed, speed_squared);
    method_traits *traits = &r->layout->traits;
    traits->is_centre = true;
    traits->fastest_rate = is_adaptive(r) ? NULL : fastest_rate;
    traits->cannot_start = cannot_start;
    traits->why_not_finite = "its centre met B = 0, or a field too weak to guide it";
    return e;
}
