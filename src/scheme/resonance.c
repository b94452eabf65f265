#include "scheme/resonance.h"

#include <math.h>

/* The least of |sin k theta|, |cos k theta| and |tan k theta - tan theta|, theta = h/2 eps. A
 * small theta is no resonance: there the filters tend to 1. */
double resonance_margin(double eps, double h, int order)
{
    double theta = h / (2 * eps), margin = 1;
    for (int k = 1; k <= order && theta > 1; k++) {
        margin = fmin(margin, fmin(fabs(sin(k * theta)), fabs(cos(k * theta))));
        if (k > 1)
            margin = fmin(margin, fabs(tan(k * theta) - tan(theta)));
    }
    return margin;
}

double nonresonant_step_near(double eps, double h)
{
    /* A grid on which theta moves by less than 0.1 a point. */
    double unit = pow(10, floor(log10(0.2 * eps))), nearest = round(h / unit);
    for (int distance = 0; distance < 1000; distance++)
        for (int sign = -1; sign <= 1; sign += 2) {
            double candidate = (nearest + sign * distance) * unit;
            if (candidate > 0 && resonance_margin(eps, candidate, 3) > 0.3)
                return candidate;
        }
    return h;
}
