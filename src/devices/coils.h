/* The field of real coils: summed from MAKEGRID's filaments, tabulated from those, or read from its
 * grid. */
#pragma once

#include "base/buffer.h"
#include "devices/torus_table.h"

typedef struct {
    const char *path;
    bool is_grid; /* an mgrid file */
    int degree;
    int factor_count; /* 0 if each group has the factor 1 */
    const double *factors;
    const double *grid; /* Rmin, Rmax, Zmin, Zmax, NR, NZ, Nphi; or NULL */
} coil_choices;

enum { COIL_TABLES = 4, COIL_GRID_NUMBERS = 7 };

typedef struct {
    coil_choices chosen;
    vec3 B;
    int first_table; /* of B_R, or -1 if there is no grid */
    uint64_t checksum;
    buffer description; /* what users should confirm */
} coil_set;

/* Adds its tables to the graph. Collective. Call coils_free even if it fails. */
larmor_status coils_read(coil_set *c, coil_choices chosen, expr_graph *graph,
                         const communicator *ranks, buffer *warnings, larmor_error *error);
void coils_free(coil_set *c);

/* For the two kinds of file. The first checks the number of factors, and the last warns of a field
 * that is hardly there. */
larmor_status coils_check_groups(const coil_set *c, int groups, larmor_error *error);
static inline double coils_factor(const coil_set *c, int group)
{
    return c->chosen.factor_count > 0 ? c->chosen.factors[group] : 1;
}
larmor_status coils_tabulate(coil_set *c, const torus_grid *g, expr_graph *graph,
                             const communicator *ranks, larmor_error *error);
void coils_judge_strength(coil_set *c, double tesla, buffer *warnings);

/* mgrid.c */
larmor_status mgrid_read(coil_set *c, expr_graph *graph, const communicator *ranks,
                         buffer *warnings, larmor_error *error);
