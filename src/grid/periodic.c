/* The ghosts first get the values of their twins within the period. They are then changed so that
 * the derivatives from 1 to degree - 1 are the same at both ends. */
#include "grid/periodic.h"

#include <gsl/gsl_linalg.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_GHOSTS = SPLINE_MAX_DEGREE - 1 };

/* Spreads `lines` runs of `given` items, each of `stride` numbers, to runs with ghosts. `shift` is
 * added for each period. It goes backward, since the runs grow in place. */
static void add_ghosts(const spline *s, const spline_axis *a, double *numbers, int64_t lines,
                       int64_t given, int64_t stride, double shift)
{
    const int64_t cells = a->count - s->degree, ghosts = spline_overhang(s);
    for (int64_t line = lines - 1; line >= 0; line--) {
        double *first = numbers + (line * a->count + ghosts) * stride;
        memmove(first, numbers + line * given * stride, (size_t)(cells * stride) * sizeof *first);
        for (int64_t i = ghosts > 0 ? -ghosts : cells; i <= cells + ghosts;
             i = i == -1 ? cells : i + 1) {
            const int64_t twin = (i % cells + cells) % cells, periods = (i - twin) / cells;
            for (int64_t k = 0; k < stride; k++)
                first[i * stride + k] = first[twin * stride + k] + (double)periods * shift;
        }
    }
}

/* Of each derivative at the period's beginning over that at its end, in units of a cell. */
static void find_jumps(const spline *s, const spline_axis *a, const double *data,
                       const double *line, int64_t stride, double jumps[MAX_GHOSTS])
{
    const int64_t terms = s->degree + 1, ghosts = spline_overhang(s);
    const double *begins = data + a->basis + ghosts * terms * terms,
                 *ends = data + a->basis + (a->count - 1 - ghosts) * terms * terms,
                 *last = line + (a->count - terms) * stride, cell = a->period / (double)a->count;
    double unit = 1;
    for (int p = 1; p < s->degree; p++) {
        unit *= cell;
        jumps[p - 1] = 0;
        for (int64_t j = 0; j < terms; j++)
            jumps[p - 1] += unit * (line[j * stride] * begins[j * terms + p] -
                                    last[j * stride] * ends[j * terms + p]);
    }
}

/* For each ghost, the coefficients of the spline that is 1 there and 0 at all other nodes. */
static bool find_responses(const spline *s, const spline_axis *a, const double *data,
                           double *responses)
{
    const int ghosts = s->degree - 1;
    for (int g = 0; g < ghosts; g++) {
        spline single = {s->degree, 1, .axes = {{.count = a->count}}};
        spline_lay_out(&single);
        double *own = calloc((size_t)single.size, sizeof *own);
        if (own) {
            memcpy(own + single.axes->nodes, data + a->nodes, (size_t)a->count * sizeof *own);
            own[2 * g < ghosts ? g : a->count - ghosts + g] = 1;
        }
        const bool fitted = own && spline_fit(&single, own);
        if (fitted)
            memcpy(responses + g * a->count, own, (size_t)a->count * sizeof *own);
        free(own);
        if (!fitted)
            return false;
    }
    return true;
}

static bool join_ends(const spline *s, int axis, double *data)
{
    const spline_axis *a = &s->axes[axis];
    const int64_t ghosts = s->degree - 1, stride = spline_stride(s, axis),
                  lines = spline_stride(s, -1) / a->count;
    double *responses = calloc((size_t)(ghosts * a->count), sizeof *responses);
    const bool found = responses && find_responses(s, a, data, responses);
    double matrix[MAX_GHOSTS * MAX_GHOSTS], jumps[MAX_GHOSTS];
    gsl_matrix_view effects = gsl_matrix_view_array(matrix, (size_t)ghosts, (size_t)ghosts);
    gsl_vector_view changes = gsl_vector_view_array(jumps, (size_t)ghosts);
    gsl_permutation pivots = {(size_t)ghosts, (size_t[MAX_GHOSTS]){0}};
    int sign;
    for (int64_t g = 0; found && g < ghosts; g++) {
        find_jumps(s, a, data, responses + g * a->count, 1, jumps);
        gsl_matrix_set_col(&effects.matrix, (size_t)g, &changes.vector);
    }
    const bool solvable = found &&
                          gsl_linalg_LU_decomp(&effects.matrix, &pivots, &sign) == GSL_SUCCESS &&
                          isnormal(gsl_linalg_LU_det(&effects.matrix, sign));
    for (int64_t i = 0; solvable && i < lines; i++) {
        double *line = data + i / stride * a->count * stride + i % stride;
        find_jumps(s, a, data, line, stride, jumps);
        gsl_linalg_LU_svx(&effects.matrix, &pivots, &changes.vector);
        for (int64_t node = 0; node < a->count; node++)
            for (int64_t g = 0; g < ghosts; g++)
                line[node * stride] -= jumps[g] * responses[g * a->count + node];
    }
    *data = solvable ? *data : NAN;
    free(responses);
    return found;
}

bool periodic_fit(spline *s, const int64_t given[SPLINE_MAX_AXES], double *data)
{
    bool any = false;
    for (int axis = s->rank - 1; axis >= 0; axis--) {
        const spline_axis *a = &s->axes[axis];
        double *nodes = data + a->nodes;
        int64_t lines = 1;
        for (int earlier = 0; earlier < axis; earlier++)
            lines *= given[earlier];
        if (a->period > 0) {
            add_ghosts(s, a, data, lines, given[axis], spline_stride(s, axis), 0);
            add_ghosts(s, a, nodes, 1, given[axis], 1, copysign(a->period, nodes[1] - nodes[0]));
            any = s->degree > 1;
        }
    }
    if (!spline_fit(s, data))
        return false;
    for (int axis = 0; any && axis < s->rank; axis++)
        if (s->axes[axis].period > 0 && !join_ends(s, axis, data))
            return false;
    if (any)
        spline_write_cells(s, data);
    return true;
}
