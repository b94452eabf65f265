/* One plane of a stellarator's table. The map from s and theta to R and Z is never inverted: a
 * smooth function is fitted to samples of it. That goes on for a few cells beyond the plasma, and
 * then gives way to the field of the nearest point on the edge, and to an s that only grows. */
#include "devices/stellarator.h"
#include "grid/plane_fit.h"

enum { EDGE_POINTS = 256, FLUX = 3, TRUSTED_CELLS = 8, FADED_CELLS = 14 };
_Static_assert((int)FITTED_VALUES == (int)TORUS_MAX_VALUES, "the fit has B and s");

/* Places are in cells of the table. The fit covers the nodes from `first` on. */
typedef struct {
    const stellarator *owner;
    double phi;
    corner origin, edge[EDGE_POINTS];
    double edge_B[EDGE_POINTS][3];
    int64_t first[2];
    plane_fit fit;
} plane;

static corner place_of(const plane *p, const vmec_point *at)
{
    const stellarator *s = p->owner;
    return (corner){(*at->R - p->origin.r - s->grid.low.r) / s->cell,
                    (*at->Z - p->origin.z - s->grid.low.z) / s->cell};
}

static bool begin_fit(plane *p)
{
    const torus_grid *g = &p->owner->grid;
    double low[2] = {INFINITY, INFINITY}, high[2] = {0, 0};
    vmec_ring ring;
    vmec_ring_at(&p->owner->sums, 1, p->phi, &ring);
    for (int i = 0; i < EDGE_POINTS; i++) {
        const vmec_point at = vmec_point_on(&ring, 2 * M_PI * i / EDGE_POINTS);
        p->edge[i] = place_of(p, &at);
        for (int k = 0; k < 3; k++)
            p->edge_B[i][k] = at.B[k];
        for (int k = 0; k < 2; k++) {
            low[k] = fmin(low[k], k ? p->edge[i].z : p->edge[i].r);
            high[k] = fmax(high[k], k ? p->edge[i].z : p->edge[i].r);
        }
    }
    int64_t nodes[2];
    for (int k = 0; k < 2; k++) {
        const double last = (k ? g->nz : g->nr) - 1;
        p->first[k] = (int64_t)fmin(fmax(floor(low[k]) - FADED_CELLS, 0), last - 1);
        nodes[k] =
            (int64_t)fmax(fmin(ceil(high[k]) + FADED_CELLS, last) - (double)p->first[k], 1) + 1;
    }
    return plane_fit_begin(&p->fit, nodes);
}

/* The rings are evenly spaced in sqrt(s). Close to the axis the sums are extrapolated, and a fold
 * there is passed over. */
static larmor_status add_samples(plane *p, larmor_error *error)
{
    const double spacing = 0.4 * p->owner->cell, near_axis = 0.15;
    const stellarator *s = p->owner;
    const int rings = (int)ceil(s->stretch[0] / spacing);
    vmec_ring ring;
    for (int j = 0; j < rings; j++) {
        const double rho = (j + 0.5) / rings;
        const int points = 8 + (int)(2 * M_PI * rho * s->stretch[1] / spacing);
        vmec_ring_at(&s->sums, rho * rho, p->phi, &ring);
        for (int i = 0; i < points; i++) {
            const vmec_point at = vmec_point_on(&ring, 2 * M_PI * i / points);
            const double area = s->orientation * at.J / *at.R * 2 * rho / rings * 2 * M_PI /
                                points / (s->cell * s->cell);
            const corner place = place_of(p, &at);
            if (!(area > 0) && rho > near_axis)
                return REFUSE(error,
                              "%s: its surfaces cross at s = %.3g, R = %.4g, Z = %.4g and phi = "
                              "%.4g, so it is no equilibrium",
                              s->path, rho * rho, *at.R, *at.Z, p->phi);
            if (area > 0)
                plane_fit_add(
                    &p->fit,
                    (double[]){place.r - (double)p->first[0], place.z - (double)p->first[1]}, area,
                    (double[]){at.B[0], at.B[1], at.B[2], rho * rho});
        }
    }
    return LARMOR_OK;
}

static void values_at(plane *p, corner node, double values[FITTED_VALUES])
{
    int nearest = 0;
    double square = INFINITY;
    for (int i = 0; i < EDGE_POINTS; i++) {
        const double r = p->edge[i].r - node.r, z = p->edge[i].z - node.z;
        nearest = r * r + z * z < square ? i : nearest;
        square = r * r + z * z < square ? r * r + z * z : square;
    }
    const double outside = polygon_holds((polygon){p->edge, EDGE_POINTS}, node) ? 0 : sqrt(square),
                 t = fmin(fmax((outside - TRUSTED_CELLS) / (FADED_CELLS - TRUSTED_CELLS), 0), 1),
                 fade = t * t * (3 - 2 * t), rise = outside / p->owner->cells;
    plane_fit_at(&p->fit, (double[]){node.r - (double)p->first[0], node.z - (double)p->first[1]},
                 values);
    for (int k = 0; k < FITTED_VALUES; k++)
        values[k] =
            (1 - fade) * values[k] + fade * (k == FLUX ? 1 + 2 * rise : p->edge_B[nearest][k]);
    if (outside > 2) /* so that no island of plasma appears */
        values[FLUX] = fmax(values[FLUX], 1 + rise / 4);
}

static larmor_status fill_plane(plane *p, double *numbers, larmor_error *error)
{
    const torus_grid *g = &p->owner->grid;
    if (!begin_fit(p))
        return OUT_OF_MEMORY(error);
    TRY(add_samples(p, error));
    if (!plane_fit_solve(&p->fit))
        return REFUSE(
            error,
            "%s: its cross-section at phi = %.4g is too thin for the table; raise vmec_cells",
            p->owner->path, p->phi);
    for (int64_t i = 0; i < g->nr; i++)
        for (int64_t j = 0; j < g->nz; j++) {
            double values[FITTED_VALUES];
            values_at(p, (corner){(double)i, (double)j}, values);
            for (int64_t k = 0; k < FITTED_VALUES; k++)
                numbers[(k * g->nr + i) * g->nz + j] = values[k];
        }
    return LARMOR_OK;
}

larmor_status stellarator_fill(void *owner, int number, double *numbers, larmor_error *error)
{
    plane p = {.owner = owner};
    p.phi = torus_angle(&p.owner->grid, number);
    p.origin = stellarator_origin(p.owner, p.phi);
    const larmor_status status = fill_plane(&p, numbers, error);
    plane_fit_free(&p.fit);
    return status;
}
