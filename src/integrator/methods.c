#include "integrator/methods.h"

#include <math.h>

extern const scheme boris_scheme, variational_scheme, filtered_scheme, corrected_scheme;

static const method methods[] = {
    {.name = "boris", .scheme = &boris_scheme},
    {.name = "boris-modified", .scheme = &boris_scheme, .modified_start = true},
    {.name = "variational", .scheme = &variational_scheme},
    {.name = "variational-modified", .scheme = &variational_scheme, .modified_start = true},
    {.name = "filtered", .scheme = &filtered_scheme},
    {.name = "filtered-modified", .scheme = &filtered_scheme, .modified_start = true},
    {.name = "filtered-corrected", .scheme = &corrected_scheme},
    {.name = "reference"},
};
_Static_assert(COUNT_OF(methods) <= INPUT_MAX_METHODS, "an input must be able to list them all");

const method *method_at(int row) { return row < COUNT_OF(methods) ? &methods[row] : NULL; }
const char *method_name(int row) { return method_at(row) ? methods[row].name : NULL; }

/* The least of |sin k theta|, |cos k theta| and |tan k theta - tan theta|, theta = h/2 eps. A
 * small theta is no resonance: there the filters tend to 1. */
double resonance_margin(const field *f, double h, int order)
{
    double theta = h / (2 * f->eps), margin = 1;
    for (int k = 1; k <= order && f->strong && theta > 1; k++) {
        margin = fmin(margin, fmin(fabs(sin(k * theta)), fabs(cos(k * theta))));
        if (k > 1)
            margin = fmin(margin, fabs(tan(k * theta) - tan(theta)));
    }
    return margin;
}

double nonresonant_step_near(const field *f, double h)
{
    /* A grid on which theta moves by less than 0.1 a point. */
    double unit = pow(10, floor(log10(0.2 * f->eps))), nearest = round(h / unit);
    for (int distance = 0; distance < 1000; distance++)
        for (int sign = -1; sign <= 1; sign += 2) {
            double candidate = (nearest + sign * distance) * unit;
            if (resonance_margin(f, candidate, 3) > 0.3)
                return candidate;
        }
    return h;
}

larmor_status method_check(const method *m, const field *f, const larmor_input *input,
                           larmor_error *error)
{
    if (m->modified_start && !f->strong)
        return input_refuse(input, KEY_METHODS, error,
                            "%s needs the direction of B0, which is 0 here; give B0, or use the "
                            "method without -modified",
                            m->name);
    if (m->scheme && m->scheme->uses_A1 && f->why_no_A1)
        return input_refuse(input, KEY_B1, error,
                            "%s needs a vector potential, and none can be derived because B1 %s; "
                            "give A1 in place of B1, or set methods to boris or reference",
                            m->name, f->why_no_A1);
    if (m->scheme && m->scheme->filtered && resonance_margin(f, input->step, 1) < 1e-6)
        return input_refuse(input, input_has(input, KEY_STEP) ? KEY_STEP : KEY_STEPS, error,
                            "the step is resonant for %s: h/2eps = %.9g is a multiple of pi/2, "
                            "where the filters are singular; try step = %.12g",
                            m->name, input->step / (2 * f->eps),
                            nonresonant_step_near(f, input->step));
    return LARMOR_OK;
}
