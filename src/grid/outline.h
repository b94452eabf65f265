/* A closed polygon in the plane, such as a limiter, and how far points are from it. */
#pragma once

#include <stdint.h>

#include "base/memory.h"
#include "grid/spline.h"

typedef struct {
    double r, z;
} corner;

/* The last corner is joined to the first. */
typedef struct {
    corner *corners;
    int64_t count;
} polygon;

typedef struct {
    corner low, high;
} rectangle;

extern const rectangle empty_box;
void box_widen(rectangle *box, corner point);

bool polygon_holds(polygon p, corner point);
rectangle polygon_box(polygon p); /* the smallest that holds it */

/* The part within a box. The caller frees its corners, which are NULL if memory ran out. */
polygon polygon_clipped(polygon p, corner low, corner high);

/* A point's clearance is positive inside and negative outside. Its size is the distance from the
 * outline where that is small, and elsewhere a little less.
 *
 * A grid of squares covers the polygon. A square far from it holds the least clearance of its
 * points. One near it or at the border holds 0, and there outline_clearance decides. */
typedef struct {
    spline_axis r, z; /* only the ends, and the count of squares */
    int64_t bounds;   /* where the squares' numbers stand, as doubles from this struct on */
} squares;

/* Puts an outline into `memory`, which then begins with its `squares`. These cover `other` too, so
 * that two outlines can share a point's place. False if there is too little memory. */
bool outline_create(pool *memory, polygon p, polygon other);
double outline_clearance(const void *outline, double r, double z);
