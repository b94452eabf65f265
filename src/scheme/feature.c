#include "scheme/feature.h"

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

void feature_guard_forget(feature_guard *g, const double fields[FIELD_PARTS])
{
    for (int i = 0; i < FEATURE_POINTS; i++)
        feature_guard_see(g, fields, 1);
    g->radius[VARIABLE_T] = -1;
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

/* A cubic strays from its chord by less than its larger bend. */
static double extent_of(const arc *a, int k)
{
    return fabs(a->to[k] - a->from[k]) + fabs(a->bend[0][k]) + fabs(a->bend[1][k]);
}

static bool is_in_box(const feature_guard *g, const arc *a)
{
    bool inside = fabs(a->to[VARIABLE_T] - g->centre[VARIABLE_T]) <= g->radius[VARIABLE_T];
    for (int k = 0; k < 3; k++)
        inside &= fabs(a->to[k] - g->centre[k]) + extent_of(a, k) <= g->radius[k];
    return inside;
}

/* Most fields are plain over many substeps, and one bound then serves them all. */
double feature_guard_locate(feature_guard *g, const arc *a, double least_B, double least_E)
{
    const double substeps_across = 4, substeps_long = 64;
    if (!event_exists(&g->outside) || (g->plain && is_in_box(g, a)))
        return NAN;
    double ranges[FIELD_PARTS][2];
    set_range(g, 0, least_B, ranges);
    set_range(g, 3, least_E, ranges + 3);
    if (!is_in_box(g, a)) {
        memcpy(g->centre, a->to, sizeof g->centre);
        for (int k = 0; k < 3; k++)
            g->radius[k] = substeps_across * (extent_of(a, 0) + extent_of(a, 1) + extent_of(a, 2));
        g->radius[VARIABLE_T] = substeps_long * extent_of(a, VARIABLE_T);
        g->plain = !event_may_hold_near(&g->outside, g->centre, g->radius, *ranges);
    }
    return g->plain ? NAN : event_locate(&g->outside, a, 0, *ranges);
}
