/* The names and functions that an input has without defining them. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/constants.h"
#include "input/names.h"

#define NUMBER(name, number)                                                                       \
    {                                                                                              \
        name, number, -1, 0                                                                        \
    }
#define VARIABLE(name, variable, holds)                                                            \
    {                                                                                              \
        name, 0, variable, HOLDS_##holds                                                           \
    }

/* Letter case is ignored in the first four alone. */
enum { IN_ANY_CASE = 4 };
static const struct {
    const char *name;
    double number;
    int variable, holds;
} table[] = {VARIABLE("x", VARIABLE_X, POSITION),
             VARIABLE("y", VARIABLE_X + 1, POSITION),
             VARIABLE("z", VARIABLE_X + 2, POSITION),
             NUMBER("pi", M_PI),
             NUMBER("\u03c0", M_PI),
             VARIABLE("t", VARIABLE_T, TIME),
             VARIABLE("vx", VARIABLE_V, MOTION),
             VARIABLE("vy", VARIABLE_V + 1, MOTION),
             VARIABLE("vz", VARIABLE_V + 2, MOTION),
             VARIABLE("Bx", VARIABLE_B, MOTION),
             VARIABLE("By", VARIABLE_B + 1, MOTION),
             VARIABLE("Bz", VARIABLE_B + 2, MOTION),
             VARIABLE("B", VARIABLE_B, MOTION),
             VARIABLE("v_par", VARIABLE_V_PAR, MOTION),
             VARIABLE("v_perp", VARIABLE_V_PERP, MOTION),
             VARIABLE("energy", VARIABLE_ENERGY, MOTION),
             VARIABLE("moment", VARIABLE_MOMENT, MOTION),
             VARIABLE("weight", VARIABLE_WEIGHT, MOTION),
             VARIABLE("psi", VARIABLE_PSI, POSITION),
             VARIABLE("psi_n", VARIABLE_PSI_N, POSITION),
             VARIABLE("in_plasma", VARIABLE_IN_PLASMA, POSITION),
             NUMBER("c_light", SPEED_OF_LIGHT),
             NUMBER("q_e", ELEMENTARY_CHARGE),
             NUMBER("m_e", ELECTRON_MASS),
             NUMBER("m_p", PROTON_MASS),
             NUMBER("amu", ATOMIC_MASS),
             NUMBER("mu0", MU_0),
             NUMBER("eps0", EPSILON_0),
             NUMBER("k_B", BOLTZMANN),
             NUMBER("eV", ELEMENTARY_CHARGE),
             NUMBER("keV", 1e3 * ELEMENTARY_CHARGE),
             NUMBER("MeV", 1e6 * ELEMENTARY_CHARGE),
             NUMBER("GeV", 1e9 * ELEMENTARY_CHARGE)};

const char *built_in_name_at(int row) { return row < COUNT_OF(table) ? table[row].name : NULL; }

bool built_in_is_si(const char *name)
{
    for (int i = 0; i < COUNT_OF(table); i++)
        if (strcmp(table[i].name, name) == 0)
            return table[i].variable < 0 && table[i].number != M_PI;
    return false;
}

static meaning meaning_of(expr e, int holds)
{
    return (meaning){{.count = 1, .c = {e, e, e}}, holds, false};
}

meaning built_in_name(expr_graph *graph, const char *name)
{
    for (int i = 0; i < COUNT_OF(table); i++) {
        if ((i < IN_ANY_CASE ? strcasecmp : strcmp)(table[i].name, name) != 0)
            continue;
        const int variable = table[i].variable;
        expr e =
            variable < 0 ? expr_constant(graph, table[i].number) : expr_variable(graph, variable);
        if (strcmp(name, "B") == 0)
            e = square_root(squared(vec3_variable(graph, VARIABLE_B)));
        meaning m =
            meaning_of(variable == VARIABLE_IN_PLASMA ? expr_positive(e).node : e, table[i].holds);
        m.value.condition = variable == VARIABLE_IN_PLASMA;
        m.in_electronvolts = strstr(name, "eV") != NULL;
        return m;
    }
    return (meaning){0};
}

enum { UNIFORM, NORMAL, SURFACE, HEATING, START, FIRST_RUNNING };
static const function functions[] = {
    {"uniform", 2, .of_scope = true},  {"normal", 2, .of_scope = true},
    {"surface", 1, .of_scope = true},  {"heating", 1, .of_scope = true, .takes = "n"},
    {"start", 1, .of_scope = true},    {"least", 1, .of_scope = true},
    {"greatest", 1, .of_scope = true}, {"integral", 1, .of_scope = true}};

const function *built_in_function(const char *name)
{
    for (const function *f = functions; f < functions + COUNT_OF(functions); f++)
        if (strcasecmp(f->name, name) == 0)
            return f;
    return NULL;
}

static larmor_status surface_of(larmor_input *input, expr psi_n, meaning *result,
                                larmor_error *error)
{
    if (input->surface.graph)
        return REFUSE(error, "surface() can stand only once; give it a name under [constants]");
    if (expr_holds(&psi_n, 1, 0, VARIABLE_DRAW - 1))
        return REFUSE(
            error,
            "the S of surface(S) may be a number or a draw, but cannot depend on the position");
    input->surface = psi_n;
    *result = (meaning){formula_of_vector(vec3_variable(input->graph, VARIABLE_SURFACE)),
                        HOLDS_DRAW, false};
    return LARMOR_OK;
}

/* A draw's variable is uniform between 0 and 1, or normal with the deviation 1. */
larmor_status built_in_call(larmor_input *input, const function *f, const expr args[3],
                            meaning *result, larmor_error *error)
{
    if (f == &functions[SURFACE])
        return surface_of(input, args[0], result, error);
    if (f == &functions[HEATING]) {
        *result = meaning_of(
            expr_variable(input->graph, VARIABLE_HEATING + (int)expr_node_of(args[0]).value),
            HOLDS_MOTION);
        return LARMOR_OK;
    }
    if (f >= &functions[START]) {
        expr value = args[0];
        TRY(f == &functions[START] ? start_value(input, args[0], &value, error)
                                   : running_value(input, (int)(f - functions) - FIRST_RUNNING,
                                                   args[0], &value, error));
        *result = meaning_of(value, HOLDS_MOTION);
        return LARMOR_OK;
    }
    const bool normal = f == &functions[NORMAL];
    if (input->draw_count == MAX_DRAWS)
        return REFUSE(error, "more draws than the limit of %d", MAX_DRAWS);
    if (normal && expr_is_constant(args[1]) && expr_node_of(args[1]).value < 0)
        return REFUSE(error, "the deviation of normal(mean, deviation) cannot be negative");
    expr draw = expr_variable(input->graph, VARIABLE_DRAW + input->draw_count);
    input->draw_is_normal[input->draw_count++] = normal;
    *result =
        meaning_of(expr_add(args[0], expr_mul(normal ? args[1] : expr_sub(args[1], args[0]), draw)),
                   HOLDS_DRAW);
    return LARMOR_OK;
}
