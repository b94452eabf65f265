/* A field on a grid in R and Z, on planes through one period of a torus. */
#pragma once

#include "base/comm.h"
#include "expr/vec3.h"
#include "grid/outline.h"
#include "kernel/evaluator.h"

#include <math.h>

enum { TORUS_MAX_VALUES = 4 };

typedef struct {
    const char *name;
    int values; /* B_R, B_phi and B_Z, and perhaps one more */
    int degree, periods, planes, nr, nz;
    corner low, high;
    bool bounded;          /* see expr_table */
    bool is_symmetric;     /* under (phi, Z) to (-phi, -Z), which turns B_R round; so is the grid */
    bool is_on_first_rank; /* which alone can fill */
    /* Sets a plane's numbers, as [value][R][Z]. */
    larmor_status (*fill)(void *context, int plane, double *numbers, larmor_error *error);
    void *context;
} torus_grid;

static inline double torus_angle(const torus_grid *g, int plane)
{
    return 2 * M_PI * plane / g->planes / g->periods;
}

/* Adds a table to the graph for each value, from `first` on. The ranks share out the planes, and
 * those of a node share the memory. Collective. */
larmor_status torus_table_fit(const torus_grid *g, expr_graph *graph, const communicator *ranks,
                              int *first, larmor_error *error);

/* What an evaluator of B in x, y and z gives at a point, along R, phi and Z. */
void field_along_torus(const evaluator *B, corner p, double phi, double found[3]);

/* The position as R, Z and phi, which are the tables' arguments. */
vec3 cylindrical_position(expr_graph *graph);

/* The field in x, y and z, from the tables at those arguments or at shifted ones. */
vec3 torus_field(int first, vec3 arguments);
