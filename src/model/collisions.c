#include "model/collisions.h"

#include "base/constants.h"

#include <math.h>

/* In a colder background, the particle's own speed decides all. */
static expr not_too_cold(expr temperature)
{
    const double coldest = 1e-4 * ELEMENTARY_CHARGE;
    return expr_larger(temperature, expr_constant(temperature.graph, coldest));
}

static expr temperature_of(const background *b) { return not_too_cold(b->temperature); }

/* The sum of n q^2/(eps0 T). It is never 0, so that a vacuum has a logarithm too. */
static expr inverse_debye_squared(const field *f)
{
    expr sum = expr_constant(f->graph, 1e-60);
    for (const background *b = f->backgrounds; b < f->backgrounds + f->background_count; b++)
        sum = expr_add(sum, expr_scale(b->charge * b->charge / EPSILON_0,
                                       expr_div(b->density, temperature_of(b))));
    return sum;
}

/* L, and j = u dL/du. */
typedef struct {
    expr L, j;
} coulomb_logarithm;

/* As ASCOT5 defines it: the Debye length over the larger of the classical and the quantum distance
 * of closest approach. */
static coulomb_logarithm logarithm_of(const field *f, const larmor_input *input,
                                      const background *b, expr u_squared)
{
    const expr zero = expr_constant(f->graph, 0), one = expr_constant(f->graph, 1),
               two = expr_constant(f->graph, 2);
    if (input_has(input, KEY_COULOMB_LOG))
        return (coulomb_logarithm){input_number(input, f->graph, KEY_COULOMB_LOG, 0), zero};
    const expr per_reduced_mass =
                   expr_shift(1 / b->mass, quotient(1, input_number(input, f->graph, KEY_MASS, 0))),
               attraction = expr_scale(b->charge / (4 * M_PI * EPSILON_0),
                                       input_number(input, f->graph, KEY_CHARGE, 0)),
               classical =
                   expr_power(expr_div(expr_mul(attraction, per_reduced_mass), u_squared), 2),
               quantum = expr_div(expr_power(expr_scale(REDUCED_PLANCK / 2, per_reduced_mass), 2),
                                  u_squared),
               L = expr_scale(-0.5, expr_apply(OP_LOG, expr_mul(inverse_debye_squared(f),
                                                                expr_larger(classical, quantum))));
    return (coulomb_logarithm){
        expr_larger(L, two),
        expr_if(expr_less(two, L), expr_if(expr_less(quantum, classical), two, one), zero)};
}

static expr density_if_valid(const background *b)
{
    const expr zero = expr_constant(b->density.graph, 0);
    const condition valid =
        expr_and(expr_and(expr_at_most(zero, b->density), expr_at_most(zero, b->temperature)),
                 expr_finite(expr_add(b->density, b->temperature)));
    return expr_if(valid, b->density, expr_constant(zero.graph, NAN));
}

/* G is Chandrasekhar's function of x = v/v_b, and `slope` is erf'(x). */
static collision_rates rates_with(const field *f, const larmor_input *input, const background *b,
                                  expr v_squared)
{
    const double least_x = 1e-3; /* below it the rates are level, and their terms cancel */
    const expr mass = input_number(input, f->graph, KEY_MASS, 0),
               per_T = quotient(1, temperature_of(b)),
               per_vb_squared = expr_scale(b->mass / 2, per_T),
               per_vb = square_root(per_vb_squared),
               u_squared = expr_add(v_squared, expr_scale(2 / b->mass, temperature_of(b)));
    const coulomb_logarithm log = logarithm_of(f, input, b, u_squared);
    const expr strength = expr_scale(b->charge / EPSILON_0,
                                     expr_div(input_number(input, f->graph, KEY_CHARGE, 0), mass)),
               C = expr_mul(expr_scale(1 / (4 * M_PI), expr_power(strength, 2)),
                            expr_mul(density_if_valid(b), log.L));
    const expr x_squared = expr_larger(expr_mul(v_squared, per_vb_squared),
                                       expr_constant(f->graph, least_x * least_x)),
               x = square_root(x_squared), per_x = quotient(1, x),
               per_x_squared = expr_power(per_x, 2), erf_x = expr_apply(OP_ERF, x),
               slope = expr_scale(M_2_SQRTPI, expr_apply(OP_EXP, expr_scale(-1, x_squared))),
               G = expr_mul(expr_sub(erf_x, expr_mul(x, slope)), expr_scale(0.5, per_x_squared)),
               C_per_v = expr_mul(C, expr_mul(per_x, per_vb)), D_par = expr_mul(C_per_v, G);
    const expr balance =
                   expr_sub(expr_mul(mass, per_T), expr_div(log.j, expr_mul(u_squared, log.L))),
               rest = expr_mul(expr_sub(expr_scale(3, G), expr_mul(x, slope)),
                               expr_mul(per_x_squared, per_vb_squared));
    return (collision_rates){.drag = expr_mul(expr_mul(D_par, square_root(v_squared)),
                                              expr_mul(expr_shift(b->mass, mass), per_T)),
                             .D_par = D_par,
                             .D_perp = expr_mul(C_per_v, expr_scale(0.5, expr_sub(erf_x, G))),
                             .gamma = expr_add(expr_mul(D_par, balance), expr_mul(C_per_v, rest))};
}

collision_rates collision_rates_of(const field *f, const larmor_input *input, int which,
                                   expr speed_squared)
{
    const expr zero = expr_constant(f->graph, 0);
    collision_rates sum = {zero, zero, zero, zero};
    for (int i = 0; i < f->background_count; i++) {
        if (which != ALL_BACKGROUNDS && i != which)
            continue;
        const collision_rates c = rates_with(f, input, &f->backgrounds[i], speed_squared);
        sum = (collision_rates){expr_add(sum.drag, c.drag), expr_add(sum.D_par, c.D_par),
                                expr_add(sum.D_perp, c.D_perp), expr_add(sum.gamma, c.gamma)};
    }
    return sum;
}

/* m (gamma v^2 - 3 D_par), which is just what the kicks take in the mean. */
expr collision_heating(const field *f, const larmor_input *input, int which, expr speed_squared)
{
    const collision_rates c = collision_rates_of(f, input, which, speed_squared);
    return expr_mul(input_number(input, f->graph, KEY_MASS, 0),
                    expr_sub(expr_mul(c.gamma, speed_squared), expr_scale(3, c.D_par)));
}

/* n q_b^2 (1 + m/m_b)/(1 + 3 sqrt(pi)/(4 x^3)), in which the last factor is within 30% of 2 x^2 G.
 */
expr collision_stopping(const larmor_input *input, const background *b, expr density,
                        expr temperature, expr speed_squared)
{
    const double least_speed_squared = 1e-20;
    const expr per_x_squared =
                   expr_mul(expr_scale(2 / b->mass, not_too_cold(temperature)),
                            quotient(1, expr_shift(least_speed_squared, speed_squared))),
               masses = expr_shift(
                   1, expr_scale(1 / b->mass, input_number(input, density.graph, KEY_MASS, 0)));
    return expr_div(expr_mul(expr_scale(pow(b->charge / ELEMENTARY_CHARGE, 2), masses), density),
                    expr_shift(1, expr_scale(1.5 / M_2_SQRTPI,
                                             expr_mul(per_x_squared, square_root(per_x_squared)))));
}

/* A fast particle's time to slow down is wrong by gamma dt, a thermal one's temperature by 0.13
 * gamma dt, and the pitch by about nu dt/20. A particle is fast where v^2 is well above 6
 * D_par/gamma. */
expr kick_error_rate(collision_rates c, expr speed_squared)
{
    const double of_thermal = 0.13, of_pitch = 0.05;
    const expr gamma = expr_abs(c.gamma),
               per_square =
                   expr_div(gamma, expr_shift(1e-300, expr_add(expr_mul(gamma, speed_squared),
                                                               expr_scale(6, c.D_par)))),
               fast = expr_mul(speed_squared, per_square);
    return expr_larger(
        expr_mul(gamma, expr_shift(of_thermal, expr_scale(1 - of_thermal, fast))),
        expr_mul(expr_scale(2 * of_pitch, c.D_perp), expr_mul(per_square, square_root(fast))));
}
