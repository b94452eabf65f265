#include "model/lorentz.h"

#include "model/equations.h"
#include "model/validity.h"

#include <math.h>

expr gamma_of(const builder *r, vec3 p)
{
    return square_root(expr_shift(1, expr_mul(r->slowness, squared(p))));
}

field field_felt(const field *f, expr gamma)
{
    field felt = *f;
    felt.B = times(expr_power(gamma, -1), f->B);
    felt.typed_B = times(expr_power(gamma, -1), f->typed_B);
    felt.E = times(expr_power(gamma, -1), f->E);
    return felt;
}

/* One pass over both, so that they keep sharing subexpressions. */
force_fields fields_at(const field *f, vec3 x)
{
    expr all[] = {f->B.c[0], f->B.c[1], f->B.c[2], f->E.c[0], f->E.c[1], f->E.c[2]};
    expr_horner(all, COUNT_OF(all));
    expr_substitute(all, COUNT_OF(all), VARIABLE_X, 3, x.c);
    return (force_fields){{{all[0], all[1], all[2]}}, {{all[3], all[4], all[5]}}};
}

static expr moment_of(const field *f, vec3 x, vec3 p)
{
    const vec3 B = at(nested(f->B), x);
    const expr inverse = expr_power(dot(B, B), -0.5),
               scale = expr_div(expr_constant(f->graph, 0.5), f->eps);
    const vec3 across_B = times(inverse, cross(p, B));
    return vec3_is_zero(B) ? expr_constant(f->graph, NAN)
                           : expr_mul(scale, expr_mul(inverse, squared(across_B)));
}

observation particle_report(builder *r, vec3 x, vec3 p)
{
    const expr gamma = gamma_of(r, p), kinetic = expr_div(squared(p), expr_shift(1, gamma));
    return (observation){
        times(expr_power(gamma, -1), p),
        {[ENERGY] = expr_add(potential_at(r, x), kinetic), [MOMENT] = moment_of(r->field, x, p)}};
}

vec3 lorentz_momentum(builder *r)
{
    const vec3 p = r->momentum = builder_vector(r, "momentum", ROLE_STATE);
    set_vector(&r->start, r->x, r->given_x);
    set_vector(&r->start, p, times(r->given_gamma, r->given_v));
    r->start.report = r->later.report = particle_report(r, r->x, p);
    r->gamma = gamma_of(r, p);
    return p;
}

equations lorentz_equations(builder *r)
{
    const vec3 p = lorentz_momentum(r), v = r->later.report.velocity;
    const force_fields there = fields_at(r->field, r->x);
    const vec3 force = add_cross(there.E, v, there.B),
               kept = builder_vector(r, "force", ROLE_STATE);
    equations e = {.size = 6, .moving = 6, .is_smooth = r->field->is_smooth};
    for (int i = 0; i < 3; i++) {
        e.variable[i] = r->x.c[i];
        e.rate[i] = v.c[i];
        e.variable[3 + i] = p.c[i];
        e.rate[3 + i] = force.c[i];
        e.kept_rate[3 + i] = kept.c[i];
    }
    watch_any_method(r, squared(v));
    return e;
}

/* v' = (F - (v . F) v/c^2)/gamma, where F is the force. */
void lorentz_point_rates(builder *r, expr rates[POINT_SIZE])
{
    const field *f = r->field;
    const vec3 x = vec3_variable(r->graph, VARIABLE_X), v = vec3_variable(r->graph, VARIABLE_V);
    const force_fields there = fields_at(f, x);
    const expr inverse_gamma =
        square_root(expr_sub(number(r, 1), expr_mul(r->slowness, squared(v))));
    const vec3 force = add_cross(there.E, v, there.B);
    const vec3 change =
        times(inverse_gamma, sub(force, times(expr_mul(r->slowness, dot(v, there.E)), v)));
    for (int i = 0; i < 3; i++) {
        rates[VARIABLE_X + i] = v.c[i];
        rates[VARIABLE_V + i] = change.c[i];
    }
    rates[VARIABLE_T] = number(r, 1);
    rates[VARIABLE_ENERGY] =
        add_dot(derivative(f->phi, VARIABLE_T), v, add(f->E, gradient(f->phi)));
    const expr moment = moment_of(f, x, times(expr_power(inverse_gamma, -1), v));
    rates[VARIABLE_MOMENT] = number(r, 0);
    for (int k = 0; k <= VARIABLE_T; k++)
        rates[VARIABLE_MOMENT] =
            expr_add(rates[VARIABLE_MOMENT], expr_mul(derivative(moment, k), rates[k]));
}
