/* A smooth function on a plane, fitted to scattered samples by least squares. It is a sum of
 * quintic B-splines on a square grid. A small penalty on their coefficients' fourth differences
 * continues it beyond the samples, as in Eilers and Marx, "Flexible smoothing with B-splines and
 * penalties". */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { FITTED_VALUES = 4 }; /* several functions share the work */

typedef struct {
    int64_t nodes[2], strides[2], unknowns, width;
    double *band; /* of the normal equations: each row's `width` entries up to the diagonal */
    double (*sums)[FITTED_VALUES]; /* their right sides, and then the coefficients */
} plane_fit;

/* Places are in cells, from 0 to one less than the nodes. False if memory ran out; call
 * plane_fit_free even then. */
bool plane_fit_begin(plane_fit *f, const int64_t nodes[2]);
void plane_fit_free(plane_fit *f);

/* The weight is the area that the sample stands for. */
void plane_fit_add(plane_fit *f, const double place[2], double weight,
                   const double values[FITTED_VALUES]);

/* False if the samples do not decide the function. */
bool plane_fit_solve(plane_fit *f);
void plane_fit_at(const plane_fit *f, const double place[2], double values[FITTED_VALUES]);
