/* Lengths of vectors of three numbers, without overflow on the way. */
#pragma once

#include <math.h>

static inline double length_of(const double a[3]) { return hypot(hypot(a[0], a[1]), a[2]); }

static inline double distance_between(const double a[3], const double b[3])
{
    return length_of((double[]){a[0] - b[0], a[1] - b[1], a[2] - b[2]});
}
