/* A derivative is a spline whose coefficients are differences, and a spline stays within the range
 * of its coefficients. */
#include "grid/spline.h"

#include <math.h>
#include <stdlib.h>

enum { TERMS = SPLINE_MAX_DEGREE + 1 };

/* `at` numbers a coefficient of the derivative. */
static double coefficient(const spline *s, const double *data, int orders[SPLINE_MAX_AXES],
                          int64_t at[SPLINE_MAX_AXES])
{
    int64_t index = 0;
    for (int axis = 0; axis < s->rank && axis < SPLINE_MAX_AXES; axis++) {
        const spline_axis *a = &s->axes[axis];
        index = index * a->count + at[axis];
        if (orders[axis] == 0)
            continue;
        int degree = s->degree - --orders[axis];
        double width =
            spline_knot(s, a, data, at[axis] + degree) - spline_knot(s, a, data, at[axis]);
        double upper = coefficient(s, data, orders, at);
        at[axis]--;
        double lower = coefficient(s, data, orders, at);
        at[axis]++;
        orders[axis]++;
        return degree * (upper - lower) / width;
    }
    return data[index];
}

double spline_curvature_at(const spline *s, const double *data, const int64_t node[SPLINE_MAX_AXES],
                           const double units[SPLINE_MAX_AXES])
{
    int64_t at[SPLINE_MAX_AXES] = {node[0], node[1], node[2]};
    double largest = 0;
    for (int i = 0; i < SPLINE_MAX_AXES; i++)
        for (int j = 0; j <= i; j++) {
            int orders[SPLINE_MAX_AXES] = {0};
            orders[i]++;
            orders[j]++;
            const double size = at[i] < orders[i] || at[j] < orders[j]
                                    ? 0
                                    : fabs(coefficient(s, data, orders, at)) * units[i] * units[j];
            largest = size > largest ? size : largest;
        }
    return largest;
}

/* Along one axis, that coefficient is the sum of weights[k] times the spline's own at node - k. */
typedef struct {
    double weights[TERMS];
} difference;

static difference difference_at(const spline *s, const double *data, int axis, int order,
                                int64_t node)
{
    if (order == 0)
        return (difference){{1}};
    const spline_axis *a = &s->axes[axis];
    const int degree = s->degree - (order - 1);
    const double factor =
        degree / (spline_knot(s, a, data, node + degree) - spline_knot(s, a, data, node));
    const difference upper = difference_at(s, data, axis, order - 1, node),
                     lower = difference_at(s, data, axis, order - 1, node - 1);
    difference both = {{0}};
    for (int k = 0; k <= order; k++)
        both.weights[k] = factor * (upper.weights[k] - (k > 0 ? lower.weights[k - 1] : 0));
    return both;
}

/* The axes before the last are differenced first, for a whole line along that one. */
static void difference_line(const spline *s, const double *data, const int orders[SPLINE_MAX_AXES],
                            const int64_t at[2], double *restrict line)
{
    const int64_t length = s->axes[s->rank - 1].count;
    const int outer = s->rank == 3 ? orders[0] : 0, inner = s->rank > 1 ? orders[s->rank - 2] : 0;
    const difference first = difference_at(s, data, 0, outer, at[0]),
                     second = difference_at(s, data, s->rank - 2, inner, at[1]);
    for (int64_t k = 0; k < length; k++)
        line[k] = 0;
    for (int i = 0; i <= outer; i++)
        for (int j = 0; j <= inner; j++) {
            const double *from = data + (at[0] - i) * spline_stride(s, 0) + (at[1] - j) * length,
                         weight = first.weights[i] * second.weights[j];
            for (int64_t k = 0; k < length; k++)
                line[k] += weight * from[k];
        }
}

double spline_bound(const spline *s, const double *data, const int orders[SPLINE_MAX_AXES])
{
    int64_t first[2] = {0}, end[2] = {1, 1}, at[2];
    for (int axis = 0, place = SPLINE_MAX_AXES - s->rank; axis < s->rank; axis++, place++) {
        if (orders[axis] > s->degree)
            return INFINITY;
        if (place < 2) {
            first[place] = orders[axis];
            end[place] = s->axes[axis].count;
        }
    }
    const int last = s->rank - 1;
    if (last < 0)
        return fabs(*data);
    const int64_t length = s->axes[last].count;
    double *line = calloc((size_t)length, sizeof *line), bound = 0;
    difference *along = calloc((size_t)length, sizeof *along);
    const bool has_memory = line && along;
    for (int64_t k = orders[last]; has_memory && k < length; k++)
        along[k] = difference_at(s, data, last, orders[last], k);
    for (at[0] = first[0]; has_memory && at[0] < end[0]; at[0]++)
        for (at[1] = first[1]; at[1] < end[1]; at[1]++) {
            difference_line(s, data, orders, at, line);
            for (int64_t k = orders[last]; k < length; k++) {
                double sum = 0;
                for (int j = 0; j <= orders[last]; j++)
                    sum += along[k].weights[j] * line[k - j];
                bound = fabs(sum) > bound ? fabs(sum) : bound;
            }
        }
    free(line);
    free(along);
    return has_memory ? bound : INFINITY;
}
