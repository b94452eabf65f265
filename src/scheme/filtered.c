/* The filtered variational scheme: Psi = across(tanc(h/2 eps)), and with sinc = sinc(h/eps)
 *
 *     v = across(1/sinc) w + (1 - 1/sinc) slow,
 *
 * where `slow` is the drift that the filter must not amplify. The paper takes eps E x b. The
 * corrected form, which is this project's own, also takes the drift from v_par x B1. */
#include "model/validity.h"
#include "scheme/resonance.h"
#include "scheme/two_step.h"

#include <math.h>

static expr psi(const setting *s)
{
    const field *f = s->field;
    const expr theta = expr_div(s->h, expr_scale(2, f->eps));
    return f->strong && !expr_is(theta, 0) ? expr_div(expr_apply(OP_TAN, theta), theta)
                                           : expr_constant(f->graph, 1);
}

static expr sinc(const setting *s) { return sinc_of_step(s->field, s->h); }

static vec3 electric_drift(const setting *s, vec3 x)
{
    return drift(s->field, x, vec3_zero(s->field->graph));
}

static vec3 unfilter(const setting *s, vec3 w, vec3 slow)
{
    return add(
        slow, across(s->field, expr_div(expr_constant(s->field->graph, 1), sinc(s)), sub(w, slow)));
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

static const scheme filtered = {
    .uses_A1 = true, .filtered = true, .start = start, .step = step, .velocity = velocity};

static const scheme corrected = {.uses_A1 = true,
                                 .filtered = true,
                                 .start = corrected_start,
                                 .step = step,
                                 .velocity = corrected_velocity};

/* At this margin the filters cost six digits. */
static larmor_status check_resonance(const field *f, const larmor_input *input, const char *name,
                                     buffer *warnings, larmor_error *error)
{
    const double singular = 1e-6, h = input->step, eps = f->typical_eps, theta = h / (2 * eps);
    if (!f->strong)
        return LARMOR_OK;
    if (length_of(f->typical_b) == 0)
        return input_refuse(input, KEY_B0, error, "in a scan, %s needs a B0 that is not 0", name);
    if (resonance_margin(eps, h, 1) < singular)
        return input_refuse(
            input, input_has(input, KEY_STEP) ? KEY_STEP : KEY_STEPS, error,
            "the step is resonant for %s: h/2eps = %.9g is a multiple of pi/2, where the "
            "filters are singular; try step = %.12g",
            name, theta, nonresonant_step_near(eps, h));
    if (!warnings || input->expect >> DOUBT_RESONANCE & 1)
        return LARMOR_OK;
    if (resonance_margin(eps, h, 1) < NEAR_RESONANCE)
        buffer_print(warnings,
                     "the step is near a resonance of the filtered method (h/2eps = %.6g), where "
                     "its errors are large; try step = %.12g\n",
                     theta, nonresonant_step_near(eps, h));
    else if (resonance_margin(eps, h, 2) < NEAR_RESONANCE)
        buffer_print(
            warnings,
            "the step fails the theory's non-resonance condition for k = 2 (h/2eps = %.6g). "
            "That need not harm the result; step = %.12g meets it\n",
            theta, nonresonant_step_near(eps, h));
    return LARMOR_OK;
}

/* See resonance_margin. */
static void watch_resonance(builder *r)
{
    const expr angle = expr_abs(expr_div(r->step, r->field->eps)), theta = expr_scale(0.5, angle);
    const expr margin =
        expr_smaller(expr_abs(expr_apply(OP_SIN, theta)), expr_abs(expr_apply(OP_COS, theta)));
    watch_figure(r, GAUGE_ANGLE, angle);
    watch_figure(
        r, DOUBT_RESONANCE,
        expr_if(expr_less(number(r, 1), theta), quotient(NEAR_RESONANCE, margin), number(r, 0)));
}

static void write_unless_resonant(builder *r, const scheme *chosen, start_kind kind)
{
    write_two_step(r, chosen, kind);
    r->layout->traits.check_point = check_resonance;
    if (r->field->strong)
        watch_resonance(r);
}

void write_filtered(builder *r) { write_unless_resonant(r, &filtered, AS_GIVEN); }
void write_filtered_modified(builder *r) { write_unless_resonant(r, &filtered, MODIFIED); }
void write_filtered_corrected(builder *r) { write_unless_resonant(r, &corrected, AS_GIVEN); }
