#include "field/field.h"

#include "expr/evaluator.h"

#include <math.h>

double length_of(const double a[3]) { return hypot(hypot(a[0], a[1]), a[2]); }

double distance_between(const double a[3], const double b[3])
{
    return length_of((double[]){a[0] - b[0], a[1] - b[1], a[2] - b[2]});
}

static vec3 curl(vec3 A)
{
    VEC3_OF(expr_sub(derivative(A.c[(i + 2) % 3], (i + 1) % 3),
                     derivative(A.c[(i + 1) % 3], (i + 2) % 3)));
}

/* Formulas of the input, in the field's own copy of the graph, guarded and times `factor`. */
static void adopt(const field *f, expr *to, const expr *formulas, int count, double factor)
{
    for (int i = 0; i < count; i++)
        to[i] = (expr){f->graph, formulas[i].id};
    expr_guard(to, count);
    for (int i = 0; i < count; i++)
        to[i] = expr_scale(factor, to[i]);
}

static void adopt_fields(field *f, const larmor_input *input)
{
    const vec3 origin = vec3_zero(f->graph);
    f->given_B1 = input_has(input, KEY_B1);
    f->given_E = input_has(input, KEY_E);
    if (f->given_B1) {
        adopt(f, f->B1.c, input->B1.c, 3, input->charge_to_mass);
        f->why_no_A1 = why_no_vector_potential(f->B1);
        f->A1 = f->why_no_A1 ? origin : vector_potential_of(f->B1, origin);
    } else {
        adopt(f, f->A1.c, input->A1.c, 3, input->charge_to_mass);
        f->B1 = curl(f->A1);
    }
    if (f->given_E) {
        adopt(f, f->E.c, input->E.c, 3, input->charge_to_mass);
        f->why_no_phi = why_no_scalar_potential(f->E);
        f->phi = f->why_no_phi ? origin.c[0] : scalar_potential_of(f->E, origin);
    } else {
        adopt(f, &f->phi, &input->phi, 1, input->charge_to_mass);
        f->E = scale(-1, gradient(f->phi));
    }
    f->wall = (condition){{f->graph, input->lost_when.node.id}};
}

larmor_status field_create(field *f, const larmor_input *input, larmor_error *error)
{
    *f = (field){.graph = expr_graph_copy(input->graph), .eps = 1};
    if (!f->graph)
        return OUT_OF_MEMORY(error);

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

    adopt_fields(f, input);
    f->B = add(vec3_constant(f->graph, uniform), f->B1);
    return input_blame(input, KEY_COUNT, expr_graph_status(f->graph, error), error);
}

void field_free(field *f)
{
    expr_graph_free(f->graph);
    f->graph = NULL;
}

bool field_is_polynomial(const field *f)
{
    for (int i = 0; i < 3; i++)
        if (expr_node_of(expr_add(f->B.c[i], f->E.c[i])).degree == EXPR_NOT_POLYNOMIAL)
            return false;
    return true;
}

static void evaluate_vector(vec3 formula, const double x[3], double value[3])
{
    for (int i = 0; i < 3; i++)
        value[i] = expr_evaluate(formula.c[i], x);
}

field_values field_at(const field *f, const double x[3])
{
    field_values at = {.phi = expr_evaluate(f->phi, x)};
    evaluate_vector(f->B, x, at.B);
    evaluate_vector(f->B1, x, at.B1);
    evaluate_vector(f->E, x, at.E);
    evaluate_vector(f->A1, x, at.A1);
    return at;
}

input_key field_blame(buffer *to, const field *f, const double x[3])
{
    const struct {
        const expr *formulas;
        int count;
        input_key key;
        const char *name;
    } suspects[] = {
        {f->A1.c, f->given_B1 ? 0 : 3, KEY_A1, "A1"},
        {f->B1.c, 3, f->given_B1 ? KEY_B1 : KEY_A1, f->given_B1 ? "B1" : "the curl of A1"},
        {&f->phi, !f->given_E, KEY_PHI, "phi"},
        {f->E.c, 3, f->given_E ? KEY_E : KEY_PHI, f->given_E ? "E" : "the gradient of phi"}};
    for (int k = 0; k < COUNT_OF(suspects); k++)
        for (int i = 0; i < suspects[k].count; i++)
            if (!isfinite(expr_evaluate(suspects[k].formulas[i], x))) {
                buffer_print(to, "%s is not finite at (%g, %g, %g), because of ", suspects[k].name,
                             x[0] + 0.0, x[1] + 0.0, x[2] + 0.0);
                expr_blame(to, suspects[k].formulas[i], x);
                return suspects[k].key;
            }
    return KEY_COUNT;
}

bool field_diverges(const field *f, const double *points, int count)
{
    const double beyond_rounding = 1e-8;
    const mat3 D = jacobian(f->B1);
    expr both[] = {expr_add(expr_add(D.row[0].c[0], D.row[1].c[1]), D.row[2].c[2]),
                   square_root(sum_of_squares(&D))};
    evaluator e;
    double divergence = 0, size = 0;
    bool built = evaluator_create(&e, 3, both, 2, NULL) == LARMOR_OK;
    for (int i = 0; built && i < count; i++) {
        const double *values = evaluator_run(&e, points + 3L * i);
        if (isfinite(values[1])) {
            divergence = fmax(divergence, fabs(values[0]));
            size = fmax(size, values[1]);
        }
    }
    evaluator_free(&e);
    return divergence > beyond_rounding * size;
}

/* Compares a little way off x, where the potential has its base. */
static bool agree_near(vec3 given, vec3 derived, const double x[3])
{
    const double offset = 1e-3 * length_of(x) + 1e-9;
    double near[3] = {x[0] + 0.3 * offset, x[1] - 0.5 * offset, x[2] + 0.7 * offset};
    double a[3], b[3];
    evaluate_vector(given, near, a);
    evaluate_vector(derived, near, b);
    return !(distance_between(a, b) > 1e-9 * length_of(a));
}

void field_drop_inaccurate_potentials(field *f, const double x[3])
{
    const vec3 base = vec3_constant(f->graph, x);
    if (f->given_B1 && !f->why_no_A1 &&
        !agree_near(f->B1, curl(vector_potential_of(f->B1, base)), x)) {
        f->why_no_A1 = "has a divergence";
        f->A1 = vec3_zero(f->graph);
    }
    if (f->given_E && !f->why_no_phi &&
        !agree_near(f->E, scale(-1, gradient(scalar_potential_of(f->E, base))), x)) {
        f->why_no_phi = "has a curl";
        f->phi = expr_constant(f->graph, 0);
    }
}
