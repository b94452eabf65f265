/* An adaptive solver judges a substep by the points that it looks at, and so can jump a narrow
 * barrier between them. A feature is a place on the substep's path where the field lies well
 * outside the range of those points. */
#pragma once

#include "particles/event.h"

/* Only the last nine points of a substep count: rk8pd gives four earlier ones no weight. */
enum { FEATURE_POINTS = 9 };
enum { FIELD_PARTS = 6 }; /* B, then E */

typedef struct {
    event outside;
    double seen[FEATURE_POINTS][FIELD_PARTS];
    int next;
    /* A box for the next substeps, and whether the field is known to be plain throughout. */
    double centre[POINT_SIZE], radius[POINT_SIZE];
    bool plain;
} feature_guard;

larmor_status feature_guard_create(feature_guard *g, const expr fields[FIELD_PARTS],
                                   larmor_error *error);
void feature_guard_free(feature_guard *g);

/* Notes the field at one more point, from every `stride`th number. */
static inline void feature_guard_see(feature_guard *g, const double *fields, long stride)
{
    for (int k = 0; k < FIELD_PARTS; k++)
        g->seen[g->next][k] = fields[k * stride];
    g->next = g->next + 1 < FEATURE_POINTS ? g->next + 1 : 0;
}

/* The same for the first point of a new orbit. */
void feature_guard_forget(feature_guard *g, const double fields[FIELD_PARTS]);

/* Where on the arc the first feature begins, or NaN. Smaller changes than least_B and least_E do
 * not count. */
double feature_guard_locate(feature_guard *g, const arc *a, double least_B, double least_E);
