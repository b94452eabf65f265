#include "field/field.h"

#include "input/tables.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* The same formula in the field's own copy of the graph, with the equilibrium's names filled in. */
static expr copy_of(const field *f, expr of_input)
{
    expr copy = {f->graph, of_input.id};
    const equilibrium *e = f->equilibrium;
    if (e)
        expr_substitute(&copy, 1, VARIABLE_PSI, 3,
                        (expr[]){e->psi, e->psi_n, expr_indicator(e->in_plasma)});
    return copy;
}

/* Formulas of the input, guarded and times `factor`. */
static void adopt(const field *f, expr *to, const expr *formulas, int count, double factor)
{
    for (int i = 0; i < count; i++)
        to[i] = copy_of(f, formulas[i]);
    expr_guard(to, count);
    for (int i = 0; i < count; i++)
        to[i] = expr_scale(factor, to[i]);
}

expr field_formula(const field *f, expr of_input)
{
    expr value;
    adopt(f, &value, &of_input, 1, 1);
    return expr_if(expr_off_grid(copy_of(f, of_input)), expr_constant(f->graph, NAN), value);
}

static vec3 adopted(const field *f, vec3 of_input, double factor)
{
    vec3 result;
    adopt(f, result.c, of_input.c, 3, factor);
    return result;
}

vec3 field_as_typed(const field *f, const larmor_input *input)
{
    vec3 B = add(scale(1 / input->epsilon, vec3_constant(f->graph, input->B0)),
                 add(adopted(f, input->B1, 1), curl(adopted(f, input->A1, 1))));
    return f->equilibrium ? add(B, f->equilibrium->B) : B;
}

static void adopt_magnetic(field *f, const larmor_input *input)
{
    const vec3 origin = vec3_zero(f->graph);
    f->given_B1 = input_has(input, KEY_B1);
    f->A1 = adopted(f, input->A1, input->charge_to_mass);
    f->B1 = f->given_B1 ? adopted(f, input->B1, input->charge_to_mass) : curl(f->A1);
    f->E = scale(-1, rate_of(f->A1));
    if (f->equilibrium) {
        f->B1 = add(f->B1, scale(input->charge_to_mass, f->equilibrium->B));
        f->why_no_A1 = "holds an equilibrium";
    } else if (f->given_B1) {
        f->why_no_A1 = holds_time(f->B1.c, 3) ? "depends on time" : why_no_vector_potential(f->B1);
        f->A1 = f->why_no_A1 ? origin : vector_potential_of(f->B1, origin);
    }
}

/* Adds to the induced field. */
static void adopt_electric(field *f, const larmor_input *input)
{
    f->given_E = input_has(input, KEY_E);
    adopt(f, &f->phi, &input->phi, 1, input->charge_to_mass);
    const bool induces = !vec3_is_zero(f->E);
    f->E = add(f->E, f->given_E ? adopted(f, input->E, input->charge_to_mass)
                                : scale(-1, gradient(f->phi)));
    f->unsteady =
        induces || holds_time(f->B1.c, 3) || holds_time(f->E.c, 3) || holds_time(&f->phi, 1);
    if (!f->given_E || induces || holds_time(f->E.c, 3))
        return;
    f->why_no_phi = why_no_scalar_potential(f->E);
    f->derives_phi = !f->why_no_phi;
    if (f->derives_phi)
        f->phi = scalar_potential_of(f->E, vec3_zero(f->graph));
}

/* A particle is also lost where the field or the wall leaves a table. */
static void adopt_walls(field *f, const larmor_input *input)
{
    f->typed_wall = (condition){copy_of(f, input->lost_when.node)};
    const vec3 parts[] = {
        input->A1, input->B1, input->E, {{input->phi, input->lost_when.node, input->phi}}};
    for (int i = 0; input->table_count > 0 && i < 3 * COUNT_OF(parts); i++)
        f->typed_wall = expr_or(f->typed_wall, expr_off_grid(copy_of(f, parts[i / 3].c[i % 3])));
    f->wall = f->equilibrium ? expr_or(f->typed_wall, f->equilibrium->lost) : f->typed_wall;
}

static larmor_status read_equilibrium(field *f, const larmor_input *input, larmor_error *error)
{
    _Static_assert(INPUT_MAX_TABLES + EQUILIBRIUM_TABLES <= MAX_TABLES,
                   "the graph has room for all tables");
    const equilibrium_choices chosen = {input->eqdsk, input_spline_degree(input),
                                        input->eqdsk_factor, (wall_kind)input->eqdsk_wall};
    f->equilibrium = calloc(1, sizeof *f->equilibrium);
    if (!f->equilibrium)
        return OUT_OF_MEMORY(error);
    TRY(input_blame(input, KEY_EQDSK, equilibrium_read(f->equilibrium, chosen, f->graph, error),
                    error));
    buffer_print(&f->sources, "%016" PRIx64 " field.eqdsk %s\n", f->equilibrium->checksum,
                 input->eqdsk);
    return LARMOR_OK;
}

larmor_status field_create(field *f, const larmor_input *input, const communicator *ranks,
                           larmor_error *error)
{
    *f = (field){.graph = expr_graph_copy(input->graph), .eps = 1};
    TRY(comm_agree(ranks, f->graph ? LARMOR_OK : OUT_OF_MEMORY(error), error));
    TRY(tables_load(input, f->graph, ranks, &f->sources, error));
    if (input->eqdsk)
        TRY(read_equilibrium(f, input, error));
    double B0[3], uniform[3];
    for (int i = 0; i < 3; i++) {
        B0[i] = input->charge_to_mass * input->B0[i];
        uniform[i] = B0[i] / input->epsilon;
    }
    f->strong = length_of(B0) > 0;
    if (f->strong) {
        f->eps = input->epsilon / length_of(B0);
        for (int i = 0; i < 3; i++)
            f->b[i] = B0[i] / length_of(B0);
    }
    if (!isnormal(f->eps) || !isfinite(length_of(uniform)))
        return input_refuse(input, KEY_B0, error, "B0/epsilon is outside the range of a double");

    adopt_magnetic(f, input);
    adopt_electric(f, input);
    adopt_walls(f, input);
    f->B = add(vec3_constant(f->graph, uniform), f->B1);
    return input_blame(input, KEY_COUNT, expr_graph_status(f->graph, error), error);
}

void field_free(field *f)
{
    if (f->equilibrium)
        equilibrium_free(f->equilibrium);
    free(f->equilibrium);
    buffer_free(&f->sources);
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
