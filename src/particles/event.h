/* An event is a condition on the points of an orbit, such as a wall. This is the one search for
 * where on a path it first holds. */
#pragma once

#include "kernel/evaluator.h"
#include "scheme/path.h"

/* A search cuts a stretch of the path into so many parts, and tries them all at once. */
enum { SEARCH_PARTS = 8 };

/* Beside a point and the particle's constants, an event's formulas may hold this variable. */
enum { VARIABLE_SIDE = VARIABLE_PARAMETER - 1 };

typedef struct {
    batch parts;
    int held, constant_count;
} event;

/* `tag` is a formula that tells more of a point. Call event_free even if it fails. */
larmor_status event_create(event *e, const layout *columns, condition test, expr tag,
                           larmor_error *error);
static inline void event_free(event *e) { batch_free(&e->parts); }
static inline bool event_exists(const event *e) { return e->parts.kernel.frame != NULL; }

/* What is asked of an event for one particle. */
typedef struct {
    const event *event;
    const double *constants;
    double side;
    /* With slack, the answer is only where the event may first hold on a path that strays so far.
     */
    double slack;
    int tries_left, tries_here; /* in all, and for the stretch at hand */
    double unsearched;          /* the share of the path on which the search gave up */
    double grain;               /* see grain_of */
} query;

query query_of(const event *e, const double *constants);

typedef enum { NOT_MET, MET } meeting;

/* Looks for the first s after `from` at which it holds. It is taken not to hold at `from`. */
meeting event_search(query *q, const step_path *way, double from, double *s);

double event_tag(const query *q, const step_path *way, double s);
bool event_holds_at(const event *e, const double point[POINT_SIZE], const double *constants);
