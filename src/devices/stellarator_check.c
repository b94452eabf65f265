/* A stellarator's table beside the sums that it was made from. */
#include "base/length.h"
#include "devices/stellarator.h"
#include "kernel/evaluator.h"

static const double close_to_axis = 1e-12; /* in s */

/* The angles fall between the planes as well as on them. */
static double largest_error(const stellarator *s, const evaluator *B, double flux)
{
    const int rings = 24, points = 24;
    const double golden = 0.6180339887498949;
    double largest = 0, found[3];
    vmec_ring ring;
    for (int j = 0; j < rings; j++) {
        const double phi = 2 * M_PI * golden * j / s->grid.periods;
        vmec_ring_at(&s->sums, flux, phi, &ring);
        for (int i = 0; i < points; i++) {
            const vmec_point p = vmec_point_on(&ring, 2 * M_PI * (i + j * M_SQRT2) / points);
            field_along_torus(B, (corner){*p.R, *p.Z}, phi, found);
            largest = fmax(largest, distance_between(found, p.B) / length_of(p.B));
        }
    }
    return largest;
}

larmor_status stellarator_measure(stellarator *s, buffer *warnings, larmor_error *error)
{
    static const double inner[] = {0.1, 0.3, 0.6, 0.9}, large[] = {5e-3, 3e-2};
    evaluator B;
    const larmor_status status = evaluator_create(&B, 3, s->device.B.c, 3, error);
    for (int k = 0; status == LARMOR_OK && k < COUNT_OF(inner); k++)
        s->error[0] = fmax(s->error[0], largest_error(s, &B, inner[k]));
    s->error[1] = status == LARMOR_OK ? largest_error(s, &B, 1) : 0;
    evaluator_free(&B);
    if (s->error[0] > large[0] || s->error[1] > large[1])
        buffer_print(warnings,
                     "%s: the table's B is off the file's by up to %.2g of itself within s = 0.9, "
                     "and %.2g at the edge; raise vmec_cells from %d\n",
                     s->path, s->error[0], s->error[1], s->cells);
    return status;
}

/* A step along a field line, by the classical Runge-Kutta formula in phi. */
static corner follow_line(const evaluator *B, corner p, double phi, double h)
{
    static const double leads[] = {0, 0.5, 0.5, 1}, weights[] = {1, 2, 2, 1};
    corner slope = {0}, end = p;
    for (int k = 0; k < COUNT_OF(leads); k++) {
        const corner at = {p.r + leads[k] * h * slope.r, p.z + leads[k] * h * slope.z};
        double v[3];
        field_along_torus(B, at, phi + leads[k] * h, v);
        slope = (corner){at.r * v[0] / v[1], at.r * v[2] / v[1]};
        end = (corner){end.r + weights[k] * h / 6 * slope.r, end.z + weights[k] * h / 6 * slope.z};
    }
    return end;
}

static double angle_about(const vmec_point *axis, corner p)
{
    return atan2(p.z - *axis->Z, p.r - *axis->R);
}

/* How fast a field line winds round the axis, less the winding of the line theta = 0. The mean is
 * taken with a smooth window, which makes it converge quickly. */
static double traced_iota(const stellarator *s, const evaluator *B, double flux)
{
    enum { STEPS = 48, PERIODS = 150 };
    const double h = 2 * M_PI / s->grid.periods / STEPS;
    vmec_point axis[STEPS];
    double base[STEPS], turned = 0, way = 0, angle = 0;
    corner p = {0};
    for (int i = STEPS - 1; i >= 0; i--) {
        const vmec_point start = vmec_point_at(&s->sums, flux, 0, i * h);
        axis[i] = vmec_point_at(&s->sums, close_to_axis, 0, i * h);
        base[i] = angle_about(&axis[i], p = (corner){*start.R, *start.Z});
    }
    for (int i = 0; i < STEPS * PERIODS; i++) {
        p = follow_line(B, p, i * h, h);
        const double next = angle_about(&axis[(i + 1) % STEPS], p) - base[(i + 1) % STEPS],
                     window = pow(sin(M_PI * (i + 0.5) / (STEPS * PERIODS)), 4);
        turned += window * remainder(next - angle, 2 * M_PI);
        way += window * h;
        angle = next;
    }
    return -s->orientation * turned / way;
}

void stellarator_describe(const stellarator *s, buffer *to)
{
    const int planes = 32;
    const double middle = 0.5;
    const wout *w = &s->sums.file;
    const torus_grid *g = &s->grid;
    evaluator B;
    if (evaluator_create(&B, 3, s->device.B.c, 3, NULL) != LARMOR_OK)
        to->failed = true;
    double field[2] = {INFINITY, 0}, found[3] = {0}, major = 0;
    for (int k = 0; k < planes && !to->failed; k++) {
        const double phi = 2 * M_PI * k / planes / w->periods;
        const vmec_point axis = vmec_point_at(&s->sums, close_to_axis, 0, phi);
        field_along_torus(&B, (corner){*axis.R, *axis.Z}, phi, found);
        field[0] = fmin(field[0], length_of(found));
        field[1] = fmax(field[1], length_of(found));
        major += *axis.R / planes;
    }
    buffer_print(
        to, "Equilibrium: %s\n  periods  %d, %s stellarator symmetry; %d surfaces of %d modes\n",
        s->path, w->periods, w->is_symmetric ? "with" : "without", w->surfaces, w->modes);
    buffer_print(to,
                 "  size     major radius %.4g m, minor radius %.4g m\n           R from %.4g to "
                 "%.4g m, Z from %.4g to %.4g m\n",
                 major, w->minor_radius, s->least.r, s->most.r, s->least.z, s->most.z);
    buffer_print(to, "  field    %.4g to %.4g T on the axis, %sclockwise seen from above\n",
                 field[0], field[1], found[1] > 0 ? "anti" : "");
    buffer_print(to, "  iota     %.5g on a traced field line at s = %g; the file has %.5g\n",
                 to->failed ? NAN : traced_iota(s, &B, middle), middle,
                 vmec_iota(&s->sums, middle));
    buffer_print(to,
                 "  table    %d x %d points on %d planes, splines of degree %d, vmec_cells = %d\n",
                 g->nr, g->nz, g->planes, g->degree, s->cells);
    buffer_print(to,
                 "  error    of B against the Fourier sums: %.1e within s = 0.9, %.1e at the "
                 "edge\n  wall     s = 1\n",
                 s->error[0], s->error[1]);
    evaluator_free(&B);
}
