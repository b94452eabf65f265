/* The variational scheme. With K = 1/Psi, the change m = d' - d solves
 *
 *     K m - m x t = 2 (d x t + e) + h/2 (R(-d) - R(d')).
 *
 * The left side is inverted exactly, since iterating on it diverges for h |B| > 2. */
#include "scheme/two_step.h"

/* The matrix that is `parallel` along b and `other` across it. */
static mat3 axial_matrix(const field *f, expr parallel, expr other)
{
    mat3 m;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            m.row[i].c[j] =
                expr_add(expr_scale(i == j, other),
                         expr_mul(expr_sub(parallel, other), expr_mul(f->b.c[i], f->b.c[j])));
    return m;
}

/* The matrix that takes r to adj(K) r + (t . r) t + r x Kt. */
static mat3 adjugate(const field *f, expr mass, vec3 t, vec3 Kt)
{
    mat3 m = axial_matrix(f, expr_mul(mass, mass), mass);
    for (int i = 0; i < 3; i++)
        m.row[i] = add(m.row[i], times(t.c[i], t));
    for (int i = 0; i < 3; i++) {
        int j = (i + 1) % 3, k = (i + 2) % 3;
        m.row[i].c[j] = expr_add(m.row[i].c[j], Kt.c[k]);
        m.row[j].c[i] = expr_sub(m.row[j].c[i], Kt.c[k]);
    }
    return m;
}

step_equation variational_step_with_filter(const setting *s, expr psi, vec3 x, vec3 d)
{
    const expr one = expr_constant(s->field->graph, 1), mass = expr_div(one, psi);
    const mat3 K = axial_matrix(s->field, one, mass);
    vec3 t = at(s->turn, x), Kt = apply(&K, t);
    const mat3 inverse = adjugate(s->field, mass, t, Kt);
    expr factor = quotient(2, add_dot(expr_mul(mass, mass), t, Kt));

    vec3 force = add_cross(at(s->kick, x), d, t);
    vec3 behind = remainder_at(s->behind, x, scale(-1, d)),
         gap = sub(behind, remainder_at(s->remainder, x, s->unknown));
    return (step_equation){.guess = add(d, times(factor, apply(&inverse, force))),
                           .gain = expr_mul(expr_scale(s->remainder_unit / 4, s->h), factor),
                           .correction = apply(&inverse, gap),
                           .noise = times(expr_scale(s->remainder_unit / 2, s->h), behind)};
}

static step_equation step(const setting *s, vec3 x, vec3 d)
{
    return variational_step_with_filter(s, expr_constant(s->field->graph, 1), x, d);
}

static const scheme variational = {
    .uses_A1 = true, .start = unfiltered_start, .step = step, .velocity = unfiltered_velocity};

void write_variational(builder *r) { write_two_step(r, &variational, AS_GIVEN); }
void write_variational_modified(builder *r) { write_two_step(r, &variational, MODIFIED); }
