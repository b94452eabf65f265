/* An adaptive method judges an attempt by the points that it looks at, and so can jump a narrow
 * barrier between them. A feature is a place on the attempt's path where the field lies well
 * outside the range of those points. */
#pragma once

#include "model/builder.h"

/* Whether the attempt may have passed one. Each stage takes the field at `point`, and the range
 * covers the stages from `first` on. Features that could not change `speed` by the tolerance do not
 * count. */
condition may_have_jumped(builder *r, vec3 point, expr speed, phase *first);
