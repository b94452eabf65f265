/* Potentials of polynomial fields, by integrating along the ray from a base point. Gauss's rule is
 * exact for them, and needs only the formulas as typed, so no digits are lost far from the origin.
 */
#include "expr/polynomial.h"
#include "field/field.h"

#include <gsl/gsl_integration.h>

/* Adds sign * d formula/dx_k, multiplied out. */
static void add_derivative(polynomial *sum, double sign, expr formula, int k)
{
    polynomial p = polynomial_expand(formula);
    sum->failed |= p.failed;
    for (size_t i = 0; i < p.count; i++) {
        monomial m = p.terms[i];
        m.coefficient *= sign * m.power[k];
        m.size *= m.power[k];
        if (m.power[k]-- > 0)
            polynomial_append(sum, m);
    }
    polynomial_free(&p);
}

static int degree_of(vec3 f)
{
    int degree = 0;
    for (int i = 0; i < 3; i++)
        degree = expr_node_of(f.c[i]).degree > degree ? expr_node_of(f.c[i]).degree : degree;
    return degree;
}

/* `sum` should be 0, and is freed. */
static const char *objection(vec3 f, polynomial *sum, const char *if_not_zero)
{
    polynomial_collect(sum);
    const char *why =
        degree_of(f) == EXPR_NOT_POLYNOMIAL ? "is not a polynomial"
        : sum->failed
            ? "is too large to multiply out (the limits are degree 100 and 5 million products)"
        : sum->count > 0 ? if_not_zero
                         : NULL;
    polynomial_free(sum);
    return why;
}

const char *why_no_vector_potential(vec3 B1)
{
    polynomial sum = {0};
    for (int i = 0; i < 3 && !sum.failed; i++)
        add_derivative(&sum, 1, B1.c[i], i);
    return objection(B1, &sum, "has a divergence");
}

const char *why_no_scalar_potential(vec3 E)
{
    const char *why = NULL;
    for (int i = 0; i < 3 && !why; i++) {
        polynomial sum = {0};
        add_derivative(&sum, 1, E.c[(i + 1) % 3], i);
        add_derivative(&sum, -1, E.c[i], (i + 1) % 3);
        why = objection(E, &sum, "has a curl");
    }
    return why;
}

/* The integral of s^weight f(base + s way) over 0 < s < 1. */
static expr ray_integral(expr f, int weight, vec3 base, vec3 way)
{
    size_t points = (size_t)(expr_node_of(f).degree + weight) / 2 + 1;
    gsl_integration_fixed_workspace *rule =
        gsl_integration_fixed_alloc(gsl_integration_fixed_legendre, points, 0, 1, 0, 0);
    expr sum = expr_constant(f.graph, 0);
    if (!rule) {
        f.graph->failure = LARMOR_FAILED;
        return sum;
    }
    for (size_t i = 0; i < points; i++) {
        double s = gsl_integration_fixed_nodes(rule)[i],
               share = gsl_integration_fixed_weights(rule)[i];
        expr there = f;
        expr_substitute(&there, 1, 0, 3, add(base, scale(s, way)).c);
        sum = expr_add(sum, expr_scale(weight ? s * share : share, there));
    }
    gsl_integration_fixed_free(rule);
    return sum;
}

/* A1 = sum over i of (integral of s^(n - 1) B1_i(base + s way) ds) e_i x way. The way leads to x
 * in the coordinates on which B1 depends, and n counts those of them across e_i. So A1 has the
 * field's symmetries, and does not grow as a particle travels along one of them. */
static vec3 ray_potential(vec3 B1, vec3 base, const bool moves[3])
{
    expr_graph *graph = base.c[0].graph;
    vec3 A1 = vec3_zero(graph), whole_way = sub(vec3_variable(graph, 0), base), way = A1;
    for (int k = 0; k < 3; k++)
        way.c[k] = moves[k] ? whole_way.c[k] : way.c[k];
    for (int i = 0; i < 3; i++) {
        int n = moves[(i + 1) % 3] + moves[(i + 2) % 3];
        vec3 mean = vec3_zero(graph);
        mean.c[i] = ray_integral(B1.c[i], n != 1, base, way); /* with n = 0, B1_i is constant */
        A1 = add_cross(A1, mean, n == 0 ? whole_way : way);
    }
    return A1;
}

expr multiplied_out(expr f)
{
    polynomial p = polynomial_expand(f);
    expr tidy = p.failed ? f : polynomial_formula(f.graph, &p);
    polynomial_free(&p);
    return tidy;
}

/* A step feels only the second and higher derivatives of A1. */
bool vector_potential_needs_base(vec3 B1) { return degree_of(B1) > 1; }

vec3 vector_potential_of(vec3 B1, vec3 base)
{
    bool moves[3] = {true, true, true};
    if (!vector_potential_needs_base(B1)) {
        vec3 A1 = ray_potential(B1, vec3_zero(base.c[0].graph), moves);
        VEC3_OF(multiplied_out(A1.c[i]));
    }
    const mat3 D = jacobian(B1);
    for (int k = 0; k < 3; k++)
        moves[k] = !vec3_is_zero(nested(column_of(&D, k)));
    return ray_potential(B1, base, moves);
}

/* phi = -(integral of E(base + s way) ds) . way */
expr scalar_potential_of(vec3 E, vec3 base)
{
    vec3 way = sub(vec3_variable(base.c[0].graph, 0), base), mean;
    for (int i = 0; i < 3; i++)
        mean.c[i] = ray_integral(E.c[i], 0, base, way);
    return expr_scale(-1, dot(mean, way));
}
