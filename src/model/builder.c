#include "model/builder.h"

#include <math.h>

void builder_columns(builder *r, const char *name, column_role role, int parts, expr *variables)
{
    const column *c = column_add(r->columns, name, "", role, parts);
    if (!c || (column_is_stored(c) && parts != 1 && parts != 3))
        BUILDER_REFUSE(r, KEY_METHODS, "%s may have %d columns, and store only numbers and vectors",
                       r->name, MAX_COLUMNS);
    for (int i = 0; i < parts; i++)
        variables[i] = expr_variable(r->graph, c ? c->first + i : 0);
}

expr builder_scalar(builder *r, const char *name, column_role role)
{
    expr variable;
    builder_columns(r, name, role, 1, &variable);
    return variable;
}

vec3 builder_vector(builder *r, const char *name, column_role role)
{
    vec3 variable;
    builder_columns(r, name, role, 3, variable.c);
    return variable;
}

expr builder_variable(const builder *r, const char *name, const char *suffix, int part)
{
    const column *c = column_find(r->columns, name, suffix);
    return c ? expr_variable(r->graph, c->first + part) : expr_constant(r->graph, NAN);
}

vec3 builder_before(const builder *r, const char *name)
{
    return vec3_variable(r->graph, column_find(r->columns, name, "")->before);
}

void move_to(const builder *r, routine *p, vec3 next)
{
    set_vector(p, r->x, next);
    p->next = next;
    p->moves_in = PHASE_COMMIT;
}

void set_trial_move(builder *r, routine *p, int known_in, vec3 move)
{
    if (field_is_polynomial(r->field))
        return;
    if (!column_find(r->columns, "heading", ""))
        builder_vector(r, "heading", ROLE_OUTCOME);
    for (int i = 0; i < 3; i++)
        phase_set(&p->phases[known_in], 1, (expr[]){builder_variable(r, "heading", "", i)},
                  &move.c[i]);
}

expr scalar_at(expr f, vec3 x)
{
    expr_substitute(&f, 1, 0, 3, x.c);
    return f;
}

vec3 builder_origin(builder *r)
{
    if (!column_find(r->columns, "origin", ""))
        phase_set(&r->start.phases[PHASE_BEGIN], 3, builder_vector(r, "origin", ROLE_CONSTANT).c,
                  r->given_x.c);
    VEC3_OF(builder_variable(r, "origin", "", i));
}

expr potential_at(builder *r, vec3 x)
{
    const field *f = r->field;
    expr phi = f->derives_phi ? scalar_potential_of(f->E, builder_origin(r)) : f->phi;
    expr_horner(&phi, 1);
    return scalar_at(phi, x);
}

expr gamma_of(double c, vec3 p)
{
    return square_root(expr_shift(1, expr_scale(1 / (c * c), squared(p))));
}

field field_felt(const field *f, expr gamma)
{
    field felt = *f;
    felt.B = times(expr_power(gamma, -1), f->B);
    felt.E = times(expr_power(gamma, -1), f->E);
    return felt;
}

observation report_with(const field *f, double c, expr phi, vec3 x, vec3 p)
{
    vec3 B = at(nested(f->B), x);
    expr inverse = expr_power(dot(B, B), -0.5), gamma = gamma_of(c, p);
    vec3 across_B = times(inverse, cross(p, B));
    expr moment = expr_scale(0.5 / f->eps, expr_mul(inverse, dot(across_B, across_B)));
    return (observation){.velocity = times(expr_power(gamma, -1), p),
                         .energy = expr_add(phi, expr_div(squared(p), expr_shift(1, gamma))),
                         .moment = vec3_is_zero(B) ? expr_constant(f->graph, NAN) : moment};
}

observation particle_report(builder *r, vec3 x, vec3 p)
{
    return report_with(r->field, r->c, potential_at(r, x), x, p);
}
