#include "particles/event.h"

#include "expr/enclose.h"

#include <math.h>
#include <string.h>

/* The velocity becomes the slope of the position. */
void arc_bend(arc *a)
{
    const double duration = a->to[VARIABLE_T] - a->from[VARIABLE_T];
    const double *leaving = a->from + VARIABLE_V, *arriving = a->to + VARIABLE_V;
    for (int k = 0; k < POINT_SIZE; k++)
        a->bend[0][k] = a->bend[1][k] = 0;
    for (int k = 0; k < 3 && isfinite(leaving[k] + arriving[k]) && duration != 0; k++) {
        a->bend[0][k] = duration * leaving[k] - (a->to[k] - a->from[k]);
        a->bend[1][k] = (a->to[k] - a->from[k]) - duration * arriving[k];
        a->bend[0][VARIABLE_V + k] = a->bend[1][VARIABLE_V + k] =
            3 * (a->bend[1][k] - a->bend[0][k]) / duration;
    }
}

static void first_parts(const arc *a, double s, int count, double *point)
{
    for (int k = 0; k < count; k++) {
        double aside = (1 - s) * ((1 - s) * a->bend[0][k] + s * a->bend[1][k]);
        point[k] = s == 1 ? a->to[k] : a->from[k] + s * (a->to[k] - a->from[k] + aside);
    }
}

void arc_point(const arc *a, double s, double point[POINT_SIZE])
{
    first_parts(a, s, POINT_SIZE, point);
}
void arc_position(const arc *a, double s, double x[3]) { first_parts(a, s, 3, x); }

/* may_hold takes the centres, the parameters, the slopes and the radii, in this order. */
larmor_status event_create(event *e, condition test, int parameters, larmor_error *error)
{
    *e = (event){.parameters = parameters};
    if (expr_never(test))
        return LARMOR_OK;
    expr_graph *graph = test.node.graph;
    const int given = POINT_SIZE + parameters;
    enclosure path[POINT_SIZE];
    for (int k = 0; k < POINT_SIZE; k++)
        path[k] = (enclosure){expr_variable(graph, k), expr_variable(graph, given + k),
                              expr_variable(graph, given + POINT_SIZE + k)};
    condition possible = expr_may_hold(test, path, POINT_SIZE);
    TRY(evaluator_create(&e->may_hold, given + 2 * POINT_SIZE, (expr[]){expr_indicator(possible)},
                         1, error));
    return evaluator_create(&e->holds, given, (expr[]){expr_indicator(test)}, 1, error);
}

void event_free(event *e)
{
    evaluator_free(&e->holds);
    evaluator_free(&e->may_hold);
}

typedef struct {
    const event *event;
    const arc *arc;
    double inputs[3 * POINT_SIZE + EVENT_MAX_PARAMETERS];
    int tries_left;
} search;

static bool holds_at(search *s, double where)
{
    arc_point(s->arc, where, s->inputs);
    return *evaluator_run(&s->event->holds, s->inputs) != 0;
}

/* A piece strays from its chord by an eighth of its second derivative at most. */
static bool may_hold_between(search *s, double low, double high)
{
    double from[POINT_SIZE], to[POINT_SIZE], *slope = s->inputs + POINT_SIZE + s->event->parameters,
                                             *radius = slope + POINT_SIZE;
    arc_point(s->arc, low, from);
    arc_point(s->arc, high, to);
    for (int k = 0; k < POINT_SIZE; k++) {
        double p = s->arc->bend[0][k], q = s->arc->bend[1][k];
        s->inputs[k] = (from[k] + to[k]) / 2;
        slope[k] = (to[k] - from[k]) / 2;
        radius[k] = (high - low) * (high - low) / 4 * fmax(fabs(2 * p - q), fabs(2 * q - p));
    }
    return *evaluator_run(&s->event->may_hold, s->inputs) != 0;
}

/* Halves the piece, and passes over any part where the event cannot hold. */
static double first_between(search *s, double low, double high, bool holds_at_high)
{
    const double rounding = 0x1p-50, one_crossing = 0x1p-6; /* shares of the step */
    if (high - low < rounding)
        return holds_at_high ? high : NAN;
    if (!holds_at_high && (s->tries_left-- <= 0 || !may_hold_between(s, low, high)))
        return NAN;
    double middle = (low + high) / 2, found = NAN;
    bool holds = holds_at(s, middle);
    if (holds || !holds_at_high || high - low > one_crossing)
        found = first_between(s, low, middle, holds);
    return isnan(found) ? first_between(s, middle, high, holds_at_high) : found;
}

bool event_may_hold_near(const event *e, const double centre[POINT_SIZE],
                         const double radius[POINT_SIZE], const double *parameters)
{
    double inputs[3 * POINT_SIZE + EVENT_MAX_PARAMETERS] = {0};
    memcpy(inputs, centre, POINT_SIZE * sizeof *inputs);
    memcpy(inputs + POINT_SIZE, parameters, (size_t)e->parameters * sizeof *inputs);
    memcpy(inputs + POINT_SIZE + e->parameters + POINT_SIZE, radius, POINT_SIZE * sizeof *inputs);
    return *evaluator_run(&e->may_hold, inputs) != 0;
}

double event_locate(const event *e, const arc *a, double from, const double *parameters)
{
    const int tries = 400; /* for each of 50 halvings, several pieces that come close */
    if (!event_exists(e))
        return NAN;
    search s = {.event = e, .arc = a, .tries_left = tries};
    if (parameters)
        memcpy(s.inputs + POINT_SIZE, parameters, (size_t)e->parameters * sizeof *parameters);
    return first_between(&s, from, 1, holds_at(&s, 1));
}

larmor_status event_compile(event *e, const communicator *ranks, double searches, const double x[3],
                            interruption stop, larmor_error *error)
{
    const double inputs[3 * POINT_SIZE + EVENT_MAX_PARAMETERS] = {x[0], x[1], x[2]};
    if (!event_exists(e))
        return LARMOR_OK;
    TRY(evaluator_compile(&e->may_hold, ranks, searches, inputs, stop, error));
    return evaluator_compile(&e->holds, ranks, searches, inputs, stop, error);
}
