#include "grid/margins.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WIDEST_MARGIN = 32 };

/* How the marks of several nodes or boxes become one. */
typedef enum { COMMON_SIGN, GREATEST } joining;

static signed char joined(joining how, signed char a, signed char b)
{
    return (signed char)(how == GREATEST ? (a > b ? a : b) : a == b ? a : 0);
}

boxes boxes_of(const spline *s)
{
    static const int64_t most[SPLINE_MAX_AXES + 1] = {1, 4096, 512, 96};
    boxes b = {.axes = {{.count = 1}, {.count = 1}, {.count = 1}}};
    for (int k = 0; k < s->rank; k++) {
        b.axes[k] = s->axes[k];
        b.axes[k].count =
            s->axes[k].count - 1 < most[s->rank] ? s->axes[k].count - 1 : most[s->rank];
    }
    return b;
}

int64_t boxes_total(const boxes *b)
{
    return b->axes[0].count * b->axes[1].count * b->axes[2].count;
}

/* The first B-spline that is not 0 at so many boxes from the axis's beginning. */
static int64_t first_spline(const spline *s, const double *data, const spline_axis *cut, int k,
                            double place)
{
    const spline_axis *a = &s->axes[k];
    const double x = cut->low + (cut->high - cut->low) * place / (double)cut->count;
    int64_t cell = 0, last = a->count - s->degree - 1;
    for (int64_t beyond = a->count - 1; beyond - cell > 1;) {
        const int64_t middle = (cell + beyond) / 2;
        *(data[a->nodes + middle] <= x ? &cell : &beyond) = middle;
    }
    cell -= spline_overhang(s);
    return cell < 0 ? 0 : cell < last ? cell : last;
}

/* Joins the marks of the nodes that bear on each box, along axis k. `shape` is that of `from`. */
static void gather_boxes(joining how, const spline *s, const double *data, const boxes *b, int k,
                         int64_t shape[SPLINE_MAX_AXES], const signed char *from, signed char *to)
{
    const double inside = 1e-9; /* a spline hardly leaves its range so close to a cell */
    const spline_axis *cut = &b->axes[k];
    int64_t outer = 1, inner = 1;
    for (int axis = 0; axis < SPLINE_MAX_AXES; axis++)
        *(axis < k ? &outer : &inner) *= axis == k ? 1 : shape[axis];
    for (int64_t box = 0; box < cut->count; box++) {
        const int64_t first = first_spline(s, data, cut, k, (double)box + inside),
                      last = first_spline(s, data, cut, k, (double)box + 1 - inside) + s->degree;
        for (int64_t i = 0; i < outer; i++) {
            signed char *row = to + (i * cut->count + box) * inner;
            memcpy(row, from + (i * shape[k] + first) * inner, (size_t)inner);
            for (int64_t node = first + 1; node <= last; node++)
                for (int64_t j = 0; j < inner; j++)
                    row[j] = joined(how, row[j], from[(i * shape[k] + node) * inner + j]);
        }
    }
    shape[k] = cut->count;
}

/* Joins each box's mark with those of its neighbours along axis k. */
static void spread(joining how, const boxes *b, int k, const signed char *restrict from,
                   signed char *restrict to)
{
    const int64_t count = b->axes[k].count, total = boxes_total(b);
    int64_t inner = 1;
    for (int axis = k + 1; axis < SPLINE_MAX_AXES; axis++)
        inner *= b->axes[axis].count;
    const int64_t across = b->wraps[k] ? (count - 1) * inner : 0;
    for (int64_t first = 0; first < total; first += count * inner)
        for (int64_t i = 0; i < count * inner; i++) {
            const signed char *here = from + first + i;
            to[first + i] = joined(how, *here,
                                   joined(how, here[i < inner ? across : -inner],
                                          here[i >= (count - 1) * inner ? -across : inner]));
        }
}

/* A spline stays within the range of its coefficients. */
bool margins_find(const spline *s, const double *data, double level, const boxes *b,
                  double *margins)
{
    int64_t shape[SPLINE_MAX_AXES] = {1, 1, 1}, nodes = 1;
    for (int k = 0; k < s->rank; k++)
        nodes *= shape[k] = s->axes[k].count;
    signed char *signs = calloc(2, (size_t)nodes);
    if (!signs)
        return false;
    int64_t now = 0; /* where the latest of the two halves begins */
    for (int64_t i = 0; i < nodes; i++)
        signs[i] = (signed char)((data[i] > level) - (data[i] < level));
    for (int k = 0; k < s->rank; k++, now = nodes - now)
        gather_boxes(COMMON_SIGN, s, data, b, k, shape, signs + now, signs + nodes - now);
    const int64_t total = boxes_total(b);
    memset(margins, 0, (size_t)total * sizeof *margins);
    for (int margin = 0; margin < WIDEST_MARGIN; margin++) {
        for (int k = 0; k < s->rank; k++, now = nodes - now)
            spread(COMMON_SIGN, b, k, signs + now, signs + nodes - now);
        for (int64_t i = 0; i < total; i++)
            margins[i] += signs[now + i];
    }
    free(signs);
    return true;
}

/* A mark is a logarithm, rounded up. The greatest mark stands for any larger bound too. */
bool curvatures_find(const spline *s, const double *data, const boxes *b, double *curvatures)
{
    const double marks_an_octave = 3;
    int64_t shape[SPLINE_MAX_AXES] = {1, 1, 1}, nodes = 1, now = 0;
    double units[SPLINE_MAX_AXES] = {0}, scale = DBL_MIN;
    for (int k = 0; k < s->rank; k++) {
        nodes *= shape[k] = s->axes[k].count;
        units[k] = (b->axes[k].high - b->axes[k].low) / (double)b->axes[k].count;
    }
    signed char *marks = calloc(2, (size_t)nodes);
    if (!marks)
        return false;
    for (int64_t i = 0; i < nodes; i++)
        scale = fabs(data[i]) > scale ? fabs(data[i]) : scale;
    for (int64_t i = 0; i < nodes; i++) {
        const int64_t node[] = {i / shape[2] / shape[1], i / shape[2] % shape[1], i % shape[2]};
        const double mark =
            ceil(marks_an_octave * log2(spline_curvature_at(s, data, node, units) / scale));
        marks[i] = (signed char)fmax(fmin(mark, SCHAR_MAX), SCHAR_MIN);
    }
    for (int k = 0; k < s->rank; k++, now = nodes - now)
        gather_boxes(GREATEST, s, data, b, k, shape, marks + now, marks + nodes - now);
    for (int k = 0; k < s->rank; k++, now = nodes - now)
        spread(GREATEST, b, k, marks + now, marks + nodes - now);
    for (int64_t i = 0; i < boxes_total(b); i++)
        curvatures[i] =
            marks[now + i] == SCHAR_MAX ? DBL_MAX : scale * exp2(marks[now + i] / marks_an_octave);
    free(marks);
    return true;
}
