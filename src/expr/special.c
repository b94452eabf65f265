/* Functions that SLEEF lacks. */
#include "expr/expr.h"

#define MAX_LANES 2
#include "pasted/philox.h"

#include <gsl/gsl_sf_bessel.h>
#include <math.h>

/* With the sign of b, as in NumPy. */
double special_mod(double a, double b)
{
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

double special_besselj(double a, double b) { return jn((int)b, a); }

/* GSL aborts on underflow and overflow, so both ends are kept from it. */
double special_besseli(double a, double b)
{
    const double first_term_is_all = 1e-8, overflows = 720;
    if (fabs(a) < first_term_is_all)
        return pow(a / 2, b) / tgamma(b + 1);
    if (!(fabs(a) < overflows))
        return pow(a, b) * fabs(a) * INFINITY;
    double half = exp(fabs(a) / 2);
    return half * gsl_sf_bessel_In_scaled((int)b, a) * half;
}

/* J(-1) = -J(1) and I(-1) = I(1); derivatives go no lower. */
expr expr_bessel(expr_op op, double order, expr a)
{
    expr value = expr_call(op, (expr[]){a, expr_constant(a.graph, fabs(order))});
    return expr_scale(order < 0 && op == OP_BESSELJ ? -1 : 1, value);
}

/* Gauss's arithmetic-geometric mean of a and b, where c^2 = a^2 - b^2. `sum` is that of
 * 2^n c_n^2 from n = 0 on. Written as formulas, it runs on vectors, and its derivatives need no
 * special case at c = 0. */
typedef struct {
    expr mean, sum;
} gauss_mean;

static gauss_mean mean_of(expr a, expr b, expr c_squared, int rounds)
{
    expr sum = c_squared;
    for (int n = 1; n <= rounds; n++) {
        expr product = expr_mul(a, b);
        a = expr_scale(0.5, expr_add(a, b));
        b = expr_power(product, 0.5);
        c_squared = expr_power(expr_scale(0.25, expr_div(c_squared, a)), 2);
        sum = expr_add(sum, expr_scale(ldexp(1, n), c_squared));
    }
    return (gauss_mean){a, sum};
}

static gauss_mean mean_for(expr m)
{
    const int rounds = 12; /* enough for any double */
    return mean_of(expr_constant(m.graph, 1), expr_power(expr_shift(1, expr_scale(-1, m)), 0.5), m,
                   rounds);
}

static condition is_one(expr m)
{
    expr one = expr_constant(m.graph, 1);
    return expr_and(expr_at_most(m, one), expr_at_most(one, m));
}

expr expr_elliptic_k(expr m)
{
    return expr_if(is_one(m), expr_constant(m.graph, INFINITY),
                   expr_scale(M_PI / 2, expr_power(mean_for(m).mean, -1)));
}

expr expr_elliptic_e(expr m)
{
    gauss_mean g = mean_for(m);
    return expr_if(is_one(m), expr_constant(m.graph, 1),
                   expr_scale(M_PI / 2, expr_div(expr_shift(1, expr_scale(-0.5, g.sum)), g.mean)));
}

/* The sum of (-u)^n/(k + 2n)!, which for u above 1 has a closed form without cancellation. */
double special_stumpff(int k, double u)
{
    const double angle = sqrt(u);
    if (u > 1)
        return k == 2 ? 2 * pow(sin(angle / 2), 2) / u : (angle - sin(angle)) / (angle * u);
    double sum = 1;
    for (int n = 10; n > 0; n--)
        sum = 1 - sum * u / ((k + 2 * n - 1) * (k + 2 * n));
    return sum / (k == 2 ? 2 : 6);
}

double special_random(double particle, double step, double key)
{
    return real_random(real_of(particle), real_of(step), real_of(key))[0];
}
