#include "integrator/scheme.h"

#include <math.h>

/* The size of the last coefficient in a sum, or 1. */
static double last_coefficient(expr sum)
{
    expr term = expr_has_op(sum, OP_ADD) ? expr_arg(sum, 1) : sum;
    bool scaled = expr_has_op(term, OP_MUL) && expr_is_constant(expr_arg(term, 0));
    double size = scaled ? fabs(expr_node_of(expr_arg(term, 0)).value) : 1;
    return size * (1 / size) == 1 ? size : 1;
}

setting setting_create(const field *f, double h, bool uses_A1)
{
    vec3 d = vec3_variable(f->graph, VAR_D), remainder = vec3_zero(f->graph);
    for (int i = 0; i < 3 && uses_A1; i++)
        remainder.c[i] = expr_taylor_remainder(f->A1.c[i], d.c);
    vec3 nested = remainder;
    expr_horner(nested.c, 3);
    double unit = last_coefficient(nested.c[expr_is(nested.c[0], 0) ? 2 : 0]);

    /* One pass over all nine, so that they keep sharing subexpressions. */
    const vec3 parts[] = {scale(h / 2, f->B), scale(h * h / 2, f->E), scale(1 / unit, remainder)};
    expr all[9];
    for (int i = 0; i < 9; i++)
        all[i] = parts[i / 3].c[i % 3];
    expr_horner(all, COUNT_OF(all));
    return (setting){.field = f,
                     .h = h,
                     .turn = {{all[0], all[1], all[2]}},
                     .kick = {{all[3], all[4], all[5]}},
                     .remainder = {{all[6], all[7], all[8]}},
                     .remainder_unit = unit};
}

vec3 remainder_at(const setting *s, vec3 x, vec3 d)
{
    vec3 remainder = s->remainder;
    expr_substitute(remainder.c, 3, VAR_X, 6,
                    (expr[]){x.c[0], x.c[1], x.c[2], d.c[0], d.c[1], d.c[2]});
    return remainder;
}

vec3 along(const field *f, vec3 v) { return times(dot(direction(f), v), direction(f)); }

vec3 across(const field *f, double factor, vec3 v)
{
    if (factor == 1)
        return v;
    vec3 parallel = along(f, v);
    return add(parallel, scale(factor, sub(v, parallel)));
}

vec3 drift(const field *f, vec3 x, vec3 v)
{
    vec3 force = add_cross(at(f->E, x), along(f, v), at(f->B1, x));
    return scale(f->eps, cross(force, direction(f)));
}

/* d' = h w + Psi (h w x t + e + h/4 (R(-d) - R(d'))), where d = 2 h w - d'. */
step_equation start_with_mean_velocity(const setting *s, double psi, vec3 x, vec3 w)
{
    vec3 mean = scale(s->h, w), force = add_cross(at(s->kick, x), mean, at(s->turn, x));
    vec3 back = sub(unknown(s), scale(2, mean));
    vec3 gap = sub(remainder_at(s, x, back), remainder_at(s, x, unknown(s)));
    return (step_equation){.guess = add(mean, across(s->field, psi, force)),
                           .gain = expr_constant(s->field->graph, s->h / 4 * s->remainder_unit),
                           .correction = across(s->field, psi, gap),
                           .noise = scale(s->h / 2 * s->remainder_unit, remainder_at(s, x, mean))};
}

step_equation unfiltered_start(const setting *s, vec3 x, vec3 v)
{
    return start_with_mean_velocity(s, 1, x, v);
}

vec3 unfiltered_velocity(const setting *s, vec3 x, vec3 w)
{
    (void)s;
    (void)x;
    return w;
}

expr energy(const field *f, vec3 x, vec3 v)
{
    expr phi = f->phi;
    expr_horner(&phi, 1);
    expr_substitute(&phi, 1, VAR_X, 3, x.c);
    return expr_add(phi, expr_scale(0.5, dot(v, v)));
}

expr magnetic_moment(const field *f, vec3 x, vec3 v)
{
    vec3 B = f->B;
    expr_horner(B.c, 3);
    B = at(B, x);
    expr inverse = expr_power(dot(B, B), -0.5);
    vec3 across_B = times(inverse, cross(v, B));
    expr moment = expr_scale(0.5 / f->eps, expr_mul(inverse, dot(across_B, across_B)));
    return vec3_is_zero(B) ? expr_constant(f->graph, NAN) : moment;
}
