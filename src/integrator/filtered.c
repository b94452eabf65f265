/* The filtered variational scheme: Psi = across(tanc(h/2 eps)), and with sinc = sinc(h/eps)
 *
 *     v = across(1/sinc) w + (1 - 1/sinc) slow,
 *
 * where `slow` is the drift that the filter must not amplify. The paper takes eps E x b. The
 * corrected form, which is this project's own, also takes the drift from v_par x B1. */
#include "integrator/scheme.h"

#include <math.h>

static double psi(const setting *s)
{
    double theta = s->h / (2 * s->field->eps);
    return s->field->strong && theta > 0 ? tan(theta) / theta : 1;
}

static double sinc(const setting *s)
{
    double angle = s->h / s->field->eps;
    return s->field->strong && angle > 0 ? sin(angle) / angle : 1;
}

static vec3 electric_drift(const setting *s, vec3 x)
{
    return drift(s->field, x, vec3_zero(s->field->graph));
}

static vec3 unfilter(const setting *s, vec3 w, vec3 slow)
{
    return add(slow, across(s->field, 1 / sinc(s), sub(w, slow)));
}

static step_equation start_around(const setting *s, vec3 x, vec3 v, vec3 slow)
{
    vec3 w = add(slow, across(s->field, sinc(s), sub(v, slow)));
    return start_with_mean_velocity(s, psi(s), x, w);
}

static step_equation step(const setting *s, vec3 x, vec3 d)
{
    return variational_step_with_filter(s, psi(s), x, d);
}

static step_equation start(const setting *s, vec3 x, vec3 v)
{
    return start_around(s, x, v, electric_drift(s, x));
}

static vec3 velocity(const setting *s, vec3 x, vec3 w)
{
    return unfilter(s, w, electric_drift(s, x));
}

static step_equation corrected_start(const setting *s, vec3 x, vec3 v)
{
    return start_around(s, x, v, drift(s->field, x, v));
}

static vec3 corrected_velocity(const setting *s, vec3 x, vec3 w)
{
    return unfilter(s, w, drift(s->field, x, w));
}

const scheme filtered_scheme = {
    .uses_A1 = true, .filtered = true, .start = start, .step = step, .velocity = velocity};

const scheme corrected_scheme = {.uses_A1 = true,
                                 .filtered = true,
                                 .start = corrected_start,
                                 .step = step,
                                 .velocity = corrected_velocity};
