#include "integrator/feature.h"

#include <math.h>
#include <string.h>

/* The parameters are the bottom and the top of each part's range. */
larmor_status feature_guard_create(feature_guard *g, const expr fields[FIELD_PARTS],
                                   larmor_error *error)
{
    expr_graph *graph = fields->graph;
    condition outside = expr_truth(graph, false);
    for (int k = 0; k < FIELD_PARTS; k++)
        if (expr_node_of(fields[k]).degree >= FEATURE_POINTS) /* or else the points pin it down */
            outside = expr_or(
                outside,
                expr_or(expr_less(fields[k], expr_variable(graph, POINT_SIZE + 2 * k)),
                        expr_less(expr_variable(graph, POINT_SIZE + 2 * k + 1), fields[k])));
    return event_create(&g->outside, outside, 2 * FIELD_PARTS, error);
}

void feature_guard_free(feature_guard *g) { event_free(&g->outside); }

void feature_guard_see(feature_guard *g, const double fields[FIELD_PARTS])
{
    memcpy(g->seen[g->next], fields, sizeof *g->seen);
    g->next = (g->next + 1) % FEATURE_POINTS;
}

void feature_guard_forget(feature_guard *g, const double fields[FIELD_PARTS])
{
    for (int i = 0; i < FEATURE_POINTS; i++)
        feature_guard_see(g, fields);
}

/* The margin keeps the search short where the enclosure of a smooth field is loose. */
static void set_range(const feature_guard *g, int first, double least, double range[3][2])
{
    const double of_range = 2, of_size = 0.02;
    double margin = least;
    for (int k = 0; k < 3; k++) {
        double low = INFINITY, high = -INFINITY;
        for (int i = 0; i < FEATURE_POINTS; i++) {
            double value = g->seen[i][first + k];
            low = value < low ? value : low;
            high = value > high ? value : high;
        }
        range[k][0] = low;
        range[k][1] = high;
        margin = fmax(margin, of_range * (high - low) + of_size * fabs(high));
    }
    for (int k = 0; k < 3; k++) {
        range[k][0] -= margin;
        range[k][1] += margin;
    }
}

double feature_guard_locate(const feature_guard *g, const arc *a, double least_B, double least_E)
{
    if (!event_exists(&g->outside))
        return NAN;
    double ranges[FIELD_PARTS][2];
    set_range(g, 0, least_B, ranges);
    set_range(g, 3, least_E, ranges + 3);
    return event_locate(&g->outside, a, 0, *ranges);
}
