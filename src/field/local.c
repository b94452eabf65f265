#include "field/local.h"

/* B, E and their Jacobians, nested in one pass so that they keep sharing subexpressions. */
static local_field first_derivatives(const field *f, vec3 x)
{
    local_field l = {.B = f->B, .E = f->E, .DB = jacobian(f->B), .DE = jacobian(f->E)};
    enum { VECTORS = 8 };
    vec3 *const vectors[VECTORS] = {&l.B, l.DB.row, l.DB.row + 1, l.DB.row + 2,
                                    &l.E, l.DE.row, l.DE.row + 1, l.DE.row + 2};
    expr all[3 * VECTORS];
    for (int i = 0; i < COUNT_OF(all); i++)
        all[i] = vectors[i / 3]->c[i % 3];
    expr_horner(all, COUNT_OF(all));
    expr_substitute(all, COUNT_OF(all), 0, 3, x.c);
    for (int i = 0; i < COUNT_OF(all); i++)
        vectors[i / 3]->c[i % 3] = all[i];
    return l;
}

local_field local_field_at(const field *f, vec3 x)
{
    local_field l = first_derivatives(f, x);
    l.inverse_N = expr_power(squared(l.B), -0.5);
    l.N = square_root(squared(l.B));
    l.b = times(l.inverse_N, l.B);
    l.grad_N = apply_transposed(&l.DB, l.b);
    l.vE = times(l.inverse_N, cross(l.E, l.b));
    for (int j = 0; j < 3; j++) {
        vec3 db = times(l.inverse_N, sub(column_of(&l.DB, j), times(l.grad_N.c[j], l.b)));
        vec3 dvE = times(l.inverse_N, sub(add_cross(cross(column_of(&l.DE, j), l.b), l.E, db),
                                          times(l.grad_N.c[j], l.vE)));
        for (int i = 0; i < 3; i++) {
            l.Db.row[i].c[j] = db.c[i];
            l.DvE.row[i].c[j] = dvE.c[i];
        }
    }
    return l;
}
