/* An axisymmetric field from a G-EQDSK file. In right-handed (R, phi, Z), with the file's psi and
 * F:
 *
 *     B_R = -k psi_Z/R        B_phi = F(psi)/R        B_Z = k psi_R/R
 *
 * Writers differ in k, so it is found from the file's own numbers. */
#pragma once

#include "devices/device.h"
#include "kernel/evaluator.h"
#include "readers/eqdsk.h"

typedef enum { WALL_LIMITER, WALL_BOUNDARY, WALL_NONE } wall_kind;

typedef struct {
    const char *path;
    int degree;
    double factor; /* k, or 0 to have it found */
    wall_kind wall;
    expr scanned_factor; /* takes the place of k in the formulas, if it is no constant */
    bool phi_is_clockwise;
} equilibrium_choices;

enum { EQUILIBRIUM_TABLES = 5 };

typedef struct {
    equilibrium_choices chosen; /* as they were settled */
    eqdsk file;
    uint64_t checksum;
    int flux_table;
    evaluator flux;      /* see flux_at */
    bool has_axis;       /* a mirror machine has none */
    double current;      /* by Ampere's law round psi_n = 0.9 */
    double q, q_of_file; /* at psi_n = 0.5 */
    polygon boundary, wall;
    polygon fence; /* round all of the plasma, and none of the private flux beyond an X-point */
    bool has_box;
    rectangle box;        /* if so, it does the same */
    double least_outside; /* the least psi_n at which the plasma ends */
    device device;
    buffer notes; /* one a line */
} equilibrium;

/* Adds its tables to the graph. Call equilibrium_free even if it fails. */
larmor_status equilibrium_read(equilibrium *e, equilibrium_choices chosen, expr_graph *graph,
                               larmor_error *error);
larmor_status equilibrium_parse(equilibrium *e, equilibrium_choices chosen, const buffer *content,
                                expr_graph *graph, larmor_error *error);
void equilibrium_free(equilibrium *e);

/* What users should confirm. */
void equilibrium_describe(const equilibrium *e, buffer *to);

/* The file's psi, and its derivatives. */
typedef struct {
    double psi, r, z, rr, rz, zz;
} flux;

/* flux.c: finds the axis and the factor k. */
flux flux_at(const equilibrium *e, corner point);
double flux_normalised(const equilibrium *e, corner point);
surface_point flux_surface_point;
larmor_status flux_settle(equilibrium *e, larmor_error *error);

/* limiter.c: settles the boundary, the fence and the wall. */
larmor_status limiter_settle(equilibrium *e, larmor_error *error);

/* fence.c. `psi_goes_on` tells whether psi has a meaning outside the boundary. False if memory ran
 * out. */
bool fence_settle(equilibrium *e, bool psi_goes_on);

#define EQUILIBRIUM_NOTE(e, format, ...)                                                           \
    buffer_print(&(e)->notes, "%s: " format "\n", (e)->chosen.path, __VA_ARGS__)
