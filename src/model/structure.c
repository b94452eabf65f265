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
    condition counts;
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
static texture texture_of(const vec3 samples[LINE_POINTS], double odd)
{
    const vec3 twice = scale(2, samples[2]);
    const vec3 first = sub(samples[4], samples[0]),
               second = sub(add(samples[4], samples[0]), twice),
               third = sub(first, scale(2, sub(samples[3], samples[1]))),
               fourth = sub(second, scale(4, sub(add(samples[3], samples[1]), twice)));
    return (texture){expr_add(length(fourth), expr_scale(odd, length(third))),
                     .smooth = expr_add(length(second), expr_scale(2 * odd, length(first)))};
}

/* A number that changes where a formula passes from one branch to another. */
static expr branch_rule(expr f, const expr *args, void *sum)
{
    (void)args;
    const expr a = expr_arg(f, 0), b = expr_arg(f, 1);
    expr mark;
    switch (expr_node_of(f).op) {
    case OP_IF: mark = expr_indicator((condition){a}); break;
    case OP_ABS:
    case OP_SIGN: mark = expr_indicator(expr_positive(a)); break;
    case OP_LARGER:
    case OP_SMALLER: mark = expr_indicator(expr_less(a, b)); break;
    case OP_FLOOR: mark = f; break;
    default: return f;
    }
    *(expr *)sum =
        expr_add(*(expr *)sum, expr_scale((double)(expr_node_of(f).hash % 4093 + 1), mark));
    return f;
}

/* A sample has B, E and a number for the branch, which is NaN beyond a table. */
static void sample_along(builder *r, const field *f, const vec3 *reaches, int count)
{
    sample_columns *s = &r->layout->samples;
    *s = (sample_columns){count, builder_column(r, "", ROLE_SCRATCH, MAX_SAMPLE_LINES),
                          builder_column(r, "", ROLE_SCRATCH, 3 * count),
                          builder_column(r, "", ROLE_SCRATCH, SAMPLE_PARTS),
                          builder_column(r, "", ROLE_SCRATCH, SAMPLE_PARTS * LINE_POINTS * count)};
    vec3 x = r->x;
    for (int i = 0; i < 3 * count; i++) {
        const expr reach = variable_of(r, s->reaches, i);
        assign(&r->later.phases[PHASE_AIM], reach, reaches[i / 3].c[i % 3]);
        x.c[i % 3] = expr_add(x.c[i % 3], expr_mul(variable_of(r, s->shares, i / 3), reach));
    }
    expr parts[SAMPLE_PARTS] = {f->typed_B.c[0], f->typed_B.c[1], f->typed_B.c[2],
                                f->E.c[0],       f->E.c[1],       f->E.c[2]},
         branch = number(r, 0);
    expr_map(parts, SAMPLE_PARTS - 1, branch_rule, &branch);
    expr_horner(parts, SAMPLE_PARTS - 1);
    parts[SAMPLE_PARTS - 1] = expr_if(f->off_tables, number(r, NAN), branch);
    expr_substitute(parts, SAMPLE_PARTS, VARIABLE_X, 3, x.c);
    for (int i = 0; i < SAMPLE_PARTS; i++)
        assign(&r->later.phases[PHASE_SAMPLE], variable_of(r, s->latest, i), parts[i]);
}

static expr sampled(const builder *r, int line, int point, int part)
{
    return variable_of(r, r->layout->samples.all,
                       (line * LINE_POINTS + point) * SAMPLE_PARTS + part);
}

/* Of the force at that speed. With `only_across`, it leaves out E along B. A line across an edge of
 * the field does not count: an edge is no wave, and would outweigh all other lines. */
static texture texture_along(builder *r, const field *f, const local_field *l, int line, expr speed,
                             double odd, bool only_across)
{
    const double rounding = 1e-9;
    vec3 B[LINE_POINTS], E[LINE_POINTS], reach;
    for (int k = 0; k < LINE_POINTS; k++) {
        for (int i = 0; i < 3; i++) {
            B[k].c[i] = sampled(r, line, k, i);
            E[k].c[i] = vec3_is_zero(f->E) ? number(r, 0) : sampled(r, line, k, 3 + i);
            reach.c[i] = variable_of(r, r->layout->samples.reaches, 3 * line + i);
        }
        E[k] = only_across ? cross(E[k], l->b) : E[k];
    }
    const texture magnetic = texture_of(B, odd), electric = texture_of(E, odd);
    expr smooth = expr_add(magnetic.smooth, expr_scale(rounding, l->N));
    if (f->file_key != KEY_COUNT)
        smooth = expr_add(smooth, expr_scale(4 * odd, length(apply(&l->DB, reach))));
    const expr edge = expr_sub(sampled(r, line, 0, SAMPLE_PARTS - 1),
                               sampled(r, line, LINE_POINTS - 1, SAMPLE_PARTS - 1));
    return (texture){expr_add(electric.rough, expr_mul(speed, magnetic.rough)),
                     expr_add(expr_add(electric.smooth, expr_scale(rounding, length(l->E))),
                              expr_mul(speed, smooth)),
                     expr_at_most(expr_abs(edge), number(r, 0))};
}

/* Their ratio, once the rough part could have changed the velocity by `matters`. A place where the
 * field has no value is passed over. */
static expr roughness(builder *r, const char *rough_name, const char *smooth_name, texture t,
                      expr matters)
{
    const double roughest = 4;
    const condition known = expr_and(t.counts, expr_finite(expr_add(t.rough, t.smooth)));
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
    const vec3 reaches[] = {times(expr_mul(w, l->inverse_N), any_direction_across(r, l->b)),
                            times(expr_scale(2, l->inverse_N), U)};
    sample_along(r, f, reaches, COUNT_OF(reaches));
    texture across = texture_along(r, f, l, 0, speed, 0.5, false);
    across.smooth = expr_add(across.smooth, length(l->E));
    const texture along = texture_along(r, f, l, 1, speed, 0.02, true);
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
    sample_along(r, f, (vec3[]){scale(share, move)}, 1);
    const texture along = texture_along(r, f, l, 0, speed, 0.02, false);
    const expr ratio = roughness(r, "rough_along", "smooth_along", along, expr_scale(shows, speed));
    return expr_power(expr_scale(1 / too_short, ratio), 2);
}
