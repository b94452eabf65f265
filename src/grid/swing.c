/* How far a spline swings. It stays within the range of its coefficients, and comes closest to the
 * extreme ones in their own cells. */
#include "grid/spline.h"

#include <math.h>

enum { TERMS = SPLINE_MAX_DEGREE + 1, PARTS = 3 };

/* The B-splines of an axis at one place. An axis that the spline lacks has one, which is 1. */
typedef struct {
    int64_t first, count, stride;
    double weights[TERMS];
} stencil;

static stencil stencil_at(const spline *s, const double *data, int axis, int64_t cell, double share)
{
    if (axis >= s->rank)
        return (stencil){.count = 1, .weights = {1}};
    const spline_axis *a = &s->axes[axis];
    const int64_t terms = s->degree + 1, ghosts = a->period > 0 ? spline_overhang(s) : 0;
    cell = cell < ghosts ? ghosts : cell < a->count - 2 - ghosts ? cell : a->count - 2 - ghosts;
    stencil at = {spline_first_in_cell(s, a, cell), terms, spline_stride(s, axis), {0}};
    const double t = share * (data[a->nodes + cell + 1] - data[a->nodes + cell]);
    for (int64_t j = 0; j < terms; j++)
        for (int p = s->degree; p >= 0; p--)
            at.weights[j] = at.weights[j] * t + data[a->basis + (cell * terms + j) * terms + p];
    return at;
}

static double value_at(const double *data, const stencil at[SPLINE_MAX_AXES])
{
    double sum = 0;
    for (int64_t i = 0; i < at[0].count; i++)
        for (int64_t j = 0; j < at[1].count; j++)
            for (int64_t k = 0; k < at[2].count; k++)
                sum += at[0].weights[i] * at[1].weights[j] * at[2].weights[k] *
                       data[(at[0].first + i) * at[0].stride + (at[1].first + j) * at[1].stride +
                            (at[2].first + k) * at[2].stride];
    return sum;
}

static void look_around(const spline *s, const double *data, int64_t coefficient, double range[2])
{
    const int64_t along = (int64_t)PARTS * (s->degree + 1),
                  all = (int64_t)pow((double)along, s->rank);
    for (int64_t place = 0; place < all; place++) {
        stencil at[SPLINE_MAX_AXES];
        for (int64_t axis = 0, rest = place; axis < SPLINE_MAX_AXES; axis++, rest /= along) {
            const int64_t node =
                axis < s->rank ? coefficient / spline_stride(s, (int)axis) % s->axes[axis].count
                               : 0;
            at[axis] =
                stencil_at(s, data, (int)axis, node - (s->degree + 1) / 2 + rest % along / PARTS,
                           ((double)(rest % PARTS) + 0.5) / PARTS);
        }
        range[0] = fmin(range[0], value_at(data, at));
        range[1] = fmax(range[1], value_at(data, at));
    }
}

void spline_swing(const spline *s, const double *data, double range[2])
{
    const int64_t count = spline_stride(s, -1);
    int64_t lowest = 0, highest = 0;
    for (int64_t i = 0; i < count; i++) {
        lowest = data[i] < data[lowest] ? i : lowest;
        highest = data[i] > data[highest] ? i : highest;
    }
    range[0] = INFINITY;
    range[1] = -INFINITY;
    look_around(s, data, lowest, range);
    look_around(s, data, highest, range);
}
