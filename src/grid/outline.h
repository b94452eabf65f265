/* A closed polygon in the plane, such as a limiter, and how far points are from it. */
#pragma once

#include <stdint.h>

#include "base/memory.h"

typedef struct {
    double r, z;
} corner;

/* The last corner is joined to the first. */
typedef struct {
    corner *corners;
    int64_t count;
} polygon;

bool polygon_holds(polygon p, corner point);

/* The part within a box. The caller frees its corners, which are NULL if memory ran out. */
polygon polygon_clipped(polygon p, corner low, corner high);

/* Makes the polygon ready for outline_clearance, in `memory`. False if there is too little. */
bool outline_create(pool *memory, polygon p);

/* A point's clearance is positive inside and negative outside. Its size is the distance from the
 * outline where that is small, and elsewhere a little less. */
void outline_clearance(const void *outline, double *result, const double *r, const double *z,
                       int count);
