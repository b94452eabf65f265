/* A derivative is a spline whose coefficients are differences, and a spline stays within the range
 * of its coefficients. */
#include "grid/spline.h"

#include <math.h>
#include <stdlib.h>

enum { TERMS = SPLINE_MAX_DEGREE + 1 };

/* Along one axis, a derivative's coefficient is the sum of weights[k] times the spline's own at
 * node - k. */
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

double spline_curvature_at(const spline *s, const double *data, const int64_t node[SPLINE_MAX_AXES],
                           const double units[SPLINE_MAX_AXES])
{
    difference slopes[SPLINE_MAX_AXES] = {0};
    int64_t strides[SPLINE_MAX_AXES], index = 0;
    for (int i = 0; i < SPLINE_MAX_AXES; i++) {
        strides[i] = spline_stride(s, i);
        index += node[i] * strides[i];
        if (node[i] >= 1)
            slopes[i] = difference_at(s, data, i, 1, node[i]);
    }
    double largest = 0;
    for (int i = 0; i < SPLINE_MAX_AXES; i++)
        for (int j = 0; j <= i; j++) {
            double sum = 0;
            if (i == j && node[i] >= 2) {
                const difference bend = difference_at(s, data, i, 2, node[i]);
                for (int k = 0; k <= 2; k++)
                    sum += bend.weights[k] * data[index - k * strides[i]];
            }
            for (int k = 0; i != j && node[i] >= 1 && node[j] >= 1 && k < 4; k++)
                sum += slopes[i].weights[k / 2] * slopes[j].weights[k % 2] *
                       data[index - k / 2 * strides[i] - k % 2 * strides[j]];
            const double size = fabs(sum) * units[i] * units[j];
            largest = size > largest ? size : largest;
        }
    return largest;
}

/* The deepest valley of a line is on one side of every peak. So a peak stands out by what it rises
 * over the lowest value on its other side. */
static void find_prominence(const double *line, int64_t count, int64_t stride, int sign,
                            prominence *most)
{
    int64_t deepest = 0;
    for (int64_t k = 0; k < count; k++)
        deepest = sign * line[k * stride] < sign * line[deepest * stride] ? k : deepest;
    for (int64_t way = -1; way <= 1; way += 2) {
        const int64_t first = way > 0 ? 0 : count - 1;
        double valley = line[first * stride];
        for (int64_t k = first; k != deepest + way; k += way) {
            const double value = line[k * stride], rise = sign * (value - valley);
            const double ratio = value <= 0 ? INFINITY : sign > 0 ? value / valley : valley / value;
            valley = rise < 0 ? value : valley;
            most->height = rise > most->height ? rise : most->height;
            most->ratio = ratio > most->ratio ? ratio : most->ratio;
        }
    }
}

prominence spline_prominence(const spline *s, const double *data, int sign)
{
    prominence most = {0, 1};
    for (int axis = 0; axis < s->rank; axis++) {
        const int64_t count = s->axes[axis].count, stride = spline_stride(s, axis),
                      total = s->axes[0].count * spline_stride(s, 0);
        for (int64_t block = 0; block < total; block += count * stride)
            for (int64_t k = 0; k < stride; k++)
                find_prominence(data + block + k, count, stride, sign, &most);
    }
    return most;
}
