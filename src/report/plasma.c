#include "report/plasma.h"

#include "base/constants.h"
#include "model/collisions.h"

#include <math.h>

static void print_times(const plan *p, int which, buffer *to)
{
    const field *f = &p->field;
    const double v = length_of(p->v);
    const collision_rates c =
        collision_rates_of(f, p->input, which, expr_constant(f->graph, v * v));
    buffer_print(to, " %13.4g %13.4g\n",
                 v > 0 ? v / field_value_at(f, c.drag, p->x, 0)
                       : 1 / field_value_at(f, c.gamma, p->x, 0),
                 v * v / 2 / field_value_at(f, c.D_perp, p->x, 0));
}

void plasma_explain(const plan *p, buffer *to)
{
    const field *f = &p->field;
    if (f->background_count == 0)
        return;
    buffer_print(to,
                 "\nCollisions at that start, with the slowing-down and scattering times in s\n");
    buffer_print(to, "  %-16s %13s %13s %13s %13s\n", "background", "n, 1/m^3", "T, eV",
                 "slowing-down", "scattering");
    for (int i = 0; i < f->background_count; i++) {
        const background *b = &f->backgrounds[i];
        buffer_print(to, "  %-16s %13.4g %13.4g", b->name, field_value_at(f, b->density, p->x, 0),
                     field_value_at(f, b->temperature, p->x, 0) / ELEMENTARY_CHARGE);
        print_times(p, i, to);
    }
    buffer_print(to, "  %-44s", "all together");
    print_times(p, ALL_BACKGROUNDS, to);
    buffer_print(to, "  Kicks come every %.6g s%s.\n", plan_kick_interval(p),
                 input_has(p->input, KEY_EVERY) ? "" : ", by default");
}

static void warn_of_charge(const plan *p, buffer *to)
{
    const double far = 0.25;
    const field *f = &p->field;
    double charges[2] = {0}; /* positive and negative, in q_e/m^3 */
    for (const background *b = f->backgrounds; b < f->backgrounds + f->background_count; b++)
        for (int64_t i = 0; i < p->sample.count; i++)
            charges[b->charge < 0] +=
                fabs(b->charge) / ELEMENTARY_CHARGE / (double)p->sample.count *
                fmax(0, field_value_at(f, b->density, p->sample.positions + 3 * i, 0));
    if (fabs(charges[0] - charges[1]) > far * fmax(charges[0], charges[1]))
        buffer_print(to,
                     "the plasma is far from neutral: at the starts it has %.3g positive and %.3g "
                     "negative charges in a cubic metre; check the densities under [collisions]\n",
                     charges[0], charges[1]);
}

void plasma_warn(const plan *p, buffer *to)
{
    const double fewest_kicks = 50;
    if (p->field.background_count == 0)
        return;
    warn_of_charge(p, to);
    if (p->input->end_time < fewest_kicks * plan_kick_interval(p) &&
        !input_has(p->input, KEY_EVERY))
        buffer_print(to,
                     "the run has room for only %.2g kicks, so what they do is coarse; set every = "
                     "%.1g under [collisions]\n",
                     p->input->end_time / plan_kick_interval(p),
                     p->input->end_time / (4 * fewest_kicks));
}
