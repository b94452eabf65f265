#include "devices/stellarator.h"

#include <string.h>

enum { THETAS = 128, PHIS = 32, MARGIN = 3, MOST_NODES = 1024 };

corner stellarator_origin(const stellarator *s, double phi)
{
    const double cosine = cos(s->grid.periods * phi), sine = sin(s->grid.periods * phi);
    return (corner){s->shift[0].r + s->shift[1].r * cosine + s->shift[2].r * sine,
                    s->shift[0].z + s->shift[1].z * cosine + s->shift[2].z * sine};
}

/* The box round one cross-section. It also notes how the coordinates stretch there. */
static void survey_plane(stellarator *s, double phi, rectangle *box)
{
    static const double radii[] = {0.4, 0.7, 1};
    vmec_ring ring;
    for (int k = 0; k < COUNT_OF(radii); k++) {
        vmec_ring_at(&s->sums, radii[k] * radii[k], phi, &ring);
        for (int i = 0; i < THETAS; i++) {
            const vmec_point p = vmec_point_on(&ring, 2 * M_PI * i / THETAS);
            box_widen(box, (corner){*p.R, *p.Z});
            s->stretch[0] = fmax(s->stretch[0], 2 * radii[k] * hypot(p.R[BY_S], p.Z[BY_S]));
            s->stretch[1] = fmax(s->stretch[1], hypot(p.R[BY_THETA], p.Z[BY_THETA]) / radii[k]);
            s->orientation += p.J;
        }
    }
}

/* The origin is the first harmonic of the middles of the cross-sections' boxes. */
static larmor_status lay_out(stellarator *s, larmor_error *error)
{
    const wout *w = &s->sums.file;
    torus_grid *g = &s->grid;
    *g = (torus_grid){"vmec",
                      TORUS_MAX_VALUES,
                      s->degree,
                      w->periods,
                      s->sums.is_axisymmetric ? 2 : 3 * s->cells,
                      .is_symmetric = w->is_symmetric,
                      .fill = stellarator_fill,
                      .context = s};
    rectangle boxes[PHIS], whole = empty_box, shifted = empty_box;
    for (int k = 0; k < PHIS; k++) {
        const double angle = 2 * M_PI * k / PHIS, harmonics[] = {0.5, cos(angle), sin(angle)};
        boxes[k] = empty_box;
        survey_plane(s, angle / w->periods, &boxes[k]);
        for (int i = 0; i < 3; i++) {
            s->shift[i].r += w->is_symmetric && i == 2
                                 ? 0
                                 : harmonics[i] * (boxes[k].low.r + boxes[k].high.r) / PHIS;
            s->shift[i].z += w->is_symmetric && i != 2
                                 ? 0
                                 : harmonics[i] * (boxes[k].low.z + boxes[k].high.z) / PHIS;
        }
    }
    for (int k = 0; k < 2 * PHIS; k++) {
        const int plane = k / 2;
        const corner p = k % 2 ? boxes[plane].high : boxes[plane].low,
                     origin = stellarator_origin(s, 2 * M_PI * plane / PHIS / w->periods);
        box_widen(&whole, p);
        box_widen(&shifted, (corner){p.r - origin.r, p.z - origin.z});
    }
    s->least = whole.low;
    s->most = whole.high;
    s->orientation = copysign(1, s->orientation);
    s->cell = w->minor_radius / s->cells;
    const double left = floor(shifted.low.r / s->cell) - MARGIN,
                 right = ceil(shifted.high.r / s->cell) + MARGIN,
                 top = ceil(fmax(shifted.high.z, -shifted.low.z) / s->cell) + MARGIN;
    if (!(right - left < MOST_NODES && 2 * top < MOST_NODES &&
          fmax(s->stretch[0], s->stretch[1]) < MOST_NODES * s->cell &&
          fmin(right - left, 2 * top) > 2 * MARGIN + s->cells / 2.0))
        return REFUSE(error,
                      "%s: its surfaces do not fit its minor radius Aminor_p = %g, or would need "
                      "more than %d cells each way",
                      s->path, w->minor_radius, MOST_NODES);
    if (!(s->least.r > 0))
        return REFUSE(error, "%s: its surfaces reach R = %g, and must keep away from the z axis",
                      s->path, s->least.r);
    g->nr = (int)(right - left) + 1;
    g->nz = 2 * (int)top + 1;
    g->low = (corner){left * s->cell, -top * s->cell};
    g->high = (corner){right * s->cell, top * s->cell};
    return LARMOR_OK;
}

static double point_on_surface(const void *owner, double psi_n, double theta, double phi,
                               double x[3])
{
    const vmec_point p = vmec_point_at(&((const stellarator *)owner)->sums, psi_n, theta, phi);
    x[0] = *p.R * cos(phi);
    x[1] = *p.R * sin(phi);
    x[2] = *p.Z;
    return fabs(p.J);
}

/* Beyond its grid a spline is wild, so there s has a value of its own. */
static void write_formulas(stellarator *s, expr_graph *graph, int first)
{
    const double far_outside = 4;
    const torus_grid *g = &s->grid;
    vec3 at = cylindrical_position(graph);
    const expr zero = expr_constant(graph, 0), one = expr_constant(graph, 1),
               angle = expr_scale(g->periods, at.c[2]),
               harmonics[] = {one, expr_apply(OP_COS, angle), expr_apply(OP_SIN, angle)};
    for (int i = 0; i < (s->sums.is_axisymmetric ? 1 : 3); i++) {
        at.c[0] = expr_add(at.c[0], expr_scale(-s->shift[i].r, harmonics[i]));
        at.c[1] = expr_add(at.c[1], expr_scale(-s->shift[i].z, harmonics[i]));
    }
    const condition off_grid =
        expr_or(expr_less(expr_constant(graph, (g->high.r - g->low.r) / 2),
                          expr_abs(expr_shift(-(g->high.r + g->low.r) / 2, at.c[0]))),
                expr_less(expr_constant(graph, g->high.z), expr_abs(at.c[1])));
    const expr flux = expr_look_up(first + 3, at.c),
               psi_n = expr_if(off_grid, expr_constant(graph, far_outside),
                               expr_if(expr_less(flux, zero), zero, flux));
    const condition lost = expr_or(expr_less(one, flux), off_grid);
    s->device = (device){torus_field(first, at),
                         expr_scale(s->sums.file.flux * s->orientation, psi_n),
                         psi_n,
                         .in_plasma = expr_not(lost),
                         .lost = lost,
                         .holds_starts = expr_not(lost),
                         .periods = s->sums.is_axisymmetric ? 0 : g->periods,
                         .on_surface = point_on_surface,
                         .owner = s};
}

static larmor_status read_and_lay_out(stellarator *s, buffer *warnings, larmor_error *error)
{
    TRY(vmec_read(&s->sums, s->path, warnings, error));
    return lay_out(s, error);
}

larmor_status stellarator_read(stellarator *s, const char *path, int cells, int degree,
                               expr_graph *graph, const communicator *ranks, buffer *warnings,
                               larmor_error *error)
{
    int first;
    *s = (stellarator){path, cells, .degree = degree};
    TRY(comm_agree(ranks, read_and_lay_out(s, warnings, error), error));
    if (!comm_all_same(ranks, s->sums.file.checksum))
        return REFUSE(error, "%s: the ranks have read different files", path);
    TRY(torus_table_fit(&s->grid, graph, ranks, &first, error));
    write_formulas(s, graph, first);
    return comm_agree(ranks, stellarator_measure(s, warnings, error), error);
}

void stellarator_free(stellarator *s) { vmec_free(&s->sums); }
