#include "grid/plane_fit.h"

#include "base/status.h"

#include <math.h>
#include <stdlib.h>

enum { TERMS = 6 };

static double *entry(const plane_fit *f, int64_t row, int64_t column)
{
    return f->band + (row + 1) * f->width - 1 - (row - column);
}

static void add_penalty(const plane_fit *f, int axis)
{
    static const double difference[] = {1, -4, 6, -4, 1}, weight = 1e-4;
    const int64_t step = f->strides[axis], count = f->nodes[axis] + TERMS - 2;
    for (int64_t first = 0; first < f->unknowns; first++)
        for (int i = 0;
             i < COUNT_OF(difference) && first / step % count + COUNT_OF(difference) <= count; i++)
            for (int j = 0; j <= i; j++)
                *entry(f, first + i * step, first + j * step) +=
                    weight * difference[i] * difference[j];
}

/* The shorter axis runs fastest, which keeps the band narrow. */
bool plane_fit_begin(plane_fit *f, const int64_t nodes[2])
{
    const int fast = nodes[1] < nodes[0];
    *f = (plane_fit){.nodes = {nodes[0], nodes[1]},
                     .unknowns = (nodes[0] + TERMS - 2) * (nodes[1] + TERMS - 2)};
    f->strides[fast] = 1;
    f->strides[!fast] = nodes[fast] + TERMS - 2;
    f->width = (TERMS - 1) * (f->strides[!fast] + 1) + 1;
    f->band = calloc((size_t)(f->unknowns * f->width), sizeof *f->band);
    f->sums = calloc((size_t)f->unknowns, sizeof *f->sums);
    for (int axis = 0; axis < 2 && f->band; axis++)
        add_penalty(f, axis);
    return f->band && f->sums;
}

void plane_fit_free(plane_fit *f)
{
    free(f->band);
    free(f->sums);
    *f = (plane_fit){0};
}

/* The B-splines that are not 0 at a place, along the slow axis and the fast one. */
typedef struct {
    int64_t first, stride;
    double slow[TERMS], fast[TERMS];
} basis;

static basis basis_at(const plane_fit *f, const double place[2])
{
    basis b = {.stride = f->strides[0] * f->strides[1]};
    for (int axis = 0; axis < 2; axis++) {
        const double cell = fmin(fmax(floor(place[axis]), 0), (double)(f->nodes[axis] - 2)),
                     t = place[axis] - cell;
        double *w = f->strides[axis] == 1 ? b.fast : b.slow;
        b.first += (int64_t)cell * f->strides[axis];
        w[0] = 1;
        for (int k = 1; k < TERMS; k++)
            for (int j = k; j >= 0; j--)
                w[j] = ((j > 0 ? (t + k - j) * w[j - 1] : 0) + (j + 1 - t) * w[j]) / k;
    }
    return b;
}

WIDEST_VECTORS void plane_fit_add(plane_fit *f, const double place[2], double weight,
                                  const double values[FITTED_VALUES])
{
    const basis b = basis_at(f, place);
    for (int i = 0; i < TERMS; i++)
        for (int j = 0; j < TERMS; j++) {
            const int64_t row = b.first + i * b.stride + j;
            const double own = weight * b.slow[i] * b.fast[j];
            for (int k = 0; k < FITTED_VALUES; k++)
                f->sums[row][k] += own * values[k];
            for (int line = 0; line < i; line++)
                for (int k = 0; k < TERMS; k++)
                    entry(f, row, b.first + line * b.stride)[k] += own * b.slow[line] * b.fast[k];
            for (int k = 0; k <= j; k++)
                entry(f, row, row - j)[k] += own * b.slow[i] * b.fast[k];
        }
}

/* In a fixed number of parts, so that vectors of any width give the same bits. */
static inline double dot_product(const double *a, const double *b, int64_t count)
{
    enum { PARTS = 8 };
    double parts[PARTS] = {0}, sum = 0;
    int64_t i = 0;
    for (; i + PARTS <= count; i += PARTS)
        _Pragma("GCC unroll 1") for (int k = 0; k < PARTS; k++) parts[k] += a[i + k] * b[i + k];
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum + ((parts[0] + parts[4]) + (parts[1] + parts[5])) +
           ((parts[2] + parts[6]) + (parts[3] + parts[7]));
}

static int64_t first_in_row(const plane_fit *f, int64_t row)
{
    return row < f->width ? 0 : row - f->width + 1;
}

/* Cholesky's method, which leaves the inverse of the diagonal there. */
WIDEST_VECTORS static bool factorise(const plane_fit *f)
{
    for (int64_t row = 0; row < f->unknowns; row++)
        for (int64_t first = first_in_row(f, row), column = first; column <= row; column++) {
            double *own = entry(f, row, column);
            *own -= dot_product(entry(f, row, first), entry(f, column, first), column - first);
            if (column == row && !(*own > 0))
                return false;
            *own = column < row ? *own * *entry(f, column, column) : 1 / sqrt(*own);
        }
    return true;
}

static void subtract(double from[FITTED_VALUES], double factor, const double other[FITTED_VALUES])
{
    for (int k = 0; k < FITTED_VALUES; k++)
        from[k] -= factor * other[k];
}

bool plane_fit_solve(plane_fit *f)
{
    if (!factorise(f))
        return false;
    for (int64_t row = 0; row < f->unknowns; row++) {
        for (int64_t column = first_in_row(f, row); column < row; column++)
            subtract(f->sums[row], *entry(f, row, column), f->sums[column]);
        for (int k = 0; k < FITTED_VALUES; k++)
            f->sums[row][k] *= *entry(f, row, row);
    }
    for (int64_t row = f->unknowns - 1; row >= 0; row--) {
        for (int k = 0; k < FITTED_VALUES; k++)
            f->sums[row][k] *= *entry(f, row, row);
        for (int64_t column = first_in_row(f, row); column < row; column++)
            subtract(f->sums[column], *entry(f, row, column), f->sums[row]);
    }
    return true;
}

void plane_fit_at(const plane_fit *f, const double place[2], double values[FITTED_VALUES])
{
    const basis b = basis_at(f, place);
    for (int k = 0; k < FITTED_VALUES; k++)
        values[k] = 0;
    for (int i = 0; i < TERMS * TERMS; i++)
        subtract(values, -b.slow[i / TERMS] * b.fast[i % TERMS],
                 f->sums[b.first + i / TERMS * b.stride + i % TERMS]);
}
