/* How far a spline stays on one side of a level. Its range is cut into equal boxes. The margin of a
 * box is the number of boxes, in every direction, through which the spline surely stays above the
 * level, or minus the number through which it stays below. */
#pragma once

#include "grid/spline.h"

/* An axis runs from `low` to `high` in `count` boxes. */
typedef struct {
    spline_axis axes[SPLINE_MAX_AXES];
    bool wraps[SPLINE_MAX_AXES]; /* its two ends are neighbours */
} boxes;

/* Whole axes, in about as many boxes as they have cells, up to a limit. */
boxes boxes_of(const spline *s);
int64_t boxes_total(const boxes *b);

/* Sets a margin for each box, the last axis running fastest. False if memory ran out. */
bool margins_find(const spline *s, const double *data, double level, const boxes *b,
                  double *margins);

/* Likewise a bound on the second derivatives, with boxes as the unit, in a box and all its
 * neighbours. There are three axes, and the degree is 3 or more. */
bool curvatures_find(const spline *s, const double *data, const boxes *b, double *curvatures);
