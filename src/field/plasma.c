/* The backgrounds that particles collide with. */
#include "field/field.h"

#include <math.h>

void field_adopt_plasma(field *f, const larmor_input *input)
{
    f->background_count = input->background_count;
    for (int i = 0; i < input->background_count; i++) {
        background *b = &f->backgrounds[i];
        *b = input->backgrounds[i];
        b->density = field_formula(f, b->density);
        b->temperature = field_formula(f, b->temperature);
    }
    if (input_has(input, KEY_EVERY))
        f->kick_interval = input_number(input, f->graph, KEY_EVERY, 0);
}

double field_value_at(const field *f, expr formula, const double x[3], double t)
{
    return expr_evaluate(field_pinned(f, formula),
                         (double[POINT_SIZE]){x[0], x[1], x[2], [VARIABLE_T] = t});
}

const background *field_blame_plasma(buffer *to, const field *f, const double x[3], double t)
{
    for (const background *b = f->backgrounds; b < f->backgrounds + f->background_count; b++)
        for (int k = 0; k < 2; k++) {
            const expr formula = k ? b->temperature : b->density;
            const double value = field_value_at(f, formula, x, t);
            if (value >= 0 && isfinite(value))
                continue;
            buffer_print(to, "the %s of collisions.%s is %g at (%g, %g, %g)",
                         k ? "temperature" : "density", b->name, isnan(value) ? NAN : value, x[0],
                         x[1], x[2]);
            if (holds_time(&formula, 1))
                buffer_print(to, " and t = %g", t);
            buffer_print(to, "; keep %s in range with min(), max() or if()",
                         isnan(value) && expr_holds_op(&formula, 1, OP_TABLE)
                             ? "it and its table's arguments"
                             : "it");
            return b;
        }
    return NULL;
}
