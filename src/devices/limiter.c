/* The plasma's boundary and the wall, from what a file offers. */
#include <math.h>
#include <stdlib.h>

#include "devices/equilibrium.h"

static double gap(corner a, corner b) { return hypot(a.r - b.r, a.z - b.z); }

static bool is_open(const eqdsk *f, polygon p)
{
    return gap(p.corners[0], p.corners[p.count - 1]) > 0.1 * (f->high.r - f->low.r);
}

/* It does not on the legs beyond an X-point, which some writers count to the boundary. */
static bool rises_outward(const equilibrium *e, polygon p, int64_t i)
{
    if (i < 0 || i >= p.count)
        return false;
    const corner c = p.corners[i], axis = e->file.axis;
    const flux f = flux_at(e, c);
    return (f.r * (c.r - axis.r) + f.z * (c.z - axis.z)) * (e->file.psi_edge - e->file.psi_axis) >
           0;
}

/* A closed copy, which the caller frees. A mirror's curves are closed across the axis. It has no
 * corners if it does not go round the plasma. */
static polygon closed(const equilibrium *e, polygon given, bool is_boundary)
{
    const eqdsk *f = &e->file;
    polygon p = {calloc((size_t)given.count + 2, sizeof(corner)), 0};
    if (!p.corners || given.count < 3)
        return p;
    const bool open = is_open(f, given), has_legs = open && is_boundary && e->has_axis;
    for (int64_t i = 0; i < given.count; i++)
        if (!has_legs || rises_outward(e, given, i - 1) || rises_outward(e, given, i) ||
            rises_outward(e, given, i + 1))
            p.corners[p.count++] = given.corners[i];
    if (open && !e->has_axis) {
        p.corners[p.count++] = (corner){-f->high.r, given.corners[given.count - 1].z};
        p.corners[p.count++] = (corner){-f->high.r, given.corners[0].z};
    }
    if (!polygon_holds(p,
                       (corner){f->axis.r, e->has_axis ? f->axis.z : (f->low.z + f->high.z) / 2}))
        p.count = 0;
    return p;
}

/* A square array can be in the wrong order, and still have its extremum near the axis. */
static void note_misfit(equilibrium *e)
{
    const double widest = 0.1; /* in psi_n; real files reach 0.03 */
    double least = INFINITY, greatest = -INFINITY;
    for (int64_t i = 0; e->has_axis && i < e->boundary.count; i++) {
        least = fmin(least, flux_normalised(e, e->boundary.corners[i]));
        greatest = fmax(greatest, flux_normalised(e, e->boundary.corners[i]));
    }
    if (least < 1 - widest || greatest > 1 + widest)
        EQUILIBRIUM_NOTE(e,
                         "psi does not fit the file's own boundary, along which psi_n runs from "
                         "%.2g to %.2g, so the field may be wrong%s",
                         least, greatest,
                         e->file.nr == e->file.nz
                             ? "; the array may be transposed, and R must run fastest"
                             : "");
}

static larmor_status check_boundary(const equilibrium *e, larmor_error *error)
{
    const double close = 0.2; /* in psi_n */
    int64_t astray = 0;
    for (int64_t i = 0; i < e->boundary.count; i++)
        astray += !(fabs(flux_normalised(e, e->boundary.corners[i]) - 1) < close);
    if (e->has_axis && 2 * astray > e->boundary.count)
        return REFUSE(error,
                      "%s:3: the header does not fit its array: it has psi = %g at the edge, and "
                      "the array has %g on the boundary",
                      e->chosen.path, e->file.psi_edge, flux_at(e, e->boundary.corners[0]).psi);
    return LARMOR_OK;
}

/* A code that solves for the plasma alone fills the rest with a constant, or with anything. Then
 * the slope of psi does not go on across the boundary. */
static bool has_fixed_boundary(const equilibrium *e)
{
    const eqdsk *f = &e->file;
    const corner cell = {(f->high.r - f->low.r) / (f->nr - 1),
                         (f->high.z - f->low.z) / (f->nz - 1)};
    int64_t flat = 0, broken = 0;
    for (int64_t i = 1; i < (int64_t)f->nr * f->nz; i++)
        flat += f->psi[i] == f->psi[i - 1];
    for (const corner *c = e->boundary.corners; c < e->boundary.corners + e->boundary.count; c++) {
        const double r = c->r - f->axis.r, z = c->z - f->axis.z,
                     cells = hypot(r / cell.r, z / cell.z);
        double psi[5];
        for (int k = -2; k <= 2; k++)
            psi[k + 2] = flux_at(e, (corner){c->r + k * r / cells, c->z + k * z / cells}).psi;
        const double ratio = (psi[4] - psi[3]) / (psi[1] - psi[0]);
        broken += !(ratio > 0.1 && ratio < 10);
    }
    return e->has_axis && e->boundary.count > 0 &&
           (20 * flat > (int64_t)f->nr * f->nz || 2 * broken > e->boundary.count);
}

static void choose_wall(equilibrium *e, polygon limiter, bool is_fixed)
{
    wall_kind *wall = &e->chosen.wall;
    if (*wall != WALL_BOUNDARY && is_fixed) {
        EQUILIBRIUM_NOTE(e, "psi has no meaning outside the boundary, %s",
                         *wall == WALL_NONE ? "and eqdsk_wall = none lets particles go there"
                                            : "so the boundary is the wall");
        *wall = *wall == WALL_NONE ? WALL_NONE : WALL_BOUNDARY;
    }
    if (*wall == WALL_LIMITER && limiter.count == 0) {
        EQUILIBRIUM_NOTE(
            e,
            "%s, so the wall is the edge of the grid; eqdsk_wall = boundary moves it to the plasma",
            e->file.short_limiter       ? "the limiter has fewer points than its count"
            : e->file.limiter.count < 3 ? "there is no limiter"
                                        : "the limiter does not go round the plasma");
        *wall = WALL_NONE;
    }
}

/* Beyond the grid there is no field, so every wall is cut to it. */
larmor_status limiter_settle(equilibrium *e, larmor_error *error)
{
    const eqdsk *f = &e->file;
    const corner low = {f->low.r > 0 ? f->low.r : -f->high.r, f->low.z}, high = f->high;
    polygon boundary = closed(e, f->boundary, true), limiter = closed(e, f->limiter, false);
    polygon grid = {(corner[]){low, {high.r, low.z}, high, {low.r, high.z}}, 4};
    const bool made = boundary.corners && limiter.corners;
    e->boundary = polygon_clipped(boundary, low, high);
    const bool is_fixed = has_fixed_boundary(e), has_fence = fence_settle(e, !is_fixed);
    choose_wall(e, limiter, is_fixed);
    e->wall = polygon_clipped(e->chosen.wall == WALL_LIMITER    ? limiter
                              : e->chosen.wall == WALL_BOUNDARY ? boundary
                                                                : grid,
                              low, high);
    free(boundary.corners);
    free(limiter.corners);
    if (!made || !e->boundary.corners || !has_fence || !e->wall.corners)
        return OUT_OF_MEMORY(error);
    if (e->wall.count == 0)
        return REFUSE(error,
                      "%s: the file has no boundary round its axis; choose another eqdsk_wall",
                      e->chosen.path);
    if (e->boundary.count == 0)
        EQUILIBRIUM_NOTE(
            e, "%s", "there is no boundary round the axis, so the plasma is wherever psi_n < 1");
    note_misfit(e);
    return check_boundary(e, error);
}
