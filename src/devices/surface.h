/* Drawing points on a flux surface, uniformly in the volume between it and its neighbour. */
#pragma once

#include "devices/device.h"

#include <gsl/gsl_rng.h>

/* The largest volume at a point, for each of some shells in psi_n; 0 until it is needed. */
enum { SHELLS = 32 };
typedef struct {
    double largest[SHELLS];
} surface_bounds;

/* False if the surface does not close. */
bool surface_draw(const device *d, surface_bounds *known, double psi_n, gsl_rng *stream,
                  double x[3]);
