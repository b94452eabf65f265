#include "scheme/features.h"

#include "model/lorentz.h"
#include "scheme/path.h"

#include <math.h>

/* The points pin down a polynomial of a lower degree. */
enum { LOWEST_DEGREE = 8 };

/* The margin lets the loose bound of a smooth field pass. */
static condition strays(builder *r, vec3 f, vec3 point, expr least, phase *first,
                        const enclosure *bounds)
{
    const double of_range = 2, of_size = 0.02;
    phase *rate = &r->later.phases[PHASE_RATE];
    const vec3 seen = at(f, point);
    expr low[3] = {0}, high[3] = {0}, margin = least;
    for (int i = 0; i < 3; i++) {
        if (expr_node_of(f.c[i]).degree < LOWEST_DEGREE)
            continue;
        low[i] = builder_scalar(r, "lowest_seen", ROLE_SCRATCH);
        high[i] = builder_scalar(r, "highest_seen", ROLE_SCRATCH);
        assign(first, low[i], number(r, INFINITY));
        assign(first, high[i], number(r, -INFINITY));
        assign(rate, low[i], expr_smaller(seen.c[i], low[i]));
        assign(rate, high[i], expr_larger(seen.c[i], high[i]));
        margin = expr_larger(expr_add(expr_scale(of_range, expr_sub(high[i], low[i])),
                                      expr_scale(of_size, expr_abs(high[i]))),
                             margin);
    }
    condition any = expr_truth(r->graph, false);
    for (int i = 0; i < 3; i++)
        if (low[i].graph)
            any = expr_or(any, expr_may_stray(f.c[i], expr_sub(low[i], margin),
                                              expr_add(high[i], margin), bounds, POINT_SIZE));
    return any;
}

/* An equilibrium has no features, and is left out. */
condition may_have_jumped(builder *r, vec3 point, expr speed, phase *first)
{
    field typed = *r->field;
    typed.B = typed.typed_B;
    const force_fields f = fields_at(&typed, vec3_variable(r->graph, VARIABLE_X));
    path_formulas way = path_of_step(r, 0);
    look_ahead(r, way.numbers, PATH_NUMBERS);
    enclosure bounds[POINT_SIZE];
    path_enclose(&way, &way, number(r, 0), bounds);
    const expr least = expr_div(r->tolerance, expr_abs(r->h));
    return expr_or(strays(r, f.B, point, least, first, bounds),
                   strays(r, f.E, point, expr_mul(least, speed), first, bounds));
}
