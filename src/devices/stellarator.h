/* A VMEC equilibrium as one periodic table of B and s. Its grid follows the plasma round the torus,
 * and so stays small. */
#pragma once

#include "devices/device.h"
#include "devices/torus_table.h"
#include "devices/vmec.h"

enum { FEWEST_VMEC_CELLS = 4, MOST_VMEC_CELLS = 96 };

typedef struct {
    const char *path;
    int cells, degree; /* the first across a minor radius */
    vmec sums;
    torus_grid grid;
    double cell;     /* in metres */
    corner shift[3]; /* the grid's origin is the sum of these times 1, cos(N phi) and sin(N phi) */
    corner least, most; /* of the plasma's R and Z */
    double stretch[2];  /* the greatest distance for a unit of sqrt(s), and of theta */
    double orientation; /* the sign of the Jacobian */
    double error[2];    /* the largest of the table's B, relative, up to s = 0.9 and at the edge */
    device device;
} stellarator;

/* Adds its tables to the graph. Collective. Call stellarator_free even if it fails. */
larmor_status stellarator_read(stellarator *s, const char *path, int cells, int degree,
                               expr_graph *graph, const communicator *ranks, buffer *warnings,
                               larmor_error *error);
void stellarator_free(stellarator *s);

corner stellarator_origin(const stellarator *s, double phi);

/* stellarator_plane.c: a torus_grid's `fill`. */
larmor_status stellarator_fill(void *owner, int plane, double *numbers, larmor_error *error);

/* stellarator_check.c: the first sets `error`, and warns if that is large. The second writes what
 * users should confirm. */
larmor_status stellarator_measure(stellarator *s, buffer *warnings, larmor_error *error);
void stellarator_describe(const stellarator *s, buffer *to);
