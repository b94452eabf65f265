#include "field/field.h"

#include "input/scan.h"
#include "input/tables.h"

#include <math.h>
#include <stdlib.h>

expr field_copy_of(const field *f, expr of_input)
{
    expr copy = {f->graph, of_input.id};
    const device *e = f->device;
    if (e)
        expr_substitute(&copy, 1, VARIABLE_PSI, 3,
                        (expr[]){e->psi, e->psi_n, expr_indicator(e->in_plasma)});
    return copy;
}

/* Formulas of the input, guarded and times `factor`. */
static void adopt(const field *f, expr *to, const expr *formulas, int count, expr factor)
{
    for (int i = 0; i < count; i++)
        to[i] = field_copy_of(f, formulas[i]);
    expr_round_off_axes(to, count);
    expr_guard(to, count);
    for (int i = 0; i < count; i++)
        to[i] = expr_mul(factor, to[i]);
}

expr field_formula(const field *f, expr of_input)
{
    expr value;
    adopt(f, &value, &of_input, 1, expr_constant(f->graph, 1));
    return expr_if(expr_off_grid(field_copy_of(f, of_input)), expr_constant(f->graph, NAN), value);
}

condition field_condition(const field *f, condition of_input)
{
    condition test = {field_copy_of(f, of_input.node)}, off = expr_off_grid(test.node);
    expr_guard(&test.node, 1);
    return expr_and(test, expr_not(off));
}

/* A seed must keep its particles, so starts know the plasma by the polygon of the file. */
expr field_start_formula(const field *f, expr of_input)
{
    expr copy = {f->graph, of_input.id};
    if (f->device)
        expr_substitute(&copy, 1, VARIABLE_IN_PLASMA, 1,
                        (expr[]){expr_indicator(f->device->holds_starts)});
    return field_formula(f, copy);
}

static vec3 adopted(const field *f, vec3 of_input, expr factor)
{
    vec3 result;
    adopt(f, result.c, of_input.c, 3, factor);
    return result;
}

/* B0/epsilon */
static vec3 uniform_part(const field *f, const larmor_input *input, expr factor)
{
    VEC3_OF(expr_div(expr_mul(factor, input_number(input, f->graph, KEY_B0, i)),
                     input_number(input, f->graph, KEY_EPSILON, 0)));
}

vec3 field_as_typed(const field *f, const larmor_input *input)
{
    const expr one = expr_constant(f->graph, 1);
    vec3 B0;
    for (int i = 0; i < 3; i++)
        B0.c[i] = input_number(input, f->graph, KEY_B0, i);
    vec3 B = add(times(expr_div(one, input_number(input, f->graph, KEY_EPSILON, 0)), B0),
                 add(adopted(f, input->B1, one), curl(adopted(f, input->A1, one))));
    return add(B, f->file_B);
}

static void adopt_magnetic(field *f, const larmor_input *input, expr charge_to_mass)
{
    const vec3 origin = vec3_zero(f->graph);
    f->given_B1 = input_has(input, KEY_B1);
    f->A1 = adopted(f, input->A1, charge_to_mass);
    f->B1 = f->given_B1 ? adopted(f, input->B1, charge_to_mass) : curl(f->A1);
    f->E = scale(-1, rate_of(f->A1));
    f->typed_B = add(uniform_part(f, input, charge_to_mass), f->B1);
    if (f->file_key != KEY_COUNT) {
        f->B1 = add(f->B1, times(charge_to_mass, f->file_B));
        f->why_no_A1 = f->coils ? "holds coils from a file" : "holds an equilibrium";
    } else if (f->given_B1) {
        f->why_no_A1 = holds_time(f->B1.c, 3) ? "depends on time" : why_no_vector_potential(f->B1);
        f->A1 = f->why_no_A1 ? origin : vector_potential_of(f->B1, origin);
    }
}

/* Adds to the induced field. */
static void adopt_electric(field *f, const larmor_input *input, expr charge_to_mass)
{
    f->given_E = input_has(input, KEY_E);
    adopt(f, &f->phi, &input->phi, 1, charge_to_mass);
    const bool induces = !vec3_is_zero(f->E);
    f->E =
        add(f->E, f->given_E ? adopted(f, input->E, charge_to_mass) : scale(-1, gradient(f->phi)));
    f->unsteady =
        induces || holds_time(f->B1.c, 3) || holds_time(f->E.c, 3) || holds_time(&f->phi, 1);
    if (!f->given_E || induces || holds_time(f->E.c, 3))
        return;
    const char *why_not = why_no_scalar_potential(f->E);
    f->derives_phi = !why_not;
    f->why_no_phi = f->unsteady ? NULL : why_not;
    if (f->derives_phi)
        f->phi = scalar_potential_of(f->E, vec3_zero(f->graph));
}

static bool is_smooth(const larmor_input *input)
{
    static const expr_op rough[] = {OP_TABLE, OP_IF,  OP_ABS,    OP_SIGN,
                                    OP_FLOOR, OP_MOD, OP_LARGER, OP_SMALLER};
    const vec3 parts[] = {input->A1, input->B1, input->E, {{input->phi, input->phi, input->phi}}};
    bool smooth =
        !input->eqdsk && !input->vmec && !input->mgrid && !input_has(input, KEY_COIL_GRID);
    for (int i = 0; i < COUNT_OF(parts) * COUNT_OF(rough); i++)
        smooth &= !expr_holds_op(parts[i / COUNT_OF(rough)].c, 3, rough[i % COUNT_OF(rough)]);
    return smooth;
}

larmor_status field_move_to(field *f, const larmor_input *input, larmor_error *error)
{
    double B0[3];
    for (int i = 0; i < 3; i++)
        B0[i] = input->charge_to_mass * input->B0[i];
    const double length = length_of(B0);
    f->typical_eps = length > 0 ? input->epsilon / length : 1;
    for (int i = 0; i < 3; i++)
        f->typical_b[i] = length > 0 ? B0[i] / length : 0;
    f->scanned_count = input->scan.rank;
    scan_values(&input->scan, input->scan.current, f->scanned);
    if (!isnormal(f->typical_eps) || !isfinite(1 / f->typical_eps))
        return input_refuse(input, KEY_B0, error, "B0/epsilon is outside the range of a double");
    return LARMOR_OK;
}

expr field_pinned(const field *f, expr value)
{
    expr values[MAX_SCANNED];
    for (int k = 0; k < f->scanned_count; k++)
        values[k] = expr_constant(f->graph, f->scanned[k]);
    if (f->scanned_count > 0)
        expr_substitute(&value, 1, VARIABLE_PARAMETER, f->scanned_count, values);
    return value;
}

/* b and eps */
static void adopt_uniform(field *f, const larmor_input *input, expr charge_to_mass)
{
    const vec3 uniform = uniform_part(f, input, charge_to_mass);
    const bool varies = expr_holds(uniform.c, 3, VARIABLE_PARAMETER, VARIABLE_END),
               turns = input->varying[KEY_B0].c->graph || !expr_is_constant(charge_to_mass);
    f->strong = varies || length_of(f->typical_b) > 0;
    f->eps = varies ? expr_if(expr_positive(squared(uniform)), expr_power(squared(uniform), -0.5),
                              expr_constant(f->graph, 1))
                    : expr_constant(f->graph, f->typical_eps);
    f->b = varies && turns ? times(f->eps, uniform) : vec3_constant(f->graph, f->typical_b);
}

larmor_status field_create(field *f, const larmor_input *input, const communicator *ranks,
                           larmor_error *error)
{
    *f = (field){.graph = expr_graph_copy(input->graph)};
    TRY(comm_agree(ranks, f->graph ? LARMOR_OK : OUT_OF_MEMORY(error), error));
    TRY(comm_agree(ranks, tables_load(input, f->graph, ranks, &f->sources, &f->warnings, error),
                   error));
    TRY(field_read_files(f, input, ranks, error));
    const expr charge_to_mass = input_number(input, f->graph, KEY_CHARGE_TO_MASS, 0);
    TRY(field_move_to(f, input, error));
    adopt_uniform(f, input, charge_to_mass);
    adopt_magnetic(f, input, charge_to_mass);
    adopt_electric(f, input, charge_to_mass);
    field_adopt_walls(f, input);
    field_adopt_plasma(f, input);
    f->is_smooth = is_smooth(input);
    f->B = add(uniform_part(f, input, charge_to_mass), f->B1);
    return input_blame(input, KEY_COUNT, expr_graph_status(f->graph, error), error);
}

void field_free(field *f)
{
    field_free_files(f);
    buffer_free(&f->sources);
    buffer_free(&f->warnings);
    buffer_free(&f->table_ends);
    expr_graph_free(f->graph);
    *f = (field){0};
}

bool field_is_polynomial(const field *f)
{
    for (int i = 0; i < 3; i++)
        if (expr_node_of(expr_add(f->B.c[i], f->E.c[i])).degree == EXPR_NOT_POLYNOMIAL)
            return false;
    return true;
}
