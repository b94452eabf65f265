#include "report/survey.h"

#include "model/validity.h"
#include "plan/trial.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* The trials are of a fixed size, so that `check` and `run` give the same advice. Each covers 100
 * radians of the fastest slow motion, or the whole run. */
enum { PARTICLES = 64, CENTRE_STEPS = 200, PAPER_STEPS = 1000, LARGEST_GRAPH = 5000 };

/* The named method with the step h, which the caller frees. False if it is refused. */
static bool prepare(const plan *p, stepper *m, const char *name, double h)
{
    larmor_input changed = *p->input;
    larmor_error why;
    changed.step = h;
    return stepper_create(m, method_named(name), &p->field, &changed, WATCHED, PARTICLES, &why) ==
           LARMOR_OK;
}

static trial try_method(const plan *p, const char *name, double longest_step, int steps)
{
    stepper m;
    double h = fmin(longest_step, fabs(p->input->end_time) / steps);
    trial t = prepare(p, &m, name, h) ? trial_run(p, &m, PARTICLES, steps, INFINITY) : (trial){0};
    stepper_free(&m);
    return t;
}

static verdict against(const char *why)
{
    verdict v = {0};
    snprintf(v.why_not, sizeof v.why_not, "%s", why);
    return v;
}

/* The first of the given doubts that a trial raised speaks against its method. */
static verdict judge(const trial *t, const figure_kind *doubts, int count)
{
    for (int i = 0; i < count; i++)
        if (t->seen.count[doubts[i]] > 0) {
            buffer why = {0};
            doubt_describe(&why, &t->seen, doubts[i], NULL);
            verdict v = against(buffer_text(&why));
            buffer_free(&why);
            return v;
        }
    return t->steps == 0 || t->blown_up > 0 ? against("particles blow up in a trial")
                                            : (verdict){.suits = true};
}

/* The starts may lie where the field is smoother than elsewhere. The step is then shortened. */
static void survey_centres(const plan *p, survey *s)
{
    stepper m;
    bool prepared = prepare(p, &m, "guiding-centre", p->input->step);
    const char *problem = prepared ? m.layout.traits.cannot_start(&p->there) : NULL;
    s->centre_step = prepared ? 0.5 / trial_fastest_rate(p, &m) : INFINITY;
    stepper_free(&m);
    trial t = try_method(p, "guiding-centre", s->centre_step, CENTRE_STEPS);
    for (int steps = 2 * CENTRE_STEPS;
         steps <= 16 * CENTRE_STEPS && t.seen.count[DOUBT_STEP] + t.blown_up > 0; steps *= 2) {
        s->centre_step = fmin(s->centre_step, 2 * fabs(p->input->end_time) / steps) / 2;
        t = try_method(p, "guiding-centre", s->centre_step, steps);
    }
    s->delta = t.seen.figure[GAUGE_DELTA];
    s->centres = problem && t.blown_up == t.particles
                     ? against(problem)
                     : judge(&t, (figure_kind[]){DOUBT_ADIABATIC, DOUBT_STEP}, 2);
}

static verdict survey_paper(const plan *p, double centre_step)
{
    if (!p->field.strong)
        return against("there is no uniform field B0");
    if (length_of(p->there.B1) * p->field.typical_eps > SMALL_B1)
        return against("B1 is not small beside B0/epsilon");
    trial t =
        try_method(p, "boris-modified", centre_step * CENTRE_STEPS / PAPER_STEPS, PAPER_STEPS);
    verdict v =
        judge(&t, (figure_kind[]){DOUBT_MIRROR_FORCE, DOUBT_GRAD_B_DRIFT, DOUBT_ADIABATIC}, 3);
    return v.suits && t.seen.count[DOUBT_GYRATION] > 0
               ? against("B1 is not small beside B0/epsilon")
               : v;
}

survey survey_of(const plan *p)
{
    survey s = {.made = p->input->graph->count <= LARGEST_GRAPH};
    if (!s.made)
        return s;
    const bool fast = input_is_relativistic(p->input);
    s.centres = s.paper = against(p->field.unsteady ? "the field depends on time"
                                                    : "they are not relativistic in this field");
    if (!p->field.unsteady && (!fast || vec3_is_zero(p->field.E)))
        survey_centres(p, &s);
    if (!p->field.unsteady && !fast)
        s.paper = survey_paper(p, s.centre_step);
    return s;
}

/* Whether the method exists, and takes this field and step without a word. */
static bool is_ready(const plan *p, const char *name)
{
    stepper m = {0};
    bool ready =
        method_named(name) && prepare(p, &m, name, p->input->step) && m.layout.warnings.length == 0;
    stepper_free(&m);
    return ready;
}

void survey_name_methods(buffer *to, const plan *p, const survey *s, const method *m)
{
    char modified[64];
    snprintf(modified, sizeof modified, "%s-modified", m->name);
    const char *const paper[] = {modified, "filtered"};
    for (int i = 0; s->paper.suits && i < COUNT_OF(paper); i++)
        if (strncmp(m->name, "filtered", strlen("filtered")) != 0 && is_ready(p, paper[i]))
            buffer_print(to, "%s%s", to->length ? " or " : "", paper[i]);
    if (s->centres.suits)
        buffer_print(to, "%sguiding-centre", to->length ? " or " : "");
    if (s->centres.suits && isfinite(s->centre_step))
        buffer_print(to, " (with a step of %.2g)", s->centre_step);
}
