/* Potentials of polynomial fields, by integrating along the ray from the origin. */
#include "expr/polynomial.h"
#include "field/field.h"

typedef struct {
    polynomial c[3];
    const char *problem;
} expanded;

static expanded expand(vec3 formula)
{
    expanded e = {0};
    for (int i = 0; i < 3 && !e.problem; i++) {
        e.c[i] = polynomial_expand(formula.c[i]);
        if (expr_node_of(formula.c[i]).degree == EXPR_NOT_POLYNOMIAL)
            e.problem = "is not a polynomial";
        else if (e.c[i].failed)
            e.problem = "is too large to multiply out (the limits are degree 100 and 5 million "
                        "products)";
    }
    return e;
}

static void release(expanded *e)
{
    for (int i = 0; i < 3; i++)
        polynomial_free(&e->c[i]);
}

/* Adds sign * dp/dx_k. */
static void add_derivative(polynomial *sum, double sign, const polynomial *p, int k)
{
    for (size_t i = 0; i < p->count; i++) {
        monomial m = p->terms[i];
        m.coefficient *= sign * m.power[k];
        m.size *= m.power[k];
        if (m.power[k]-- > 0)
            polynomial_append(sum, m);
    }
}

/* Adds sign * x_k * the integral of s^weight p(s x) over 0 < s < 1. */
static void add_ray_integral(polynomial *sum, double sign, const polynomial *p, int k, int weight)
{
    for (size_t i = 0; i < p->count; i++) {
        monomial m = p->terms[i];
        m.coefficient /= sign * (monomial_degree(m) + weight + 1);
        m.size /= monomial_degree(m) + weight + 1;
        m.power[k]++;
        polynomial_append(sum, m);
    }
}

/* Turns a sum into a formula, and frees it. */
static expr finish(expr_graph *graph, polynomial *sum)
{
    polynomial_collect(sum);
    if (sum->failed)
        graph->failure = LARMOR_FAILED;
    expr formula = polynomial_formula(graph, sum);
    polynomial_free(sum);
    return formula;
}

/* A1(x) = integral of s B1(s x) x x ds */
const char *vector_potential_of(vec3 B1, vec3 *A1)
{
    expr_graph *graph = B1.c[0].graph;
    expanded B = expand(B1);
    polynomial sum = {0};
    for (int i = 0; i < 3 && !B.problem; i++)
        add_derivative(&sum, 1, &B.c[i], i);
    if (!expr_is(finish(graph, &sum), 0))
        B.problem = "has a divergence";
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        if (!B.problem) {
            add_ray_integral(&sum, 1, &B.c[j], k, 1);
            add_ray_integral(&sum, -1, &B.c[k], j, 1);
        }
        A1->c[i] = finish(graph, &sum);
    }
    release(&B);
    return B.problem;
}

/* phi(x) = -integral of E(s x) . x ds */
const char *scalar_potential_of(vec3 field_E, expr *phi)
{
    expr_graph *graph = field_E.c[0].graph;
    expanded E = expand(field_E);
    polynomial sum = {0};
    for (int i = 0; i < 3 && !E.problem; i++) {
        int j = (i + 1) % 3;
        add_derivative(&sum, 1, &E.c[j], i);
        add_derivative(&sum, -1, &E.c[i], j);
        if (!expr_is(finish(graph, &sum), 0))
            E.problem = "has a curl";
    }
    for (int i = 0; i < 3 && !E.problem; i++)
        add_ray_integral(&sum, -1, &E.c[i], i, 0);
    *phi = finish(graph, &sum);
    release(&E);
    return E.problem;
}
