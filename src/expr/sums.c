#include "expr/sums.h"

#include "grid/filaments.h"
#include "grid/spline_sums.h"

#include <math.h>
#include <string.h>

_Static_assert((int)MOST_SUMMED_POINTS >= (int)MAX_BLOCK, "a block is summed at once");

bool sums_go_together(const expr_table *tables, expr_node a, expr_node b)
{
    if (b.op != OP_SUM || memcmp(a.arg, b.arg, sizeof a.arg) != 0)
        return false;
    const expr_table *s = &tables[table_use_of(a.value).table],
                     *t = &tables[table_use_of(b.value).table];
    bool alike = !s->of_filaments && !t->of_filaments && s->shape.degree == t->shape.degree;
    for (int k = 0; k < SPLINE_MAX_AXES; k++)
        alike &= s->shape.axes[k].hash == t->shape.axes[k].hash &&
                 s->shape.axes[k].argument == t->shape.axes[k].argument;
    return s == t || alike;
}

static int total_order(table_use use)
{
    return table_order(use, 0) + table_order(use, 1) + table_order(use, 2);
}

static int highest_order(const instruction *first)
{
    int highest = 0;
    for (const instruction *step = first; step < first + first->together; step++)
        highest = total_order(table_use_of(step->value)) > highest
                      ? total_order(table_use_of(step->value))
                      : highest;
    return highest;
}

/* The instructions are in the order of their tables. */
static void sum_splines(const expr_table *tables, const instruction *first, double *frame,
                        int64_t width)
{
    const spline *shape = &tables[table_use_of(first->value).table].shape;
    const spline_axis *a = shape->axes;
    summed_spline splines[MAX_TABLES];
    int count = 0;
    for (const instruction *step = first; step < first + first->together; step++) {
        const table_use use = table_use_of(step->value);
        const double *data = (const double *)tables[use.table].memory.base;
        if (count == 0 || splines[count - 1].data != data)
            splines[count++] = (summed_spline){.data = data};
        splines[count - 1].results[table_order(use, a[0].argument)][table_order(use, a[1].argument)]
                                  [table_order(use, a[2].argument)] = frame + step->to * width;
    }
    const double *at[] = {frame + first->from[a[0].argument] * width,
                          frame + first->from[a[1].argument] * width,
                          frame + first->from[a[2].argument] * width};
    spline_sums(shape, splines, count, highest_order(first), at, (int)width);
}

/* Spare lanes repeat a particle, and need no sum of their own. */
static void sum_filaments(const void *filaments, const instruction *first, double *frame,
                          int64_t width)
{
    filament_field field;
    double before[3] = {NAN};
    for (int lane = 0; lane < width; lane++) {
        double x[3];
        for (int k = 0; k < 3; k++)
            x[k] = frame[first->from[k] * width + lane];
        if (x[0] != before[0] || x[1] != before[1] || x[2] != before[2])
            filaments_field(filaments, memcpy(before, x, sizeof x), highest_order(first), &field);
        for (const instruction *step = first; step < first + first->together; step++) {
            const table_use use = table_use_of(step->value);
            const int64_t k = use.detail / COMPONENT_UNIT;
            int along[2] = {0}, order = 0;
            for (int j = 0; j < 3; j++)
                for (int times = table_order(use, j); times > 0; times--)
                    along[order++ % 2] = j;
            frame[step->to * width + lane] = order == 0   ? field.B[k]
                                             : order == 1 ? field.slopes[k][*along]
                                             : order == 2 ? field.curvatures[k][*along][along[1]]
                                                          : NAN;
        }
    }
}

void sums_run(const expr_table *tables, const instruction *first, double *frame, int width)
{
    const expr_table *t = &tables[table_use_of(first->value).table];
    if (t->of_filaments)
        sum_filaments(t->memory.base, first, frame, width);
    else
        sum_splines(tables, first, frame, width);
}

double sums_seconds(const expr_table *tables, const instruction *first)
{
    const double a_byte_of_filaments = 4e-11, to_find_a_cell = 10e-9, a_cubic = 4e-9;
    const expr_table *t = &tables[table_use_of(first->value).table];
    return t->of_filaments
               ? (1 + 3 * pow(highest_order(first), 3)) * a_byte_of_filaments *
                     (double)t->memory.bytes
               : to_find_a_cell + first->together * a_cubic * pow((t->shape.degree + 1) / 4.0, 3);
}
