#include "particles/event.h"

#include "model/quantities.h"

#include <math.h>

/* The batch's inputs follow the variables of a point, and these are its outputs. */
enum {
    IN_PATH = POINT_SIZE,
    IN_LOW = IN_PATH + PATH_NUMBERS,
    IN_HIGH,
    IN_SLACK,
    IN_SIDE,
    IN_CONSTANTS
};
enum { MAY_HOLD, HOLDS_AT_HIGH, TAG_AT_HIGH, OUTPUTS };

larmor_status event_create(event *e, const layout *columns, condition test, expr tag,
                           larmor_error *error)
{
    *e = (event){.constant_count = columns->constant_count};
    if (expr_never(test))
        return LARMOR_OK;
    expr_graph *graph = test.node.graph;
    expr both[] = {test.node, tag};
    constants_from(columns, IN_CONSTANTS, both, 2);
    expr_substitute(both, 2, VARIABLE_SIDE, 1, (expr[]){expr_variable(graph, IN_SIDE)});
    e->held = variables_held(both, 2);

    /* The slack of one part of a vector depends on the others. */
    for (int first = 0; first < VARIABLE_T; first += 3)
        e->held |= e->held >> first & 7 ? 7 << first : 0;
    path_formulas whole;
    for (int i = 0; i < PATH_NUMBERS; i++)
        whole.numbers[i] = expr_variable(graph, IN_PATH + i);
    path_formulas part =
        path_between(&whole, expr_variable(graph, IN_LOW), expr_variable(graph, IN_HIGH));
    enclosure bounds[POINT_SIZE];
    path_enclose(&part, &whole, expr_variable(graph, IN_SLACK), bounds);
    const condition may_hold = expr_may_hold((condition){both[0]}, bounds, POINT_SIZE);
    expr_substitute(both, 2, 0, POINT_SIZE, part.to);
    const expr outputs[OUTPUTS] = {expr_indicator(may_hold), expr_indicator((condition){both[0]}),
                                   both[1]};
    return batch_create(&e->parts, SEARCH_PARTS, IN_CONSTANTS + e->constant_count, outputs, OUTPUTS,
                        error);
}

enum { TRIES_FOR_A_PLACE = 48 };

query query_of(const event *e, const double *constants)
{
    const int tries = 600; /* a few milliseconds */
    return (query){.event = e, .constants = constants, .tries_left = tries};
}

/* The share of the path over which nothing changes by more than rounding. */
static double grain_of(const event *e, const step_path *way)
{
    double grain = INFINITY;
    for (int k = 0; k < POINT_SIZE; k++) {
        const double size = k < VARIABLE_T ? length_of(way->to + (k - k % 3)) : fabs(way->to[k]),
                     change = fabs(way->to[k] - way->from[k]) + fabs(way->bend[0][k]) +
                              fabs(way->bend[1][k]);
        if (e->held >> k & 1 && change != 0)
            grain = isnan(size + change) ? 0 : fmin(grain, 0x1p-48 * size / change);
    }
    return grain;
}

static void load(const query *q, const step_path *way)
{
    const kernel *k = &q->event->parts.kernel;
    for (int i = 0; i < PATH_NUMBERS; i++)
        if (q->event->held >> i % POINT_SIZE & 1)
            kernel_set_all(k, IN_PATH + i, way->numbers[i]);
    for (int i = 0; i < q->event->constant_count; i++)
        kernel_set_all(k, IN_CONSTANTS + i, q->constants[i]);
    kernel_set_all(k, IN_SLACK, q->slack);
    kernel_set_all(k, IN_SIDE, q->side);
}

/* Passes over any part where the event cannot hold. Close to a point where it does, the bounds say
 * little, and there is room for one crossing only. */
static meeting first_between(query *q, double low, double high, bool holds_at_high, double *s)
{
    const double rounding = 0x1p-50, one_crossing = 0x1p-8, near_enough = 0x1p-5; /* of the path */
    const double width = high - low;
    if (q->slack > 0 ? width < near_enough : width < rounding) {
        *s = q->slack > 0 ? low : high;
        return holds_at_high || q->slack > 0 ? MET : NOT_MET;
    }
    /* One hard place must not take the tries of all the others. */
    if (width > one_crossing)
        q->tries_here = TRIES_FOR_A_PLACE;
    if (!holds_at_high && (q->tries_left <= 0 || q->tries_here <= 0)) {
        q->unsearched += width;
        return NOT_MET;
    }
    q->tries_left--;
    q->tries_here--;
    const batch *b = &q->event->parts;
    double ends[SEARCH_PARTS + 1] = {low};
    for (int i = 0; i < SEARCH_PARTS; i++) {
        batch_input(b, IN_LOW)[i] = ends[i];
        batch_input(b, IN_HIGH)[i] = ends[i + 1] =
            i + 1 < SEARCH_PARTS ? low + width * (i + 1) / SEARCH_PARTS : high;
    }
    batch_run(b);
    bool holds[SEARCH_PARTS], may_hold[SEARCH_PARTS];
    for (int i = 0; i < SEARCH_PARTS; i++) {
        holds[i] = batch_output(b, HOLDS_AT_HIGH)[i] != 0;
        may_hold[i] = batch_output(b, MAY_HOLD)[i] != 0 &&
                      (!holds_at_high || width > one_crossing) && width > SEARCH_PARTS * q->grain;
    }
    for (int i = 0; i < SEARCH_PARTS; i++)
        if ((holds[i] || may_hold[i]) && first_between(q, ends[i], ends[i + 1], holds[i], s) == MET)
            return MET;
    return NOT_MET;
}

static double output_at(const query *q, double s, int which)
{
    const batch *b = &q->event->parts;
    kernel_set_all(&b->kernel, IN_LOW, s);
    kernel_set_all(&b->kernel, IN_HIGH, s);
    batch_run(b);
    return *batch_output(b, which);
}

meeting event_search(query *q, const step_path *way, double from, double *s)
{
    if (!event_exists(q->event))
        return NOT_MET;
    load(q, way);
    q->tries_here = TRIES_FOR_A_PLACE;
    q->grain = grain_of(q->event, way);
    return first_between(q, from, 1, false, s);
}

double event_tag(const query *q, const step_path *way, double s)
{
    load(q, way);
    return output_at(q, s, TAG_AT_HIGH);
}

bool event_holds_at(const event *e, const double point[POINT_SIZE], const double *constants)
{
    if (!event_exists(e))
        return false;
    const query q = query_of(e, constants);
    step_path way = {0};
    for (int k = 0; k < POINT_SIZE; k++)
        way.from[k] = way.to[k] = point[k];
    load(&q, &way);
    return output_at(&q, 1, HOLDS_AT_HIGH) != 0;
}
