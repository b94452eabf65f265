/* The one path through a step, on which walls, ends and sections are all met. Each variable of a
 * point follows the cubic
 *
 *     from + s (to - from) + s (1 - s) ((1 - s) bend[0] + s bend[1]),
 *
 * as s runs from 0 to 1. With no bends this is the chord. */
#pragma once

#include "expr/enclose.h"
#include "model/builder.h"

enum { PATH_NUMBERS = 4 * POINT_SIZE };

#define PATH_OF(type)                                                                              \
    union {                                                                                        \
        struct {                                                                                   \
            type from[POINT_SIZE], to[POINT_SIZE], bend[2][POINT_SIZE];                            \
        };                                                                                         \
        type numbers[PATH_NUMBERS];                                                                \
    }
typedef PATH_OF(double) step_path;
typedef PATH_OF(expr) path_formulas;

/* Which variables of a point some formulas hold, as bits. */
int variables_held(const expr *formulas, int count);
enum { HELD_VELOCITY = 7 << VARIABLE_V, HELD_INVARIANTS = 3 << VARIABLE_ENERGY };

/* The point of the state that the routine leads to. Invariants that are not `wanted` are NaN. */
void point_after(builder *r, const routine *p, int wanted, expr point[POINT_SIZE]);

/* The last step's path, in the state and that before it. Its velocity is bent only if `wanted`. */
path_formulas path_of_step(builder *r, int wanted);

expr duration_of_step(const builder *r);

/* The stretch of a path from s = low to s = high, as a path of its own. */
path_formulas path_between(const path_formulas *p, expr low, expr high);

/* Bounds on a stretch of a path, widened by `slack` times the bends of the whole. */
void path_enclose(const path_formulas *p, const path_formulas *whole, expr slack,
                  enclosure bounds[POINT_SIZE]);

/* A true orbit strays from the cubic by less than this share of the bends, over up to 3 radians. */
#define ORBIT_SLACK 0.0625

/* Whether the condition, in a point, holds at the path's end or may hold along it. */
condition may_meet(condition test, const path_formulas *p, expr slack);

void path_point(const step_path *p, double s, double point[POINT_SIZE]);
