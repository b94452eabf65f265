/* An event is a condition on the position, such as a wall. This finds where, within a step, it
 * first holds. */
#pragma once

#include "expr/evaluator.h"

/* The path of a step: the cubic from + s (to - from) + s (1 - s) ((1 - s) bend[0] + s bend[1]),
 * for s from 0 to 1. */
typedef struct {
    double from[3], to[3], bend[2][3];
} arc;

/* Bends a straight arc so that it has these velocities at its ends, if they are finite. */
void arc_bend(arc *a, double duration, const double leaving[3], const double arriving[3]);
void arc_point(const arc *a, double s, double x[3]);

/* How a particle ends. If it is lost, this is the hit; if it is not finite, the point to blame. */
typedef struct {
    larmor_fate fate;
    double when, where[3];
} ending;

enum { EVENT_MAX_PARAMETERS = 12 };

typedef struct {
    evaluator holds, may_hold;
    int parameters;
} event;

/* Parameters are the variables from 3 on. Call event_free even if it fails. */
larmor_status event_create(event *e, condition test, int parameters, larmor_error *error);
void event_free(event *e);
static inline bool event_exists(const event *e) { return e->holds.slots != NULL; }

/* The first s at which it holds, or NaN. It is taken not to hold at s = 0. */
double event_locate(const event *e, const arc *a, const double *parameters);
