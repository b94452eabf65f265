/* The formulas are those of de Boor, "A Practical Guide to Splines". */
#include "grid/spline.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"

enum { TERMS = SPLINE_MAX_DEGREE + 1 };

static int64_t take(spline *s, double count)
{
    const double cache_line = 8, absurd = 0x1p60;
    double place = s->size;
    s->size += (floor(count / cache_line) + 2) * cache_line; /* kernels read a little too far */
    return (int64_t)fmin(place, absurd);
}

void spline_lay_out(spline *s)
{
    const double fits_in_cache = 1 << 20, terms = s->degree + 1;
    double values = 1, polynomials = 1;
    for (spline_axis *a = s->axes; a < s->axes + s->rank; a++) {
        values *= (double)a->count;
        polynomials *= (double)(a->count - 1) * terms;
    }
    s->size = 0;
    take(s, values);
    for (spline_axis *a = s->axes; a < s->axes + s->rank; a++) {
        a->bins = (int64_t)fmin(4 * (double)a->count, 1 << 20);
        a->nodes = take(s, 2 * (double)a->count);
        a->guide = take(s, (double)a->bins);
        a->basis = take(s, (double)a->count * terms * terms);
        a->powers =
            s->rank == SPLINE_MAX_AXES ? take(s, (double)a->count * terms * SPLINE_PADDED) : 0;
    }
    s->cells = s->rank < 3 && polynomials <= fits_in_cache ? take(s, polynomials) : 0;
}

int64_t spline_stride(const spline *s, int axis)
{
    int64_t stride = 1;
    for (int k = axis + 1; k < s->rank; k++)
        stride *= s->axes[k].count;
    return stride;
}

static int64_t clamp(int64_t i, int64_t low, int64_t high)
{
    return i < low ? low : i > high ? high : i;
}

int64_t spline_first_in_cell(const spline *s, const spline_axis *a, int64_t cell)
{
    return clamp(cell - spline_overhang(s), 0, a->count - s->degree - 1);
}

/* The ends are knots degree + 1 times over, and the nodes next to them are none. */
double spline_knot(const spline *s, const spline_axis *a, const double *data, int64_t j)
{
    return j <= s->degree  ? a->low
           : j >= a->count ? a->high
                           : data[a->nodes + j - (s->degree + 1) / 2];
}

static void reverse(double *values, int64_t count, int64_t stride)
{
    for (int64_t i = 0; i < count / 2; i++)
        for (int64_t k = 0; k < stride; k++) {
            double kept = values[i * stride + k];
            values[i * stride + k] = values[(count - 1 - i) * stride + k];
            values[(count - 1 - i) * stride + k] = kept;
        }
}

/* A search may run past the last node, and meets infinities there. */
static void survey_axis(spline_axis *a, double *data)
{
    double *nodes = data + a->nodes;
    a->low = nodes[0];
    a->high = nodes[a->count - 1];
    const double index_range = a->high - a->low,
                 rounding = 4 * DBL_EPSILON * (fabs(a->low) + fabs(a->high));
    a->even = true;
    a->narrowest = index_range;
    a->hash = a->period > 0 ? bits_of(a->period) : 0;
    for (int64_t i = 0; i < a->count; i++) {
        a->even &=
            fabs(a->low + index_range * (double)i / (double)(a->count - 1) - nodes[i]) <= rounding;
        a->hash = hash_join(a->hash, bits_of(nodes[i]));
        a->narrowest = i > 0 ? fmin(a->narrowest, nodes[i] - nodes[i - 1]) : a->narrowest;
        nodes[a->count + i] = INFINITY;
    }
    for (int64_t bin = 0, cell = 0; bin < a->bins; bin++) {
        const int64_t first = cell;
        while (cell < a->count - 2 &&
               nodes[cell + 1] < a->low + index_range * (double)(bin + 1) / (double)a->bins)
            cell++;
        data[a->guide + bin] = (double)first;
        while ((cell - first) >> a->halvings)
            a->halvings++;
    }
}

/* Cox and de Boor's recursion, on polynomials: B(j, k) = w B(j, k - 1) + (1 - w') B(j + 1, k - 1),
 * where w rises from 0 to 1 across the support of the first, and w' across that of the second. */
static void write_basis(const spline *s, const spline_axis *a, double *data, int64_t cell)
{
    const int terms = s->degree + 1;
    const int64_t last = spline_first_in_cell(s, a, cell) + s->degree;
    double b[TERMS][TERMS] = {{1}};
    for (int k = 1; k <= s->degree; k++) {
        double next[TERMS][TERMS] = {{0}};
        for (int j = 0; j < k; j++) {
            double from = spline_knot(s, a, data, last - k + 1 + j),
                   width = spline_knot(s, a, data, last + 1 + j) - from;
            for (int p = 0; p <= k; p++) {
                double rising =
                    ((data[a->nodes + cell] - from) * b[j][p] + (p ? b[j][p - 1] : 0)) / width;
                next[j + 1][p] += rising;
                next[j][p] += b[j][p] - rising;
            }
        }
        memcpy(b, next, sizeof b);
    }
    for (int j = 0; j < terms; j++)
        memcpy(data + a->basis + (cell * terms + j) * terms, b[j], (size_t)terms * sizeof **b);
    if (a->powers)
        memset(data + a->powers + cell * terms * SPLINE_PADDED, 0,
               (size_t)terms * SPLINE_PADDED * sizeof *data);
    for (int p = 0; p < terms && a->powers; p++)
        for (int j = 0; j < terms; j++)
            data[a->powers + (cell * terms + p) * SPLINE_PADDED + j] = b[j][p];
}

/* The B-splines' values at the nodes, a row a node, with the diagonal in the middle. */
typedef double band_row[2 * SPLINE_MAX_DEGREE + 1];
#define BAND(i, j) band[i][(j) - (i) + SPLINE_MAX_DEGREE]

/* The matrix is totally positive, so elimination needs no pivoting. */
static void factorise(const spline *s, const spline_axis *a, const double *data, band_row *band)
{
    const int64_t n = a->count, terms = s->degree + 1;
    for (int64_t i = 0; i < n - 1; i++)
        for (int64_t j = 0; j < terms; j++)
            BAND(i, spline_first_in_cell(s, a, i) + j) = data[a->basis + (i * terms + j) * terms];
    BAND(n - 1, n - 1) = 1;
    for (int64_t i = 0; i < n; i++)
        for (int64_t row = i + 1; row < n && row < i + terms; row++) {
            BAND(row, i) /= BAND(i, i);
            for (int64_t j = i + 1; j < n && j < i + terms; j++)
                BAND(row, j) -= BAND(row, i) * BAND(i, j);
        }
}

static void subtract(double *restrict from, double factor, const double *restrict row,
                     int64_t count)
{
    for (int64_t k = 0; factor != 0 && k < count; k++)
        from[k] -= factor * row[k];
}

/* For `stride` lines side by side. */
static void solve(band_row *band, int64_t n, int degree, double *values, int64_t stride)
{
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = clamp(i - degree, 0, n); j < i; j++)
            subtract(values + i * stride, BAND(i, j), values + j * stride, stride);
    for (int64_t i = n - 1; i >= 0; i--) {
        for (int64_t j = i + 1; j < n && j <= i + degree; j++)
            subtract(values + i * stride, BAND(i, j), values + j * stride, stride);
        for (int64_t k = 0; k < stride; k++)
            values[i * stride + k] /= BAND(i, i);
    }
}

static bool fit_axis(spline *s, int axis, double *data)
{
    spline_axis *a = &s->axes[axis];
    const int64_t stride = spline_stride(s, axis), total = spline_stride(s, -1);
    if (data[a->nodes] > data[a->nodes + 1]) {
        reverse(data + a->nodes, a->count, 1);
        for (int64_t first = 0; first < total; first += a->count * stride)
            reverse(data + first, a->count, stride);
    }
    survey_axis(a, data);
    a->period_begins = data[a->nodes + spline_overhang(s)];
    for (int64_t cell = 0; cell < a->count - 1; cell++)
        write_basis(s, a, data, cell);
    band_row *band = calloc((size_t)a->count, sizeof *band);
    if (!band)
        return false;
    factorise(s, a, data, band);
    for (int64_t first = 0; first < total; first += a->count * stride)
        solve(band, a->count, s->degree, data + first, stride);
    free(band);
    return true;
}

/* Adds `weight` times the polynomial of a cell along the last axis, on one line of coefficients. */
static void add_polynomial(const spline *s, const double *data, const double *line, int64_t cell,
                           double weight, double *to)
{
    const spline_axis *a = &s->axes[s->rank - 1];
    const int terms = s->degree + 1;
    for (int j = 0; j < terms; j++)
        for (int p = 0; p < terms; p++)
            to[p] += weight * line[spline_first_in_cell(s, a, cell) + j] *
                     data[a->basis + (cell * terms + j) * terms + p];
}

void spline_write_cells(const spline *s, double *data)
{
    if (!s->cells)
        return;
    const spline_axis *a = s->axes;
    const int terms = s->degree + 1;
    double *to = memset(data + s->cells, 0, (size_t)(s->size - (double)s->cells) * sizeof *data);
    for (int64_t cell = 0; cell < a->count - 1; cell++) {
        if (s->rank == 1)
            add_polynomial(s, data, data, cell, 1, to + cell * terms);
        for (int64_t inner = 0; s->rank == 2 && inner < a[1].count - 1; inner++)
            for (int p = 0; p < terms; p++, to += terms)
                for (int j = 0; j < terms; j++)
                    add_polynomial(s, data,
                                   data + (spline_first_in_cell(s, a, cell) + j) * a[1].count,
                                   inner, data[a->basis + (cell * terms + j) * terms + p], to);
    }
}

bool spline_fit(spline *s, double *data)
{
    for (int axis = 0; axis < s->rank; axis++)
        if (!fit_axis(s, axis, data))
            return false;
    spline_write_cells(s, data);
    return true;
}
