/* What a file's psi says of its axis, its current and its q, and so of the factor k. */
#include <math.h>

#include "base/constants.h"
#include "devices/equilibrium.h"

flux flux_at(const equilibrium *e, corner p)
{
    const double *f = evaluator_run(&e->flux, (double[]){p.r, p.z});
    return (flux){f[0], f[1], f[2], f[3], f[4], f[5]};
}

double flux_normalised(const equilibrium *e, corner p)
{
    return (flux_at(e, p).psi - e->file.psi_axis) / (e->file.psi_edge - e->file.psi_axis);
}

static bool on_grid(const eqdsk *f, corner p)
{
    return p.r > f->low.r && p.r < f->high.r && p.z > f->low.z && p.z < f->high.z;
}

/* By Newton's method, from where the header has it. */
static bool find_axis(equilibrium *e)
{
    const int rounds = 20;
    corner p = e->file.axis;
    for (int round = 0; round < rounds; round++) {
        const flux f = flux_at(e, p);
        const double determinant = f.rr * f.zz - f.rz * f.rz;
        if (!(determinant > 0) || !on_grid(&e->file, p))
            return false;
        p = (corner){p.r - (f.zz * f.r - f.rz * f.z) / determinant,
                     p.z - (f.rr * f.z - f.rz * f.r) / determinant};
    }
    e->file.axis = p;
    return on_grid(&e->file, p);
}

static larmor_status settle_header(equilibrium *e, larmor_error *error)
{
    const double close = 0.05; /* in psi_n */
    eqdsk *f = &e->file;
    if (!find_axis(e))
        return REFUSE(error,
                      "%s:3: the header does not fit its array: psi has no extremum near the axis "
                      "at R = %g, Z = %g",
                      e->chosen.path, f->axis.r, f->axis.z);
    const double there = flux_normalised(e, f->axis), first = f->psi_axis;
    if (fabs(there - 1) < close) {
        f->psi_axis = f->psi_edge;
        f->psi_edge = first;
        EQUILIBRIUM_NOTE(e, "%s",
                         "the header has psi of the axis and of the edge swapped; they are taken "
                         "the right way round");
    } else if (!(fabs(there) < close))
        return REFUSE(error,
                      "%s:3: the header does not fit its array: it has psi = %g at the axis, and "
                      "the array has %g",
                      e->chosen.path, f->psi_axis, flux_at(e, f->axis).psi);
    return LARMOR_OK;
}

/* Where a ray from the axis first meets a flux surface; NaN if it leaves the grid before. */
static corner along_ray(const equilibrium *e, corner way, double psi_n)
{
    const int halvings = 40;
    const eqdsk *f = &e->file;
    double inside = 0, stride = 0.02;
    for (int round = 0; round < halvings;) {
        corner p = {f->axis.r + (inside + stride) * way.r, f->axis.z + (inside + stride) * way.z};
        bool beyond = !on_grid(f, p) || !(flux_normalised(e, p) < psi_n);
        inside += beyond ? 0 : stride;
        round += beyond || round > 0;
        stride /= round > 0 ? 2 : 1;
    }
    corner p = {f->axis.r + inside * way.r, f->axis.z + inside * way.z};
    return fabs(flux_normalised(e, p) - psi_n) < 1e-6 ? p : (corner){NAN, NAN};
}

/* A ray's volume is R r dr, where r is the distance along it. */
double flux_surface_point(const void *owner, double psi_n, double theta, double phi, double x[3])
{
    const equilibrium *e = owner;
    const corner p = along_ray(e, (corner){cos(theta), sin(theta)}, psi_n);
    const double r = p.r - e->file.axis.r, z = p.z - e->file.axis.z;
    const flux there = flux_at(e, p);
    x[0] = p.r * cos(phi);
    x[1] = p.r * sin(phi);
    x[2] = p.z;
    return r == 0 && z == 0 ? 1 : p.r * (r * r + z * z) / fabs(there.r * r + there.z * z);
}

/* With k = 1, these are mu0 I = -(integral of grad psi . n dl/R) and 2 pi q/F = integral of
 * dl/(R |grad psi|) round a flux surface. */
typedef struct {
    double ampere, winding;
} circuit;

static circuit round_surface(const equilibrium *e, double psi_n)
{
    const int rays = 256;
    const eqdsk *f = &e->file;
    const double a = f->high.r - f->low.r, b = f->high.z - f->low.z, turn = 2 * M_PI / rays;
    circuit sum = {0};
    for (int i = 0; i < rays; i++) {
        const corner p = along_ray(e, (corner){a * cos(i * turn), b * sin(i * turn)}, psi_n);
        const double r = p.r - f->axis.r, z = p.z - f->axis.z;
        const flux there = flux_at(e, p);
        const double length_over_slope =
            turn * (r * r * b / a + z * z * a / b) / (there.r * r + there.z * z);
        sum.ampere -= (there.r * there.r + there.z * there.z) * length_over_slope / p.r;
        sum.winding += fabs(length_over_slope) / p.r;
    }
    return sum;
}

static double halfway(const double *profile, int count)
{
    return (profile[(count - 1) / 2] + profile[count / 2]) / 2;
}

/* The size of k that a witness fits within a factor 2, or 0. */
static double vote(double size)
{
    const double sizes[] = {1, 1 / (2 * M_PI)};
    for (int i = 0; i < COUNT_OF(sizes); i++)
        if (size > sizes[i] / 2 && size < 2 * sizes[i])
            return sizes[i];
    return 0;
}

static larmor_status find_factor(equilibrium *e, larmor_error *error)
{
    const eqdsk *f = &e->file;
    const double by_current = fabs(f->current / e->current), by_q = e->q / e->q_of_file;
    const double first = vote(by_current), second = vote(by_q);
    const char *remedy = "give eqdsk_factor, the k in B_Z = k psi_R/R: it is 1 or -1 if psi is per "
                         "radian, and that over 2 pi if it is in webers";
    if (!e->has_axis || f->current == 0)
        return REFUSE(error,
                      "%s: the file has no %s, so nothing fixes the sign and the unit of psi; %s",
                      e->chosen.path, e->has_axis ? "current" : "magnetic axis", remedy);
    if (first + second == 0 || (first != second && first * second > 0))
        return REFUSE(error,
                      "%s: the unit of psi is not clear: the current calls for |k| = %.3g, and q "
                      "for %.3g; %s",
                      e->chosen.path, by_current, by_q, remedy);
    if (first != second)
        EQUILIBRIUM_NOTE(e, "%s does not fit psi, so the unit of psi is taken from %s alone",
                         first > 0 ? "q" : "the header's current", first > 0 ? "the current" : "q");
    e->chosen.factor = copysign(fmax(first, second), -f->current * (f->psi_edge - f->psi_axis));
    return LARMOR_OK;
}

larmor_status flux_settle(equilibrium *e, larmor_error *error)
{
    const eqdsk *f = &e->file;
    e->has_axis = f->axis.r > 0;
    if (e->has_axis) {
        TRY(settle_header(e, error));
        e->current = round_surface(e, 0.9).ampere / MU_0;
        e->q = round_surface(e, 0.5).winding * fabs(halfway(f->F, f->nr)) / (2 * M_PI);
        e->q_of_file = fabs(halfway(f->q, f->nr));
    }
    if (e->chosen.factor == 0)
        TRY(find_factor(e, error));
    e->current *= e->chosen.factor;
    e->q /= fabs(e->chosen.factor);
    return LARMOR_OK;
}
