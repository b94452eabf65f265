/* Short waves in the field, however weak. The field is taken at x, x +- a/2 and x +- a. Its
 * differences of the orders 3 and 4 are its rough part, and those of the orders 1 and 2 its smooth
 * part. For a wave with the wave vector k, whatever its amplitude and phase,
 *
 *     rough/smooth = tan^2(k . a/4).
 *
 * Both are summed over the watches. An equilibrium has no part in the rough one, and a polynomial
 * of low degree has no waves. */
#include "model/validity.h"

#include <math.h>

typedef struct {
    expr rough, smooth; /* as forces */
} texture;

static bool may_have_waves(const field *f)
{
    const int highest_plain_degree = 4;
    bool may = false;
    for (int i = 0; i < 3; i++)
        may |= expr_node_of(expr_add(f->typed_B.c[i], f->E.c[i])).degree > highest_plain_degree;
    return may;
}

static expr length(vec3 a) { return square_root(squared(a)); }

/* `odd` weighs the odd orders, in which the slope of the background counts most. */
static texture texture_of(const vec3 samples[5], double odd)
{
    const vec3 twice = scale(2, samples[2]);
    const vec3 first = sub(samples[4], samples[0]),
               second = sub(add(samples[4], samples[0]), twice),
               third = sub(first, scale(2, sub(samples[3], samples[1]))),
               fourth = sub(second, scale(4, sub(add(samples[3], samples[1]), twice)));
    return (texture){expr_add(length(fourth), expr_scale(odd, length(third))),
                     expr_add(length(second), expr_scale(2 * odd, length(first)))};
}

/* Of the force at that speed. With `only_across`, it leaves out E along B. */
static texture texture_along(builder *r, const field *f, const local_field *l, vec3 a, expr speed,
                             double odd, bool only_across)
{
    const double rounding = 1e-9;
    vec3 B[5], E[5];
    for (int k = 0; k < 5; k++) {
        const vec3 x = add(r->x, scale(0.5 * (k - 2), a));
        B[k] = at(f->typed_B, x);
        E[k] = only_across ? cross(at(f->E, x), l->b) : at(f->E, x);
    }
    const texture magnetic = texture_of(B, odd), electric = texture_of(E, odd);
    expr smooth = expr_add(magnetic.smooth, expr_scale(rounding, l->N));
    if (f->equilibrium)
        smooth = expr_add(smooth, expr_scale(4 * odd, length(apply(&l->DB, a))));
    return (texture){expr_add(electric.rough, expr_mul(speed, magnetic.rough)),
                     expr_add(expr_add(electric.smooth, expr_scale(rounding, length(l->E))),
                              expr_mul(speed, smooth))};
}

/* Their ratio, once the rough part could have changed the velocity by `matters`. A place where the
 * field has no value is passed over. */
static expr roughness(builder *r, const char *rough_name, const char *smooth_name, texture t,
                      expr matters)
{
    const double roughest = 4;
    const condition known = expr_finite(expr_add(t.rough, t.smooth));
    const int first = r->layout->table.count;
    const expr zero = number(r, 0),
               rough = watched_integral(r, rough_name, expr_if(known, t.rough, zero)),
               smooth = watched_integral(r, smooth_name, expr_if(known, t.smooth, zero));
    for (int i = first; i < r->layout->table.count; i++)
        r->layout->table.items[i].derived = true; /* an earlier result goes on from 0 */
    return expr_if(expr_less(matters, rough),
                   expr_smaller(expr_div(rough, smooth), number(r, roughest)), zero);
}

/* Another direction across B at each watch. */
static vec3 any_direction_across(builder *r, vec3 b)
{
    const expr count = variable_of(r, r->layout->steps_watched, 0);
    vec3 any;
    for (int i = 0; i < 3; i++)
        any.c[i] =
            expr_apply(OP_SIN, expr_shift(i, expr_scale(sqrt(2 + 0.5 * i * (i + 1)), count)));
    const vec3 across = cross(b, any);
    return times(expr_power(squared(across), -0.5), across);
}

/* Across B, a wave is averaged away from k rho = 1 on, unless a smooth E outweighs it. Along the
 * centre's way, it pumps the gyration from k U = N/2 on. */
expr fine_structure(builder *r, const field *f, const local_field *l, vec3 U, expr w)
{
    const double too_fine = 0.03, too_fast = pow(tan(0.25), 2), shows = 0.01;
    if (!may_have_waves(f))
        return number(r, 0);
    const expr speed = square_root(add_dot(expr_power(w, 2), U, U));
    texture across =
        texture_along(r, f, l, times(expr_mul(w, l->inverse_N), any_direction_across(r, l->b)),
                      speed, 0.5, false);
    across.smooth = expr_add(across.smooth, length(l->E));
    const texture along =
        texture_along(r, f, l, times(expr_scale(2, l->inverse_N), U), speed, 0.02, true);
    const expr figure =
        expr_larger(expr_scale(1 / too_fine,
                               roughness(r, "rough_across", "smooth_across", across, number(r, 0))),
                    expr_scale(1 / too_fast, roughness(r, "rough_along", "smooth_along", along,
                                                       expr_scale(shows, speed))));
    return expr_scale(pow(figure_table[DOUBT_ADIABATIC].limit, 2), figure);
}

/* The samples lie at an odd share of the move, so that they do not skip the same waves. */
expr skipped_structure(builder *r, const field *f, const local_field *l, vec3 move, expr speed)
{
    const double share = 0.55, too_short = pow(tan(share * M_PI / 4), 2), shows = 0.25;
    if (!may_have_waves(f))
        return number(r, 0);
    const texture along = texture_along(r, f, l, scale(share, move), speed, 0.02, false);
    const expr ratio = roughness(r, "rough_along", "smooth_along", along, expr_scale(shows, speed));
    return expr_power(expr_scale(1 / too_short, ratio), 2);
}
