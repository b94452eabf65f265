#include "model/quantities.h"

#include "model/collisions.h"

/* A guiding centre's gyration follows from its moment: |p across B|^2 = 2 eps I |B|. */
static expr speed_of_gyration(const field *f, const larmor_input *input)
{
    const expr moment = expr_variable(f->graph, VARIABLE_MOMENT),
               kinetic = expr_sub(expr_variable(f->graph, VARIABLE_ENERGY), f->phi);
    const expr gamma = expr_shift(1, expr_mul(input_slowness(input, f->graph), kinetic));
    return expr_div(
        square_root(expr_mul(expr_scale(2, f->eps), expr_mul(moment, square_root(squared(f->B))))),
        gamma);
}

/* Of a centre, without its drift. */
static expr own_speed_squared(const field *f, bool is_centre)
{
    return is_centre ? expr_add(expr_power(expr_variable(f->graph, VARIABLE_V_PAR), 2),
                                expr_power(expr_variable(f->graph, VARIABLE_V_PERP), 2))
                     : squared(vec3_variable(f->graph, VARIABLE_V));
}

/* Within a step, the energy is known better than the velocity. */
static expr energy_less_potential(const field *f)
{
    return expr_sub(expr_variable(f->graph, VARIABLE_ENERGY), f->phi);
}

static expr with_heating(const field *f, const larmor_input *input, bool is_centre, expr value)
{
    if (!expr_holds(&value, 1, VARIABLE_HEATING, VARIABLE_PARAMETER - 1))
        return value;
    const expr speed_squared = f->why_no_phi || (is_centre && !vec3_is_zero(f->E))
                                   ? own_speed_squared(f, is_centre)
                                   : expr_scale(2, expr_abs(energy_less_potential(f)));
    expr powers[MAX_BACKGROUNDS];
    for (int i = 0; i < f->background_count; i++)
        powers[i] = collision_heating(f, input, i, speed_squared);
    expr_substitute(&value, 1, VARIABLE_HEATING, f->background_count, powers);
    return value;
}

/* Fills in heating(), B, v_par and v_perp. */
static expr with_field(const field *f, const larmor_input *input, bool is_centre, expr value)
{
    value = with_heating(f, input, is_centre, value);
    if (!expr_holds(&value, 1, VARIABLE_B, VARIABLE_V_PERP))
        return value;
    const vec3 B = nested(field_as_typed(f, input)), v = vec3_variable(f->graph, VARIABLE_V);
    const vec3 b = times(expr_power(squared(B), -0.5), B);
    const expr across = is_centre ? speed_of_gyration(f, input) : square_root(squared(cross(v, b)));
    expr_substitute(&value, 1, VARIABLE_B, 5, (expr[]){B.c[0], B.c[1], B.c[2], dot(v, b), across});
    return value;
}

expr quantity_formula(const field *f, const larmor_input *input, bool is_centre, expr of_input)
{
    return with_field(f, input, is_centre, field_formula(f, of_input));
}

expr kinetic_energy(const field *f, const larmor_input *input, bool is_centre)
{
    if (!f->why_no_phi)
        return energy_less_potential(f);
    const expr square = own_speed_squared(f, is_centre),
               per_gamma = square_root(expr_sub(expr_constant(f->graph, 1),
                                                expr_mul(input_slowness(input, f->graph), square)));
    return with_field(f, input, is_centre,
                      expr_div(square, expr_mul(per_gamma, expr_shift(1, per_gamma))));
}

condition end_condition(const field *f, const larmor_input *input, bool is_centre, int k)
{
    return (condition){with_field(f, input, is_centre,
                                  field_condition(f, (condition){input->ends[k].formula}).node)};
}

expr section_formula(const field *f, const larmor_input *input, bool is_centre)
{
    return expr_scale(input->end_time < 0 ? -1 : 1,
                      quantity_formula(f, input, is_centre, input->section.formula));
}

larmor_status quantity_check(const field *f, const larmor_input *input, const quantity *q,
                             larmor_error *error)
{
    expr whole = {f->graph, q->formula.id}, starts[MAX_START_VALUES];
    for (int k = 0; k < input->start_count; k++)
        starts[k] = (expr){f->graph, input->start_values[k].id};
    expr_substitute(&whole, 1, VARIABLE_START, input->start_count, starts);
    if (f->why_no_phi && expr_holds(&whole, 1, VARIABLE_ENERGY, VARIABLE_ENERGY))
        return REFUSE_AT(q->where, error,
                         "'energy' is not known, because E %s; give phi in place of E",
                         f->why_no_phi);
    return LARMOR_OK;
}

void constants_from(const layout *l, int first, expr *formulas, int count)
{
    expr from[MAX_CONSTANTS], to[MAX_CONSTANTS];
    for (int k = 0; k < l->constant_count; k++) {
        from[k] = expr_variable(formulas->graph, l->constant_variables[k]);
        to[k] = expr_variable(formulas->graph, first + k);
    }
    expr_replace(formulas, count, l->constant_count, from, to);
}
