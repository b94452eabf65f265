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

/* A formula of the input, in the field's own copy of the graph, times charge_to_mass. */
static expr adopt(const field *f, const larmor_input *input, expr formula)
{
    return expr_scale(input->charge_to_mass, (expr){f->graph, formula.id});
}

static vec3 adopt_vector(const field *f, const larmor_input *input, vec3 formula)
{
    VEC3_OF(adopt(f, input, formula.c[i]));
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

    if (input_has(input, KEY_B1)) {
        f->B1 = adopt_vector(f, input, input->B1);
        f->why_no_A1 = vector_potential_of(f->B1, &f->A1);
    } else {
        f->A1 = adopt_vector(f, input, input->A1);
        f->B1 = curl(f->A1);
    }
    if (input_has(input, KEY_E)) {
        f->E = adopt_vector(f, input, input->E);
        f->why_no_phi = scalar_potential_of(f->E, &f->phi);
    } else {
        f->phi = adopt(f, input, input->phi);
        f->E = scale(-1, gradient(f->phi));
    }
    f->B = add(vec3_constant(f->graph, uniform), f->B1);
    return input_blame(input, KEY_COUNT, expr_graph_status(f->graph, error), error);
}

void field_free(field *f)
{
    expr_graph_free(f->graph);
    f->graph = NULL;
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

input_key field_first_not_finite(const field_values *at, const larmor_input *input)
{
    if (!isfinite(length_of(at->B)) || !isfinite(length_of(at->A1)))
        return input_has(input, KEY_B1) ? KEY_B1 : KEY_A1;
    if (!isfinite(length_of(at->E)) || !isfinite(at->phi))
        return input_has(input, KEY_E) ? KEY_E : KEY_PHI;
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

/* Compares a little way off x, which may be a point where the field vanishes. */
static bool agree_near(vec3 given, vec3 derived, const double x[3])
{
    const double offset = 1e-3 * length_of(x);
    double near[3] = {x[0] + 0.3 * offset, x[1] - 0.5 * offset, x[2] + 0.7 * offset};
    double a[3], b[3];
    evaluate_vector(given, near, a);
    evaluate_vector(derived, near, b);
    return length_of((double[]){a[0] - b[0], a[1] - b[1], a[2] - b[2]}) <= 1e-9 * length_of(a);
}

void field_drop_inaccurate_potentials(field *f, const larmor_input *input, const double x[3])
{
    const char *why = "loses too many digits when multiplied out";
    if (input_has(input, KEY_B1) && !f->why_no_A1 && !agree_near(f->B1, curl(f->A1), x)) {
        f->why_no_A1 = why;
        f->A1 = vec3_zero(f->graph);
    }
    if (input_has(input, KEY_E) && !f->why_no_phi &&
        !agree_near(f->E, scale(-1, gradient(f->phi)), x)) {
        f->why_no_phi = why;
        f->phi = expr_constant(f->graph, 0);
    }
}
