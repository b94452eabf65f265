#include "grid/spline_sums.h"

#include "base/status.h"

/* The loops have constant lengths once this is inlined, and the sums then stay in registers. */
#define UNROLLED static inline __attribute__((always_inline))
#define EACH(i, count) _Pragma("GCC unroll 6") for (int(i) = 0; (i) < (count); (i)++)

#ifdef __clang__
#pragma clang diagnostic ignored "-Wpass-failed" /* it need not unroll when it hardly optimises */
#endif

typedef double quad __attribute__((vector_size(32)));
typedef double stored_quad __attribute__((vector_size(32), aligned(8), may_alias));
enum { QUADS = SPLINE_PADDED / 4 };

/* The B-splines that are not 0 at a point, and their derivatives. */
typedef struct {
    quad along[SPLINE_MAX_AXES][SUMMED_ORDERS][QUADS];
    int64_t first; /* coefficient */
} weights;

/* NaN becomes 0, so no index can leave its table. */
UNROLLED int within(double u, double last)
{
    u = u > 0 ? u : 0;
    return (int)(u < last ? u : last);
}

static int64_t uneven_cell(const spline_axis *a, const double *data, double x)
{
    int64_t cell =
        (int64_t)data[a->guide + within((x - a->low) * (double)a->bins / (a->high - a->low),
                                        (double)(a->bins - 1))];
    for (int64_t jump = ((int64_t)1 << a->halvings) / 2; jump > 0; jump /= 2)
        cell += data[a->nodes + cell + jump] < x ? jump : 0;
    return cell < a->count - 2 ? cell : a->count - 2;
}

/* By Horner's scheme, applied again for each derivative. */
UNROLLED void weigh(const spline *s, int axis, const double *data, const double *x, int points,
                    int terms, int orders, weights *all)
{
    const spline_axis a = s->axes[axis];
    const double per_unit = (double)(a.count - 1) / (a.high - a.low);
    int cells[MOST_SUMMED_POINTS];
    for (int i = 0; i < points && a.even; i++)
        cells[i] = within((x[i] - a.low) * per_unit, (double)(a.count - 2));
    for (int i = 0; i < points && !a.even; i++)
        cells[i] = (int)uneven_cell(&a, data, x[i]);
    for (int i = 0; i < points; i++) {
        const int64_t cell = cells[i], centred = cell > terms / 2 - 1 ? cell - (terms / 2 - 1) : 0;
        const double t = x[i] - data[a.nodes + cell];
        const stored_quad *powers =
            (const stored_quad *)(data + a.powers + cell * terms * SPLINE_PADDED);
        all[i].first = (axis ? all[i].first * a.count : 0) +
                       (centred < a.count - terms ? centred : a.count - terms);
        EACH(q, (terms + 3) / 4)
        {
            quad c[SPLINE_MAX_DEGREE + 1] = {0};
            EACH(p, terms) c[p] = powers[p * QUADS + q];
            EACH(order, orders)
            {
                EACH(k, terms - 1 - order) c[terms - 2 - k] += t * c[terms - 1 - k];
                all[i].along[axis][order][q] = order == 2 ? 2 * c[order] : c[order];
            }
        }
    }
}

/* The last axis runs along the vector, and is summed last. */
UNROLLED void sum_at(const summed_spline *s, const weights *w, int point, int64_t plane,
                     int64_t row, int terms, int orders)
{
    quad sums[SUMMED_ORDERS][SUMMED_ORDERS][SUMMED_ORDERS];
    EACH(q, (terms + 3) / 4)
    {
        quad planes[SUMMED_ORDERS][SUMMED_ORDERS];
        EACH(j, terms)
        {
            quad line[SUMMED_ORDERS];
            EACH(i, terms)
            {
                const quad c = ((const stored_quad *)(s->data + w->first + i * plane + j * row))[q];
                EACH(a, orders)
                {
                    const quad term = c * w->along[0][a][i / 4][i % 4];
                    line[a] = i ? line[a] + term : term;
                }
            }
            EACH(a, orders) EACH(b, orders - a)
            {
                const quad term = line[a] * w->along[1][b][j / 4][j % 4];
                planes[a][b] = j ? planes[a][b] + term : term;
            }
        }
        EACH(a, orders) EACH(b, orders - a) EACH(c, orders - a - b)
        {
            const quad term = planes[a][b] * w->along[2][c][q];
            sums[a][b][c] = q ? sums[a][b][c] + term : term;
        }
    }
    EACH(a, orders) EACH(b, orders - a) EACH(c, orders - a - b)
    {
        typedef double pair __attribute__((vector_size(16)));
        const quad sum = sums[a][b][c];
        const pair halves = (pair){sum[0], sum[1]} + (pair){sum[2], sum[3]};
        if (s->results[a][b][c])
            s->results[a][b][c][point] = halves[0] + halves[1];
    }
}

UNROLLED void sum_all(const spline *shape, const summed_spline *splines, int count,
                      const double *const at[SPLINE_MAX_AXES], int points, int terms, int orders)
{
    const int64_t row = shape->axes[2].count, plane = shape->axes[1].count * row;
    weights all[MOST_SUMMED_POINTS];
    for (int axis = 0; axis < SPLINE_MAX_AXES; axis++)
        weigh(shape, axis, splines->data, at[axis], points, terms, orders, all);
    for (int i = 0; i < points; i++)
        for (const summed_spline *s = splines; s < splines + count; s++)
            sum_at(s, &all[i], i, plane, row, terms, orders);
}

WIDEST_VECTORS void spline_sums(const spline *shape, const summed_spline *splines, int count,
                                int highest, const double *const at[SPLINE_MAX_AXES], int points)
{
    EACH(half, (SPLINE_MAX_DEGREE + 1) / 2)
    EACH(order, SUMMED_ORDERS)
    if (shape->degree == 2 * half + 1 && highest == order)
        sum_all(shape, splines, count, at, points, 2 * half + 2, order + 1);
}
