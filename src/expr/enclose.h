/* Bounds on formulas along a short path, by affine arithmetic. */
#pragma once

#include "expr/expr.h"

/* A value that stays within `radius` of centre + slope s, as s runs from -1 to 1. */
typedef struct {
    expr centre, slope, radius;
} enclosure;

/* Holds if `test` does anywhere on the path, up to rounding, and perhaps if it nearly does. The
 * path gives the variables 0 to count - 1; any others are constant along it. */
condition expr_may_hold(condition test, const enclosure *path, int count);

/* The same without working out any spline, which is quick, but often holds near a table's level. */
condition expr_may_hold_roughly(condition test, const enclosure *path, int count);

/* The same for `value` being below `low` or above `high`, where points on the path have shown it
 * between them. Such points miss nothing while no function's argument moves far. */
condition expr_may_stray(expr value, expr low, expr high, const enclosure *path, int count);

/* Whether `value` may have a peak or a dip between the two ends of the path. If so, `range` has its
 * least and its greatest value. */
condition expr_may_hide(expr value, const enclosure *path, int count, expr range[2]);

/* All the values that a bounded formula, such as an angle, can take, whatever the first so many
 * variables are. */
void expr_find_range(expr angle, int variables, double circle[2]);

/* branches.c. The first gives a formula with the same values, whose branches have closer bounds. */
expr expr_with_confined_branches(expr f);
expr expr_with_part(expr f, expr part, expr instead);

/* convex.c. Of the alternatives that make up a test, takes out and returns those that fail on a
 * convex set of the first so many variables, such as x^2 + y^2 > 1 or abs(z) > 2. A chord that
 * begins in such a set leaves it only if its end has. */
condition expr_take_convex(condition *test, int variables);
