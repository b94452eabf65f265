#include "model/builder.h"

#include <math.h>

const char *const invariant_names[INVARIANT_COUNT] = {"energy", "moment"};

void builder_fault(builder *r, const char *what)
{
    if (r->status == LARMOR_OK)
        r->status = FAIL(r->error, "the method %s is written wrongly: %s", r->name, what);
}

const column *builder_column(builder *r, const char *name, column_role role, int parts)
{
    const column *c = column_add(&r->layout->table, name, role, parts);
    if (!c)
        builder_fault(r, "it has too many columns");
    else if (column_is_stored(c) && parts != 1 && parts != 3)
        builder_fault(r, "it stores a column that is neither a number nor a vector");
    return c;
}

expr variable_of(const builder *r, const column *c, int part)
{
    /* The variable of a point, which no finished formula may hold. */
    return expr_variable(r->graph, c && part < c->parts ? c->first + part : VARIABLE_X);
}

vec3 vector_of(const builder *r, const column *c) { VEC3_OF(variable_of(r, c, i)); }

expr before(const builder *r, expr variable)
{
    const int which = expr_has_op(variable, OP_VARIABLE) ? (int)expr_node_of(variable).value : -1;
    EACH_COLUMN(c, &r->layout->table)
        if (column_is_stepped(c) && which >= c->first && which < c->first + c->parts)
            return expr_variable(r->graph, c->before + which - c->first);
    return variable_of(r, NULL, 0);
}

void builder_columns(builder *r, const char *name, column_role role, int parts, expr *variables)
{
    const column *c = builder_column(r, name, role, parts);
    for (int i = 0; i < parts; i++)
        variables[i] = variable_of(r, c, i);
}

expr builder_scalar(builder *r, const char *name, column_role role)
{
    return variable_of(r, builder_column(r, name, role, 1), 0);
}

vec3 builder_vector(builder *r, const char *name, column_role role)
{
    return vector_of(r, builder_column(r, name, role, 3));
}

expr derived_state(builder *r, const char *name, expr at_start)
{
    const expr state = builder_scalar(r, name, ROLE_STATE);
    assign(&r->start.phases[PHASE_DERIVE], state, at_start);
    return state;
}

void follow_kicks(builder *r, expr variable, expr formula)
{
    if (!is_kicked(r))
        return;
    const expr earlier = builder_scalar(r, "before_kick", ROLE_SCRATCH);
    assign(&r->later.phases[PHASE_KICK], earlier, formula);
    assign(&r->later.phases[PHASE_KICKED], variable,
           expr_add(variable, expr_sub(formula, earlier)));
}

void look_ahead(const builder *r, expr *formulas, int count)
{
    const column_table *table = &r->layout->table;
    const phase *commit = &r->later.phases[PHASE_COMMIT];
    expr values[table->variables];
    for (int i = 0; i < table->variables; i++)
        values[i] = expr_variable(r->graph, i);
    EACH_COLUMN(c, table)
        for (int k = 0; k < c->parts && column_is_stepped(c); k++)
            values[c->before + k] = variable_of(r, c, k);
    for (size_t i = 0; i < commit->count; i++)
        values[commit->outputs[i].variable] = commit->outputs[i].value;
    expr_substitute(formulas, count, 0, table->variables, values);
}

void set_trial_move(builder *r, phase *known_in, vec3 move, expr duration)
{
    if (field_is_polynomial(r->field) || r->purpose == RETRACING)
        return;
    if (!r->layout->trial_move)
        r->layout->trial_move = builder_column(r, "trial_move", ROLE_OUTCOME, 4);
    assign_vector(known_in, vector_of(r, r->layout->trial_move), move);
    assign(known_in, variable_of(r, r->layout->trial_move, 3), duration);
}

expr scalar_at(expr f, vec3 x)
{
    expr_substitute(&f, 1, VARIABLE_X, 3, x.c);
    return f;
}

expr at_time(expr f, expr t)
{
    expr_substitute(&f, 1, VARIABLE_T, 1, &t);
    return f;
}

expr with_constants(const builder *r, expr f)
{
    const layout *l = r->layout;
    expr from[MAX_CONSTANTS], to[MAX_CONSTANTS];
    for (int k = l->parameter_count; k < l->constant_count; k++) {
        from[k] = expr_variable(r->graph, l->constant_variables[k]);
        to[k] = variable_of(r, l->constants[k], 0);
    }
    expr_replace(&f, 1, l->constant_count - l->parameter_count, from + l->parameter_count,
                 to + l->parameter_count);
    return f;
}

column *builder_change(builder *r, const column *c)
{
    return &r->layout->table.items[c ? c - r->layout->table.items : 0];
}

expr builder_constant(builder *r, const char *name, column_role role, int variable)
{
    layout *l = r->layout;
    const column *c = l->constants[l->constant_count] = builder_column(r, name, role, 1);
    l->constant_variables[l->constant_count++] = variable;
    builder_change(r, c)->unsaved = role == ROLE_CONSTANT;
    builder_change(r, c)->is_measure = true;
    return variable_of(r, c, 0);
}

expr builder_draw(builder *r, expr count, int use)
{
    layout *l = r->layout;
    if (!l->number) {
        l->number = builder_column(r, "number", ROLE_CONSTANT, 1);
        l->key = builder_column(r, "random_key", ROLE_CONSTANT, 1);
    }
    return expr_call(OP_RANDOM, (expr[]){variable_of(r, l->number, 0), count,
                                         expr_shift(use, variable_of(r, l->key, 0))});
}

/* Box and Muller's transform. */
expr builder_normal_draw(builder *r, expr count, int use)
{
    const expr radius =
        square_root(expr_scale(-2, expr_apply(OP_LOG, builder_draw(r, count, use))));
    return expr_mul(radius,
                    expr_apply(OP_COS, expr_scale(2 * M_PI, builder_draw(r, count, use + 1))));
}

vec3 builder_origin(builder *r)
{
    if (!r->origin.c->graph) {
        r->layout->origin = builder_column(r, "origin", ROLE_CONSTANT, 3);
        builder_change(r, r->layout->origin)->unsaved = true;
        r->origin = vector_of(r, r->layout->origin);
        assign_vector(&r->start.phases[PHASE_BEGIN], r->origin, r->given_x);
    }
    return r->origin;
}

expr potential_at(builder *r, vec3 x)
{
    const field *f = r->field;
    expr phi = f->derives_phi ? scalar_potential_of(f->E, builder_origin(r)) : f->phi;
    expr_horner(&phi, 1);
    return scalar_at(phi, x);
}
