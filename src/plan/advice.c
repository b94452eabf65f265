/* Warnings of what would waste a job. */
#include "plan/plan.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static void warn_of_step(const plan *p, buffer *to)
{
    const field *f = &p->field;
    double h = p->input->step, half_turn = plan_half_turn(p);
    bool large_steps = false;
    for (const mover *m = p->movers; m < p->movers + p->input->methods.count; m++) {
        const method *chosen = m->method;
        if (m->reference)
            continue;
        if (!strstr(buffer_text(to), buffer_text(&m->blueprint.warnings)))
            buffer_print(to, "%s", buffer_text(&m->blueprint.warnings));
        large_steps |= half_turn > 1;
        if (half_turn > 1 && f->strong && !m->blueprint.large_steps)
            buffer_print(to,
                         "%s at h|B|/2 = %.3g makes the gyroradius %.4g times too large; use "
                         "%s-modified or filtered, or a step below %.2g\n",
                         chosen->name, half_turn, 1 + half_turn * half_turn, chosen->name,
                         h / half_turn / 10);
    }
    double ratio = length_of(p->there.B1) * f->eps;
    if (large_steps && !f->strong)
        buffer_print(to,
                     "with B0 = 0 no method takes large steps, and at h|B|/2 = %.3g the gyroradius "
                     "comes out %.4g times too large; use a step below %.2g, or give the uniform "
                     "part of the field as B0\n",
                     half_turn, 1 + half_turn * half_turn, h / half_turn / 10);
    else if (large_steps && ratio > 0.1)
        buffer_print(to,
                     "B1 is not small beside B0/epsilon at the start (their ratio is %.2g), which "
                     "large steps need; move its uniform part into B0, or use a step below %.2g\n",
                     ratio, h / half_turn / 10);
}

/* Returns whether there is any spread. */
static bool warn_of_spread(const char *name, const double centre[3], const double spread[3],
                           buffer *to)
{
    for (int k = 0; k < 3; k++) {
        double size = fabs(centre[k]);
        if (spread[k] > 0 && size + spread[k] == size) {
            buffer_print(
                to,
                "%s_spread = %g is too small to change a double of size %g; use at least %.0e\n",
                name, spread[k], size, 1e-14 * size);
            break;
        }
    }
    return length_of(spread) > 0;
}

static void warn_of_ensemble(const plan *p, buffer *to)
{
    const larmor_input *input = p->input;
    bool spread = warn_of_spread("position", p->x, input->position_spread, to);
    spread |= warn_of_spread("velocity", p->v, input->velocity_spread, to);
    if (!spread && !input->file && p->starts.particles > 1)
        buffer_print(to,
                     "all %" PRId64 " particles are the same, since there is no spread; set "
                     "position_spread or velocity_spread\n",
                     p->starts.particles);
    if (!input->file && length_of(p->x) > input->blowup_radius)
        buffer_print(to, "the start is beyond blowup_radius; raise it above %g\n", length_of(p->x));
    if (!input->file && expr_evaluate((expr){p->field.graph, input->lost_when.node.id}, p->x) > 0)
        buffer_print(to,
                     "lost_when holds at the start; it should describe the outside of the wall\n");
}

void plan_warn(const plan *p, buffer *warnings)
{
    warn_of_step(p, warnings);
    warn_of_ensemble(p, warnings);
    if (input_has(p->input, KEY_B1) && field_diverges(&p->field, p->x))
        buffer_print(warnings,
                     "B1 has a divergence, which no magnetic field has; check it, or give "
                     "A1 instead\n");
    if (p->field.why_no_phi)
        buffer_print(warnings,
                     "energy statistics are left out: E %s, so it has no known potential; give phi "
                     "in place of E to get them\n",
                     p->field.why_no_phi);
}
