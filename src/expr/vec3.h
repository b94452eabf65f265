/* Vectors of formulas, so that integrators read like their equations. Sums are written as
 * `sum + product`, which becomes one multiply-add; constant zeros drop out. */
#pragma once

#include "expr/expr.h"

typedef struct {
    expr c[3];
} vec3;

typedef struct {
    vec3 row[3];
} mat3;

/* Returns the vector with this component i. */
#define VEC3_OF(component)                                                                         \
    vec3 result;                                                                                   \
    for (int i = 0; i < 3; i++)                                                                    \
        result.c[i] = (component);                                                                 \
    return result

static inline vec3 vec3_constant(expr_graph *graph, const double value[3])
{
    VEC3_OF(expr_constant(graph, value[i]));
}

static inline vec3 vec3_zero(expr_graph *graph) { VEC3_OF(expr_constant(graph, 0)); }

static inline vec3 vec3_variable(expr_graph *graph, int first)
{
    VEC3_OF(expr_variable(graph, first + i));
}

static inline bool vec3_is_zero(vec3 a)
{
    return expr_is(a.c[0], 0) && expr_is(a.c[1], 0) && expr_is(a.c[2], 0);
}

/* `f` with the three variables from `first` on replaced by `value`. */
static inline vec3 vec3_with(vec3 f, int first, vec3 value)
{
    expr_substitute(f.c, 3, first, 3, value.c);
    return f;
}

/* The same formulas with fewer operations. */
static inline vec3 nested(vec3 f)
{
    expr_horner(f.c, 3);
    return f;
}

static inline vec3 add(vec3 a, vec3 b) { VEC3_OF(expr_add(a.c[i], b.c[i])); }
static inline vec3 sub(vec3 a, vec3 b) { VEC3_OF(expr_sub(a.c[i], b.c[i])); }
static inline vec3 scale(double factor, vec3 a) { VEC3_OF(expr_scale(factor, a.c[i])); }
static inline vec3 times(expr factor, vec3 a) { VEC3_OF(expr_mul(factor, a.c[i])); }

/* sum + a . b */
static inline expr add_dot(expr sum, vec3 a, vec3 b)
{
    for (int i = 0; i < 3; i++)
        sum = expr_add(sum, expr_mul(a.c[i], b.c[i]));
    return sum;
}

static inline expr dot(vec3 a, vec3 b) { return add_dot(expr_constant(a.c[0].graph, 0), a, b); }

/* sum + a x b */
static inline vec3 add_cross(vec3 sum, vec3 a, vec3 b)
{
    VEC3_OF(expr_sub(expr_add(sum.c[i], expr_mul(a.c[(i + 1) % 3], b.c[(i + 2) % 3])),
                     expr_mul(a.c[(i + 2) % 3], b.c[(i + 1) % 3])));
}

static inline vec3 cross(vec3 a, vec3 b) { return add_cross(vec3_zero(a.c[0].graph), a, b); }
static inline vec3 apply(const mat3 *m, vec3 a) { VEC3_OF(dot(m->row[i], a)); }

/* numerator / a, as one division. */
static inline expr quotient(double numerator, expr a)
{
    return expr_call(OP_DIV, (expr[]){expr_constant(a.graph, numerator), a});
}

static inline expr squared(vec3 a) { return dot(a, a); }
static inline expr square_root(expr a) { return expr_power(a, 0.5); }

/* The vector potential of one ampere in a circle, which flows anticlockwise about the normal. */
static inline vec3 loop_potential(expr radius, vec3 centre, vec3 normal)
{
    const vec3 n = times(expr_power(squared(normal), -0.5), normal),
               away = sub(vec3_variable(radius.graph, 0), centre), round = cross(n, away);
    return times(expr_loop_factor(radius, squared(round), dot(n, away)), round);
}

/* The square of the Frobenius norm. */
static inline expr sum_of_squares(const mat3 *m)
{
    return add_dot(add_dot(squared(m->row[0]), m->row[1], m->row[1]), m->row[2], m->row[2]);
}

static inline vec3 column_of(const mat3 *m, int j) { VEC3_OF(m->row[i].c[j]); }
static inline vec3 apply_transposed(const mat3 *m, vec3 a) { VEC3_OF(dot(column_of(m, i), a)); }

/* The curl of the field whose Jacobian is D, a row a component. */
static inline vec3 curl_from(const mat3 *D)
{
    VEC3_OF(expr_sub(D->row[(i + 2) % 3].c[(i + 1) % 3], D->row[(i + 1) % 3].c[(i + 2) % 3]));
}

static inline expr derivative(expr f, int variable)
{
    expr_differentiate(&f, 1, variable);
    return f;
}

/* By the position, which is variables 0 to 2. */
static inline vec3 gradient(expr f) { VEC3_OF(derivative(f, i)); }

static inline mat3 jacobian(vec3 f)
{
    return (mat3){{gradient(f.c[0]), gradient(f.c[1]), gradient(f.c[2])}};
}

static inline vec3 curl(vec3 A)
{
    VEC3_OF(expr_sub(derivative(A.c[(i + 2) % 3], (i + 1) % 3),
                     derivative(A.c[(i + 1) % 3], (i + 2) % 3)));
}
