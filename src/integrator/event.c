#include "integrator/event.h"

#include "expr/enclose.h"

#include <math.h>
#include <string.h>

void arc_bend(arc *a, double duration, const double leaving[3], const double arriving[3])
{
    for (int k = 0; k < 3 && isfinite(leaving[k] + arriving[k]); k++) {
        a->bend[0][k] = duration * leaving[k] - (a->to[k] - a->from[k]);
        a->bend[1][k] = (a->to[k] - a->from[k]) - duration * arriving[k];
    }
}

void arc_point(const arc *a, double s, double x[3])
{
    for (int k = 0; k < 3; k++) {
        double aside = (1 - s) * ((1 - s) * a->bend[0][k] + s * a->bend[1][k]);
        x[k] = s == 1 ? a->to[k] : a->from[k] + s * (a->to[k] - a->from[k] + aside);
    }
}

/* may_hold takes the centres, the parameters, the slopes and the radii, in this order. */
larmor_status event_create(event *e, condition test, int parameters, larmor_error *error)
{
    *e = (event){.parameters = parameters};
    if (expr_never(test))
        return LARMOR_OK;
    expr_graph *graph = test.node.graph;
    enclosure path[3];
    for (int k = 0; k < 3; k++)
        path[k] = (enclosure){expr_variable(graph, k), expr_variable(graph, 3 + parameters + k),
                              expr_variable(graph, 6 + parameters + k)};
    condition possible = expr_may_hold(test, path, 3);
    TRY(evaluator_create(&e->may_hold, 9 + parameters, &possible.node, 1, error));
    return evaluator_create(&e->holds, 3 + parameters, &test.node, 1, error);
}

void event_free(event *e)
{
    evaluator_free(&e->holds);
    evaluator_free(&e->may_hold);
}

typedef struct {
    const event *event;
    const arc *arc;
    double inputs[9 + EVENT_MAX_PARAMETERS];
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
    double from[3], to[3], *slope = s->inputs + 3 + s->event->parameters, *radius = slope + 3;
    arc_point(s->arc, low, from);
    arc_point(s->arc, high, to);
    for (int k = 0; k < 3; k++) {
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

double event_locate(const event *e, const arc *a, const double *parameters)
{
    const int tries = 400; /* for each of 50 halvings, several pieces that come close */
    if (!event_exists(e))
        return NAN;
    search s = {.event = e, .arc = a, .tries_left = tries};
    if (parameters)
        memcpy(s.inputs + 3, parameters, (size_t)e->parameters * sizeof *parameters);
    return first_between(&s, 0, 1, holds_at(&s, 1));
}
