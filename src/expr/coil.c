/* The vector potential of a circular loop of radius a, at the distance r from its axis and z from
 * its plane, is
 *
 *     A_phi = mu0/4 a^2 r S^(-3/2) G(u),     S = a^2 + r^2 + z^2,     u = 1 - (2 a r/S)^2.
 *
 * G is 1 on the axis, and only r^2 occurs, so the axis is no special case. OP_COIL is G, or the
 * derivative whose order is its value; it keeps the formulas for the field's derivatives short. */
#include <math.h>

#include "base/constants.h"
#include "expr/expr.h"

expr expr_loop_factor(expr radius, expr r2, expr z)
{
    expr_graph *graph = radius.graph;
    expr a2 = expr_power(radius, 2), z2 = expr_power(z, 2);
    expr both = expr_add(a2, r2), S = expr_add(both, z2);
    /* u S^2, in a form that does not cancel at the wire */
    expr gap = expr_add(expr_power(expr_sub(r2, a2), 2), expr_mul(z2, expr_add(S, both)));
    expr u = expr_mul(gap, expr_power(S, -2));
    return expr_scale(
        MU_0 / 4, expr_mul(expr_mul(a2, expr_power(S, -1.5)), expr_intern(graph, OP_COIL, 0, &u)));
}

/* Gauss's arithmetic-geometric mean M gives both elliptic integrals: G is the sum of
 * 2^(n - 1) c_n^2/(M r^2) from n = 1 on, where S = 1 and r stands for a r. `term` is c_n^2/r^2. */
expr expr_coil_written_out(int order, expr at)
{
    const int rounds = 6; /* exact down to a millionth of the radius from the wire */
    expr u = expr_variable(at.graph, 0), root = expr_power(u, 0.5);
    expr a_squared = expr_scale(0.5, expr_shift(1, root)), a = expr_power(a_squared, 0.5),
         b = expr_power(root, 0.5);
    expr r_squared = expr_scale(0.25, expr_shift(1, expr_scale(-1, u)));
    expr term = expr_power(a_squared, -1), sum = term;
    for (int n = 1; n <= rounds; n++) {
        expr product = expr_mul(a, b);
        a = expr_scale(0.5, expr_add(a, b));
        b = expr_power(product, 0.5);
        term = expr_mul(r_squared, expr_power(expr_scale(0.25, expr_div(term, a)), 2));
        sum = expr_add(sum, expr_scale(ldexp(1, n), term));
    }
    expr G = expr_div(sum, a);
    for (int k = 0; k < order; k++)
        expr_differentiate(&G, 1, 0);
    expr_substitute(&G, 1, 0, 1, &at);
    return G;
}
