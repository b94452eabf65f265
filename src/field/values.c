/* The field in numbers, and what they show to be wrong with it. */
#include <math.h>

#include "field/field.h"

static void evaluate_vector(const field *f, vec3 formula, const double x[3], double value[3])
{
    for (int i = 0; i < 3; i++)
        value[i] =
            expr_evaluate(field_pinned(f, formula.c[i]), (double[POINT_SIZE]){x[0], x[1], x[2]});
}

field_values field_at(const field *f, const double x[3])
{
    field_values at = {
        .phi = expr_evaluate(field_pinned(f, f->phi), (double[POINT_SIZE]){x[0], x[1], x[2]})};
    evaluate_vector(f, f->B, x, at.B);
    evaluate_vector(f, f->B1, x, at.B1);
    evaluate_vector(f, f->E, x, at.E);
    evaluate_vector(f, f->A1, x, at.A1);
    return at;
}

input_key field_blame(buffer *to, const field *f, const double where[3], double t)
{
    const double x[POINT_SIZE] = {where[0], where[1], where[2], [VARIABLE_T] = t};
    const struct {
        const expr *formulas;
        int count;
        input_key key;
        const char *name;
    } suspects[] = {
        {f->A1.c, f->given_B1 ? 0 : 3, KEY_A1, "A1"},
        {f->file_B.c, 3, f->file_key, f->coils ? "the coils' field" : "the equilibrium"},
        {f->B1.c, 3, f->given_B1 ? KEY_B1 : KEY_A1, f->given_B1 ? "B1" : "the curl of A1"},
        {&f->phi, !f->given_E, KEY_PHI, "phi"},
        {f->E.c, 3, f->given_E ? KEY_E : KEY_PHI, f->given_E ? "E" : "the gradient of phi"}};
    for (int k = 0; k < COUNT_OF(suspects); k++)
        for (int i = 0; i < suspects[k].count; i++)
            if (!isfinite(expr_evaluate(field_pinned(f, suspects[k].formulas[i]), x))) {
                buffer_print(to, "%s is not finite at (%g, %g, %g), because of ", suspects[k].name,
                             x[0] + 0.0, x[1] + 0.0, x[2] + 0.0);
                expr_blame(to, field_pinned(f, suspects[k].formulas[i]), x);
                return suspects[k].key;
            }
    return KEY_COUNT;
}

bool field_blame_slope(buffer *to, const field *f, const double where[3])
{
    const double x[POINT_SIZE] = {where[0], where[1], where[2]};
    for (int k = 0; k < 2; k++) {
        const mat3 D = jacobian(k ? f->E : f->B);
        const expr size = field_pinned(f, sum_of_squares(&D));
        if (isfinite(expr_evaluate(size, x)))
            continue;
        buffer_print(to, "the derivative of %s is not finite at (%g, %g, %g), because of ",
                     k ? "E" : "B", x[0] + 0.0, x[1] + 0.0, x[2] + 0.0);
        return expr_blame(to, size, x);
    }
    return false;
}

/* Whether the first formula is more than rounding beside the second, over all the points. */
static bool is_beyond_rounding(const field *f, const expr both[2], const double *points, int count,
                               double end, double rounding)
{
    evaluator e;
    double rest = 0, size = 0;
    bool built = evaluator_create(&e, POINT_SIZE,
                                  (expr[]){field_pinned(f, both[0]), field_pinned(f, both[1])}, 2,
                                  NULL) == LARMOR_OK;
    for (int i = 0; built && i < count; i++, points += 3) {
        const double t = end * fmod((i + 1) * M_SQRT1_2, 1);
        const double *values = evaluator_run(
            &e, (double[POINT_SIZE]){points[0], points[1], points[2], [VARIABLE_T] = t});
        if (isfinite(values[1])) {
            rest = fmax(rest, fabs(values[0]));
            size = fmax(size, values[1]);
        }
    }
    evaluator_free(&e);
    return rest > rounding * size;
}

/* The splines of a sound map have a small divergence, and beyond its grid any. Where it is uniform,
 * their slopes are rounding. */
bool field_diverges(const field *f, const double *points, int count)
{
    const mat3 D = jacobian(f->B1);
    expr both[] = {expr_add(expr_add(D.row[0].c[0], D.row[1].c[1]), D.row[2].c[2]),
                   square_root(sum_of_squares(&D))};
    if (f->sources.length == 0)
        return is_beyond_rounding(f, both, points, count, 0, 1e-8);
    double narrowest = INFINITY;
    for (const expr_table *t = f->graph->tables; t < f->graph->tables + f->graph->table_count; t++)
        for (int k = 0; t->bounded && k < t->shape.rank; k++)
            narrowest = fmin(narrowest, t->shape.axes[k].narrowest);
    both[1] = expr_add(both[1], expr_scale(1e-10 / narrowest, square_root(squared(f->B1))));
    both[1] = expr_if(f->wall, expr_constant(f->graph, NAN), both[1]);
    return is_beyond_rounding(f, both, points, count, 0, 0.02);
}

bool field_lacks_induction(const field *f, const double *points, int count, double end)
{
    const vec3 change = rate_of(f->B1);
    expr both[] = {square_root(squared(add(curl(f->E), change))), square_root(squared(change))};
    return !vec3_is_zero(change) && is_beyond_rounding(f, both, points, count, end, 0.02);
}

/* Compares a little way off x, where the potential has its base. */
static bool agree_near(const field *f, vec3 given, vec3 derived, const double x[3])
{
    const double offset = 1e-3 * length_of(x) + 1e-9;
    double near[3] = {x[0] + 0.3 * offset, x[1] - 0.5 * offset, x[2] + 0.7 * offset};
    double a[3], b[3];
    evaluate_vector(f, given, near, a);
    evaluate_vector(f, derived, near, b);
    return !(distance_between(a, b) > 1e-9 * length_of(a));
}

void field_drop_inaccurate_potentials(field *f, const double x[3])
{
    const vec3 base = vec3_constant(f->graph, x);
    if (f->given_B1 && !f->why_no_A1 &&
        !agree_near(f, f->B1, curl(vector_potential_of(f->B1, base)), x)) {
        f->why_no_A1 = "has a divergence";
        f->A1 = vec3_zero(f->graph);
    }
    if (f->derives_phi &&
        !agree_near(f, f->E, scale(-1, gradient(scalar_potential_of(f->E, base))), x)) {
        f->why_no_phi = f->unsteady ? NULL : "has a curl";
        f->derives_phi = false;
        f->phi = expr_constant(f->graph, 0);
    }
}
