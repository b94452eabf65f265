#include "scheme/typed_formulas.h"

#include "model/lorentz.h"

#include <math.h>

static vec3 all_three(expr e) { return (vec3){{e, e, e}}; }

static vec3 vector_potential(builder *r)
{
    const field *f = r->field;
    r->layout->traits.uses_A1 = true;
    if (f->why_no_A1)
        BUILDER_REFUSE(r, f->file_key != KEY_COUNT ? f->file_key : KEY_B1,
                       "%s holds A1, and none can be derived because B1 %s; give A1 in place of B1",
                       r->name, f->why_no_A1);
    return f->given_B1 && !f->why_no_A1 && vector_potential_needs_base(f->B1)
               ? vector_potential_of(f->B1, builder_origin(r))
               : f->A1;
}

/* In the variables of a point. */
static vec3 field_of(builder *r, call_kind kind)
{
    const field *f = r->field;
    if (kind == CALL_A1)
        return nested(vector_potential(r));
    if (kind != CALL_PHI) {
        const force_fields both = fields_at(f, vec3_variable(r->graph, VARIABLE_X));
        return kind == CALL_B ? both.B : both.E;
    }
    if (f->given_E && !f->derives_phi)
        BUILDER_REFUSE(r, KEY_E, "%s holds phi, and this E has none; give phi in place of E",
                       r->name);
    return nested(all_three(f->phi));
}

/* A plain factor, such as h/2, goes into a polynomial's coefficients. */
static vec3 value_of_call(typed_step *s, int k, expr factor)
{
    builder *r = s->builder;
    const typed_call *c = &s->method->calls[k];
    if (c->kind >= CALL_UNIFORM)
        return all_three((c->kind == CALL_NORMAL ? builder_normal_draw : builder_draw)(
            r, variable_of(r, r->layout->clock, 0), s->first_draw + 2 * k));
    vec3 value = field_of(r, c->kind);
    if (!expr_is(factor, 1))
        value = nested(times(factor, value));
    if (c->is_derivative)
        expr_differentiate_along(value.c, 3, 3, vec3_variable(r->graph, VARIABLE_V).c);
    const vec3 x = typed_formula(s, c->where), w = typed_formula(s, c->along);
    const expr t = typed_formula(s, all_three(c->when)).c[0];
    expr_substitute(value.c, 3, 0, VARIABLE_T + 1,
                    (expr[]){x.c[0], x.c[1], x.c[2], w.c[0], w.c[1], w.c[2], t});
    return value;
}

vec3 typed_unknown_value(typed_step *s, int k)
{
    const typed_unknown *u = &s->method->unknowns[k];
    if (!s->unknowns[k].c->graph)
        s->unknowns[k] = typed_formula(s, s->stage == GUESSED ? u->guess : u->equation);
    return s->unknowns[k];
}

/* Of a state, an unknown or a call, given by its first variable. */
static vec3 vector_for(typed_step *s, int first)
{
    if (first >= TYPED_CALL) {
        vec3 *known = &s->calls[(first - TYPED_CALL) / 3];
        if (!known->c->graph)
            *known = value_of_call(s, (first - TYPED_CALL) / 3, number(s->builder, 1));
        return *known;
    }
    const int k = (first - TYPED_STATE) / 3;
    if (first < TYPED_TRIAL) {
        if (!s->states[k].c->graph)
            s->states[k] = typed_formula(s, s->method->states[k].start);
        return s->states[k];
    }
    const int unknown = (first - TYPED_TRIAL) / 3 % MAX_UNKNOWNS;
    return s->stage == GUESSED || (s->stage == IMPROVED && first >= TYPED_IMPROVED)
               ? typed_unknown_value(s, unknown)
               : s->trials[unknown];
}

static expr value_of_variable(typed_step *s, expr f)
{
    const builder *r = s->builder;
    const int variable = (int)expr_node_of(f).value, part = (variable - TYPED_STATE) % 3;
    if (variable < VARIABLE_T)
        return s->states[variable / 3].c[variable % 3];
    if (variable >= TYPED_STATE)
        return vector_for(s, variable - part).c[part];
    if (variable >= TYPED_B0)
        return expr_mul(input_number(r->input, r->graph, KEY_CHARGE_TO_MASS, 0),
                        input_number(r->input, r->graph, KEY_B0, variable - TYPED_B0));
    switch (variable) {
    case VARIABLE_T: return s->t;
    case TYPED_H: return s->h;
    case TYPED_EPSILON: return input_number(r->input, r->graph, KEY_EPSILON, 0);
    case TYPED_SPEED_OF_LIGHT:
        return is_relativistic(r) ? input_number(r->input, r->graph, KEY_SPEED_OF_LIGHT, 0)
                                  : number(r, INFINITY);
    default: return f;
    }
}

static expr rule(expr f, const expr *args, void *context)
{
    typed_step *s = context;
    if (expr_has_op(f, OP_VARIABLE))
        return value_of_variable(s, f);
    for (int i = 0; i < 2 && expr_has_op(f, OP_MUL); i++) {
        const expr_node other = expr_node_of(expr_arg(f, 1 - i));
        const int which = other.op == OP_VARIABLE ? (int)other.value - TYPED_CALL : -1;
        if (which >= 0 && s->method->calls[which / 3].kind <= CALL_E && input_is_plain(args[i]) &&
            !expr_is(args[i], -1) && expr_node_of(args[1 - i]).degree < EXPR_NOT_POLYNOMIAL)
            return value_of_call(s, which / 3, args[i]).c[which % 3];
    }
    return expr_rebuild(f, args);
}

/* The user's order of operations stays, so that a compensated sum does its work. */
vec3 typed_formula(typed_step *s, vec3 of_input)
{
    const field *f = s->builder->field;
    const bool looks_up = expr_holds_op(of_input.c, 3, OP_TABLE) ||
                          expr_holds(of_input.c, 3, VARIABLE_PSI, VARIABLE_IN_PLASMA);
    vec3 value;
    for (int i = 0; i < 3; i++)
        value.c[i] =
            looks_up ? field_formula(f, of_input.c[i]) : (expr){f->graph, of_input.c[i].id};
    expr_map(value.c, 3, rule, s);
    return value;
}
