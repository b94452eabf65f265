#include "report/survey.h"

#include "model/validity.h"
#include "plan/trial.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The trials are of a fixed size, so that `check` and `run` give the same advice. Each covers 100
 * radians or more of the motion that it resolves, or the whole run. */
enum {
    PARTICLES = 64,
    CENTRE_STEPS = 200,
    PAPER_STEPS = 1000,
    ORBIT_STEPS = 1000,
    MOST_ORBIT_STEPS = 8000,
    LARGEST_GRAPH = 5000
};

/* The named method with the step h and without kicks, which the caller frees. False if it is
 * refused. */
static bool prepare(const plan *p, stepper *m, const char *name, double h)
{
    larmor_input changed = *p->point;
    larmor_error why;
    changed.step = h;
    changed.lyapunov = false;
    changed.varying[KEY_STEP] = (vec3){0};
    field unkicked = p->field;
    unkicked.kick_interval = (expr){0};
    return stepper_create(m, method_named(name), &unkicked, &changed, WATCHED, PARTICLES, &why) ==
           LARMOR_OK;
}

static trial try_step(const plan *p, const char *name, double h, int steps)
{
    stepper m;
    trial t = prepare(p, &m, name, h) ? trial_run(p, &m, PARTICLES, steps, INFINITY) : (trial){0};
    stepper_free(&m);
    return t;
}

static bool is_too_long(const trial *t) { return t->seen.count[DOUBT_STEP] + t->blown_up > 0; }

/* A run of fewer steps is tried as it is, and then with shorter ones, which see more of the field.
 */
static trial try_method(const plan *p, const char *name, double h, int steps)
{
    const double length = fabs(p->input->end_time);
    if (isfinite(h) && h * steps > length) {
        const trial t = try_step(p, name, fmin(h, length), (int)ceil(length / h));
        if (is_too_long(&t))
            return t;
    }
    return try_step(p, name, fmin(h, length / steps), steps);
}

/* An adaptive method is tried with the step that it has by default. */
static void offer(const plan *p, survey *s, const char *name, double step, bool resolves)
{
    const double length = fabs(p->input->end_time);
    const method *chosen = method_named(name);
    const double h = method_is_adaptive(chosen) ? length / IMPLIED_STEPS : fmin(step, length);
    stepper m;
    if (prepare(p, &m, name, h)) {
        stepper_sound(&m, plan_sample(p));
        s->choices[s->choice_count++] = (choice){
            chosen, step, m.attempts * kernel_step_seconds(&m.step, PARTICLES, true) * length / h,
            resolves};
    }
    stepper_free(&m);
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
            doubt_describe(&why, &t->seen, doubts[i], (circumstances){0});
            verdict v = against(buffer_text(&why));
            buffer_free(&why);
            return v;
        }
    return t->steps == 0 || t->blown_up > 0 ? against("particles blow up in a trial")
                                            : (verdict){.suits = true};
}

/* What the trials so far tell the next. */
typedef struct {
    double centre_step; /* infinite in a uniform field */
    double strongest;   /* the largest |B| that was met */
} clues;

/* The starts may lie where the field is smoother than elsewhere. The step is then shortened. */
static void survey_centres(const plan *p, survey *s, clues *known)
{
    const double wide_gyration =
        0.02; /* of delta; a trial is too short to find all that graze a limiter */
    stepper m;
    bool prepared = prepare(p, &m, "guiding-centre", p->input->step);
    const char *problem = prepared ? m.layout.traits.cannot_start(&p->there) : NULL;
    double h = prepared ? 0.5 / trial_fastest_rate(p, &m) : INFINITY;
    stepper_free(&m);
    h = p->field.background_count > 0 ? fmin(h, plan_kick_interval(p)) : h;
    trial t = try_method(p, "guiding-centre", h, CENTRE_STEPS);
    for (int steps = CENTRE_STEPS; steps < 16 * CENTRE_STEPS && t.steps > 0 && is_too_long(&t);) {
        h = t.h / 2;
        steps *= h * steps < fabs(p->input->end_time) ? 2 : 1;
        t = try_method(p, "guiding-centre", h, steps);
    }
    known->centre_step = h;
    s->delta = t.seen.figure[GAUGE_DELTA];
    const device *e = p->field.device;
    s->wall_may_matter = t.seen.figure[DOUBT_NEAR_WALL] > 0 ||
                         (e && e->wall_is_material && s->delta > wide_gyration);
    s->centres = problem && t.blown_up == t.particles
                     ? against(problem)
                     : judge(&t, (figure_kind[]){DOUBT_ADIABATIC, DOUBT_STEP}, 2);
    if (!s->centres.suits)
        return;
    known->strongest = fmax(known->strongest, t.seen.figure[GAUGE_TURN] / t.h);
    offer(p, s, "guiding-centre", h, false);
    offer(p, s, "guiding-centre-adaptive", INFINITY, false);
}

/* Shortens the step until it resolves both the gyration and the changes of the field. No step is
 * offered that is longer than was tried. */
static void survey_orbits(const plan *p, survey *s, const char *name, double strongest)
{
    const double turn = method_named(name)->best_turn, leeway = 1.1;
    const double length = fabs(p->input->end_time);
    double h = fmin(turn / strongest, length / ORBIT_STEPS);
    for (int steps = ORBIT_STEPS, tries = 0; tries < 6; tries++) {
        const trial t = try_step(p, name, h, steps);
        if (t.steps == 0)
            return;
        const double *figure = t.seen.figure;
        double too_long = fmax(figure[GAUGE_TURN] / turn, figure[DOUBT_STEP] / fmin(turn, 0.5));
        if (too_long < leeway && t.blown_up + t.seen.count[DOUBT_ENERGY] == 0) {
            offer(p, s, name, h, true);
            return;
        }
        too_long = too_long < leeway || !isfinite(too_long) ? 4 : too_long;
        h /= too_long;
        steps = (int)fmin(ceil(steps * too_long), MOST_ORBIT_STEPS);
    }
}

static verdict survey_paper(const plan *p, double step)
{
    if (p->field.background_count > 0)
        return against("they take no collisions");
    if (!p->field.strong)
        return against("there is no uniform field B0");
    if (length_of(p->there.B1) * p->field.typical_eps > SMALL_B1)
        return against("B1 is not small beside B0/epsilon");
    trial t = try_method(p, "boris-modified", step, PAPER_STEPS);
    verdict v =
        judge(&t, (figure_kind[]){DOUBT_MIRROR_FORCE, DOUBT_GRAD_B_DRIFT, DOUBT_ADIABATIC}, 3);
    return v.suits && t.seen.count[DOUBT_GYRATION] > 0
               ? against("B1 is not small beside B0/epsilon")
               : v;
}

static int by_cost(const void *a, const void *b)
{
    const double first = ((const choice *)a)->cost, second = ((const choice *)b)->cost;
    return (first > second) - (first < second);
}

survey survey_of(const plan *p)
{
    survey s = {.made = p->input->graph->count <= LARGEST_GRAPH};
    if (!s.made)
        return s;
    const bool fast = input_is_relativistic(p->input);
    s.centres = s.paper = against(p->field.unsteady ? "the field depends on time"
                                                    : "they are not relativistic in this field");
    clues known = {.strongest = length_of(p->there.B) / p->gamma};
    if (!p->field.unsteady && (!fast || vec3_is_zero(p->field.E)))
        survey_centres(p, &s, &known);
    const double paper_step = known.centre_step * CENTRE_STEPS / PAPER_STEPS;
    if (!p->field.unsteady && !fast)
        s.paper = survey_paper(p, paper_step);
    if (s.paper.suits)
        offer(p, &s, "boris-modified", paper_step, false);
    survey_orbits(p, &s, "boris-synchronous", known.strongest);
    survey_orbits(p, &s, "splitting", known.strongest);
    offer(p, &s, "reference", INFINITY, true);
    qsort(s.choices, (size_t)s.choice_count, sizeof *s.choices, by_cost);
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

static void name_choice(buffer *to, const choice *c)
{
    buffer_print(to, "%s%s", to->length ? " or " : "", c->method->name);
    if (isfinite(c->step))
        buffer_print(to, " (with a step of %.2g)", c->step);
}

void survey_name_methods(buffer *to, const plan *p, const survey *s, const method *m)
{
    char modified[64];
    snprintf(modified, sizeof modified, "%s-modified", m->name);
    const char *const paper[] = {modified, "filtered"};
    for (int i = 0; s->paper.suits && i < COUNT_OF(paper); i++)
        if (strncmp(m->name, "filtered", strlen("filtered")) != 0 && is_ready(p, paper[i]))
            buffer_print(to, "%s%s", to->length ? " or " : "", paper[i]);
    const choice *first = s->choices, *end = first + s->choice_count;
    for (const choice *c = first; c < end; c++)
        if (c->method == method_named("guiding-centre"))
            name_choice(to, c);
    if (first < end && first->method != m &&
        (first->resolves || method_is_adaptive(first->method))) {
        name_choice(to, first);
        buffer_print(to, ", which costs least");
    }
}
