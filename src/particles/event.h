/* An event is a condition on the points of an orbit, such as a wall. This finds where, within a
 * step, it first holds. */
#pragma once

#include "input/variables.h"
#include "kernel/evaluator.h"

/* The path of a step: the cubic from + s (to - from) + s (1 - s) ((1 - s) bend[0] + s bend[1]),
 * for s from 0 to 1. */
typedef struct {
    double from[POINT_SIZE], to[POINT_SIZE], bend[2][POINT_SIZE];
} arc;

/* Bends an arc so that it has the velocities of its ends, or makes it straight if they are not
 * finite. */
void arc_bend(arc *a);
void arc_point(const arc *a, double s, double point[POINT_SIZE]);
void arc_position(const arc *a, double s, double x[3]);

/* How a particle ends. If it is lost, this is the hit; if it is not finite, the point to blame. */
typedef struct {
    larmor_fate fate;
    double when, where[3];
} ending;

enum { EVENT_MAX_PARAMETERS = MAX_START_VALUES };

typedef struct {
    evaluator holds, may_hold;
    int parameters;
} event;

/* Parameters are the variables from POINT_SIZE on. Call event_free even if it fails. */
larmor_status event_create(event *e, condition test, int parameters, larmor_error *error);
void event_free(event *e);
static inline bool event_exists(const event *e) { return e->holds.values != NULL; }

/* See kernel_compile. The trial is made at x. */
larmor_status event_compile(event *e, const communicator *ranks, double searches, const double x[3],
                            interruption stop, larmor_error *error);

/* The first s after `from` at which it holds, or NaN. It is taken not to hold at `from`. */
double event_locate(const event *e, const arc *a, double from, const double *parameters);

/* Whether it may hold anywhere in a box. */
bool event_may_hold_near(const event *e, const double centre[POINT_SIZE],
                         const double radius[POINT_SIZE], const double *parameters);
