#include "devices/surface.h"

#include <math.h>

/* The volume grows without bound at an X-point, so the outermost surface is tried a little inside.
 */
static double largest_in_shell(const device *d, int shell)
{
    const int thetas = d->periods ? 48 : 512, phis = d->periods ? 24 : 1;
    const double between_points = 1.15, innermost = 1e-4, outermost = 0.9999;
    double largest = 0, x[3];
    for (int i = 0; i < 2 * thetas * phis; i++) {
        const int end = i % 2, theta = i / 2 % thetas, phi = i / 2 / thetas;
        const double psi_n = fmin(fmax((double)(shell + end) / SHELLS, innermost), outermost);
        largest = fmax(largest, d->on_surface(d->owner, psi_n, 2 * M_PI * theta / thetas,
                                              phi ? 2 * M_PI * phi / phis / d->periods : 0, x));
    }
    return between_points * largest;
}

/* The axis itself counts as a very thin tube. */
bool surface_draw(const device *d, surface_bounds *known, double psi_n, gsl_rng *stream,
                  double x[3])
{
    const int shell = (int)fmin(psi_n * SHELLS, SHELLS - 1);
    if (known->largest[shell] == 0)
        known->largest[shell] = largest_in_shell(d, shell);
    for (;;) {
        const double theta = 2 * M_PI * gsl_rng_uniform(stream),
                     phi = 2 * M_PI * gsl_rng_uniform(stream),
                     volume = d->on_surface(d->owner, fmax(psi_n, 1e-12), theta, phi, x);
        if (isnan(volume) || gsl_rng_uniform(stream) * known->largest[shell] <= volume)
            return !isnan(volume);
    }
}
