#include "report/advice.h"
#include "report/plasma.h"

#include "particles/draw.h"
#include "plan/trial.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Several methods may have the same thing to say. */
static void say_once(buffer *to, const char *text, const char *tail)
{
    if (text && !strstr(buffer_text(to), text))
        buffer_print(to, "%s%s", text, tail);
}

static void warn_of_method(const plan *p, const stepper *m, buffer *to)
{
    const method_traits *traits = &m->layout.traits;
    say_once(to, buffer_text(&m->layout.warnings), "");
    if (p->input->scan.rank > 0)
        return; /* the rest would hold for one point alone */
    if (traits->start_warning)
        say_once(to, traits->start_warning(&p->field, &p->there),
                 "; 'larmor check' tells which large steps suit this field\n");
    double rate = trial_fastest_rate(p, m);
    if (p->input->step * rate > 1)
        buffer_print(to,
                     "the step is too long for %s: it spans %.2g radians of the fastest motion at "
                     "the start; use step = %.2g\n",
                     m->method->name, p->input->step * rate, 0.5 / rate);
}

static void warn_of_spread(const char *name, const double centre[3], const double spread[3],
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
}

static void warn_of_ensemble(const plan *p, buffer *to)
{
    const larmor_input *input = p->point;
    const bool centred = plan_has_centre(p);
    const double slowest_per_mass = 30; /* m/s; an energy that was divided by a mass gives more */
    warn_of_spread("position", p->x, input->position_spread, to);
    warn_of_spread("velocity", p->v, input->velocity_spread, to);
    if (!input_draws(input) && !input->varying[KEY_POSITION_SPREAD].c->graph &&
        !input->varying[KEY_VELOCITY_SPREAD].c->graph && !input->file && p->starts.particles > 1)
        buffer_print(to,
                     "all %" PRId64 " particles are the same, since there is no spread; set "
                     "position_spread or velocity_spread\n",
                     p->starts.particles);
    if (input->names_electronvolt && !input_has_species(input) && !input_has(input, KEY_MASS) &&
        length_of(p->v) < slowest_per_mass)
        buffer_print(to,
                     "energy is in eV, but there is no mass, so the particles weigh 1 kg and start "
                     "at %.2g m/s; give a species, or charge and mass\n",
                     length_of(p->v));
    if (centred && length_of(p->x) > input->blowup_radius)
        buffer_print(to, "the start is beyond blowup_radius; raise it above %g\n", length_of(p->x));
}

static int64_t beyond_wall(const plan *p, const double *x, int64_t count, double t)
{
    evaluator wall;
    int64_t beyond = 0;
    const bool built =
        evaluator_create(&wall, POINT_SIZE,
                         (expr[]){field_pinned(&p->field, expr_indicator(p->field.wall))}, 1,
                         NULL) == LARMOR_OK;
    for (int64_t i = 0; built && i < count; i++, x += 3)
        beyond +=
            *evaluator_run(&wall, (double[POINT_SIZE]){x[0], x[1], x[2], [VARIABLE_T] = t}) != 0;
    evaluator_free(&wall);
    return beyond;
}

static void warn_of_wall(const plan *p, buffer *to)
{
    const sample *s = &p->sample;
    const int64_t beyond = beyond_wall(p, s->positions, s->count, 0);
    if (p->field.sources.length == 0 && plan_has_centre(p) && beyond_wall(p, p->x, 1, 0))
        buffer_print(to,
                     "lost_when holds at the start; it should describe the outside of the wall\n");
    else if (beyond > 0 && (p->field.sources.length > 0 || p->starts.by_formulas))
        buffer_print(to,
                     "%" PRId64 " of a sample of %" PRId64
                     " particles start beyond the wall or outside a table, and count as lost\n",
                     beyond, s->count);
    else if (p->input->table_count > 0 && beyond == 0 &&
             beyond_wall(p, s->positions, s->count, p->input->end_time) == s->count)
        buffer_print(to, "by end_time the starts lie beyond the wall; if a table ends before that "
                         "time, all particles are lost there\n");
}

void plan_warn(const plan *p, buffer *warnings)
{
    for (const stepper *m = p->steppers; m < p->steppers + p->input->methods.count; m++)
        warn_of_method(p, m, warnings);
    warn_of_ensemble(p, warnings);
    plasma_warn(p, warnings);
    if (p->input->scan.rank == 0)
        warn_of_wall(p, warnings);
    for (const char *line = buffer_text(&p->field.warnings), *end; (end = strchr(line, '\n'));
         line = end + 1)
        if (!memmem(buffer_text(warnings), warnings->length, line, (size_t)(end + 1 - line)))
            buffer_append(warnings, line, (size_t)(end + 1 - line));
    if (p->field.given_B1 && field_lacks_induction(&p->field, p->sample.positions,
                                                   (int)p->sample.count, p->input->end_time))
        buffer_print(warnings, "B1 changes in time, and E lacks the field that this induces; add "
                               "it to E, or give A1 in place of B1\n");
    draw_warn(p->input, warnings);
    buffer_print(warnings, "%s", buffer_text(&p->starts.remarks));
    if (p->field.why_no_phi)
        buffer_print(warnings,
                     "energy statistics are left out: E %s, so it has no known potential; give phi "
                     "in place of E to get them\n",
                     p->field.why_no_phi);
}

static void warn_of_doubt(const plan *p, const stepper *m, const trial *t, figure_kind doubt,
                          const survey *others, buffer *to)
{
    const char *why = m->layout.traits.why_resolve;
    buffer_print(to, "%s: %s, for %" PRId64 " of %" PRId64 " particles in a trial to t = %.3g: ",
                 m->method->name, figure_table[doubt].word, t->seen.count[doubt], t->particles,
                 (double)t->steps * m->h);
    circumstances run = {m->method->typed ? NULL : m->method, p->input->step, NULL,
                         p->field.table_ends.text, vec3_is_zero(p->field.E)};
    doubt_describe(to, &t->seen, doubt, run);
    if (doubt == DOUBT_GYRATION && why)
        buffer_print(to, ", since %s", why);
    else if (doubt == DOUBT_GYRATION && m->method == method_named("boris-synchronous"))
        buffer_print(to, ", which makes its phase wrong: a step turns it by %.3g radians",
                     2 * atan(t->seen.figure[doubt] / 2));
    else if (doubt == DOUBT_GYRATION && !m->layout.traits.retraces)
        buffer_print(to, ", which makes the gyroradius %.4g times too large",
                     1 + pow(t->seen.figure[doubt] / 2, 2));
    buffer names = {0};
    if (doubt_is_of_gyration(doubt))
        survey_name_methods(&names, p, others, m->method);
    buffer_print(to, "; ");
    run.other_methods = names.text;
    doubt_advise(to, &t->seen, doubt, run);
    buffer_print(to, "\n");
    buffer_free(&names);
}

/* At the starts, at the trial's ends, and beside these: an orbit may keep to a plane of symmetry.
 */
static bool diverges(const plan *p, const trial *t)
{
    static const double aside[3] = {0.03, -0.05, 0.07};
    double points[3 * 3 * SAMPLE_SIZE], *next = points + 3 * p->sample.count;
    memcpy(points, p->sample.positions, 3 * (size_t)p->sample.count * sizeof *points);
    for (int64_t i = 0; i < t->particles; i++, next += 6) {
        const double *end = t->ends + 3 * i;
        double way = distance_between(end, p->sample.positions + 3 * i);
        for (int k = 0; k < 3; k++) {
            next[k] = end[k];
            next[3 + k] = end[k] + way * aside[k];
        }
    }
    return field_diverges(&p->field, points, (int)(next - points) / 3);
}

void plan_try(const plan *p, double seconds, survey *others, buffer *warnings)
{
    const int methods = p->input->methods.count;
    for (const stepper *m = p->steppers; m < p->steppers + methods; m++) {
        trial t = trial_of_run(p, m, seconds / methods);
        for (figure_kind doubt = 0; doubt < DOUBT_COUNT; doubt++) {
            if (t.seen.count[doubt] == 0 || p->input->expect >> doubt & 1 ||
                doubt == DOUBT_RESONANCE)
                continue; /* the method has warned of the last itself */
            if (doubt_is_of_gyration(doubt) && !others->made)
                *others = survey_of(p);
            warn_of_doubt(p, m, &t, doubt, others, warnings);
        }
        if (input_has(p->input, KEY_B1) && diverges(p, &t))
            say_once(warnings, "B1 has a divergence, which no magnetic field has",
                     "; check it, or give A1 instead\n");
    }
}
