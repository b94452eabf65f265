/* Several splines on one grid with three axes, with their derivatives, at several points. They
 * share the search for the cell and the weights. A point has the vector unit to itself, which
 * spares the transposing that a vector of points would need. */
#pragma once

#include "grid/spline.h"

enum { HIGHEST_SUMMED = 2, SUMMED_ORDERS = HIGHEST_SUMMED + 1, MOST_SUMMED_POINTS = 32 };

/* Where a spline's values go, by the order of the derivative along each axis; NULL if they are not
 * wanted. */
typedef struct {
    const double *data;
    double *results[SUMMED_ORDERS][SUMMED_ORDERS][SUMMED_ORDERS];
} summed_spline;

/* No wanted orders add up to more than `highest`. A result's bits do not depend on what else is
 * wanted. */
void spline_sums(const spline *shape, const summed_spline *splines, int count, int highest,
                 const double *const at[SPLINE_MAX_AXES], int points);
