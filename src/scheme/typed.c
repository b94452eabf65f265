/* A composition is written out as one long step, whose unknowns are all iterated together. */
#include "scheme/typed.h"

#include "model/lorentz.h"
#include "model/validity.h"
#include "scheme/boris.h"
#include "scheme/fixed_point.h"
#include "scheme/typed_formulas.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    builder *builder;
    const typed_method *leaf; /* NULL for boris-synchronous */
    int substeps;
    expr lengths[MAX_SUBSTEPS]; /* in units of h */
    vec3 states[MAX_STATES];    /* their columns */
    unknown *unknowns;
    typed_step step;
} writer;

typed_needs typed_needs_of_all(const larmor_input *input, const typed_method *m)
{
    if (m->leaf == BASE_BORIS)
        return (typed_needs){.light = true};
    const typed_method *leaf = &input->typed[m->leaf];
    return (typed_needs){.draws = leaf->step_needs.draws,
                         .time = leaf->step_needs.time || leaf->report_needs.time,
                         .light = leaf->step_needs.light};
}

static void list_substeps(writer *w, const typed_method *m, expr length)
{
    if (!m || m->base == NO_BASE) {
        w->lengths[w->substeps++] = length;
        return;
    }
    expr sum = number(w->builder, 0);
    for (int i = 0; i < m->substep_count; i++) {
        const expr share = {length.graph, m->substeps[i].id};
        list_substeps(w, m->base == BASE_BORIS ? NULL : &w->builder->input->typed[m->base],
                      expr_mul(length, share));
        sum = expr_add(sum, share);
    }
    buffer *warnings = &w->builder->layout->warnings;
    if (expr_is_constant(sum) && fabs(expr_node_of(sum).value - 1) > 1e-12 && warnings->length == 0)
        buffer_print(warnings,
                     "the substeps of %s add up to %.15g, but the time goes on by h; give more "
                     "digits, or make them add up to 1\n",
                     m->name, expr_node_of(sum).value);
}

static void write_composed_boris(writer *w)
{
    builder *r = w->builder;
    const vec3 p = lorentz_momentum(r);
    boris_step s = {.x = r->x, .p = p};
    expr done = number(r, 0);
    for (int i = 0; i < w->substeps; i++) {
        /* The fields' time is put in last, so that of earlier substeps must be gone by then. */
        const expr h = expr_mul(w->lengths[i], r->h),
                   middle = expr_add(r->t, expr_add(done, expr_scale(0.5, h)));
        s = boris_synchronous_step(r, h, s.x, s.p);
        expr_substitute(s.x.c, 3, VARIABLE_T, 1, &middle);
        expr_substitute(s.p.c, 3, VARIABLE_T, 1, &middle);
        done = expr_add(done, h);
    }
    set_vector(&r->later, r->x, s.x);
    set_vector(&r->later, p, s.p);
}

static typed_step *begin_step(writer *w, const vec3 states[MAX_STATES], expr h, expr t)
{
    w->step = (typed_step){.builder = w->builder, .method = w->leaf, .h = h, .t = t};
    memcpy(w->step.states, states, sizeof w->step.states);
    return &w->step;
}

/* Takes the states through the start or the step, and notes what that makes of each unknown. Those
 * of one substep follow those of another. Returns their number. */
static int go_through(writer *w, bool starts, unknowns_are stage, const column *trials,
                      vec3 states[MAX_STATES])
{
    builder *r = w->builder;
    const typed_method *m = w->leaf;
    const uint32_t needed = (starts ? m->start_needs : m->step_needs).unknowns;
    int count = 0;
    expr done = number(r, 0);
    for (int i = 0; i < (starts ? 1 : w->substeps) && !r->graph->failure; i++) {
        const expr h = starts ? r->h : expr_mul(w->lengths[i], r->h);
        typed_step *s = begin_step(w, states, h, expr_add(r->t, done));
        s->stage = stage;
        s->first_draw = 2 * MAX_CALLS * (starts ? MAX_SUBSTEPS : i);
        for (int k = 0, which = count; k < m->unknown_count; which += (int)(needed >> k++ & 1))
            for (int part = 0; part < 3; part++)
                s->trials[k].c[part] =
                    variable_of(r, trials, 3 * which + part % m->unknowns[k].parts);
        for (int k = 0; k < m->unknown_count; k++) {
            if (!(needed >> k & 1))
                continue;
            unknown *u = &w->unknowns[count++];
            u->trial = s->trials[k];
            u->parts = m->unknowns[k].parts;
            if (stage != SOLVED)
                *(stage == GUESSED ? &u->guess : &u->improved) = typed_unknown_value(s, k);
        }
        for (int k = 0; k < m->state_count; k++)
            states[k] = typed_formula(s, starts ? m->states[k].start : m->states[k].next);
        done = expr_add(done, h);
    }
    return count;
}

static vec3 reported(writer *w, int which, const vec3 states[MAX_STATES], expr t)
{
    return typed_formula(begin_step(w, states, w->builder->h, t), w->leaf->report[which]);
}

/* A step that stays unsolved leaves the states as they are. */
static void write_routine(writer *w, routine *p)
{
    builder *r = w->builder;
    const typed_method *m = w->leaf;
    const bool starts = p == &r->start;
    const int most = (starts ? 1 : w->substeps) *
                     __builtin_popcount((starts ? m->start_needs : m->step_needs).unknowns);
    const column *trials = most ? builder_column(r, "trial", ROLE_SCRATCH, 3 * most) : NULL;
    vec3 given[MAX_STATES] = {r->given_x, r->given_v}, states[MAX_STATES];
    int count = 0;
    for (unknowns_are stage = most ? GUESSED : SOLVED; stage <= SOLVED; stage++) {
        memcpy(states, starts ? given : w->states, sizeof states);
        count = go_through(w, starts, stage, trials, states);
    }
    const condition solved = fixed_point_write(r, p, w->unknowns, count);
    for (int k = 0; k < m->state_count; k++)
        for (int i = 0; i < m->states[k].parts; i++)
            set_scalar(p, w->states[k].c[i], states[k].c[i]);
    if (w->states[STATE_POSITION].c->id != r->x.c->id)
        set_vector(p, r->x, reported(w, STATE_POSITION, states, starts ? r->t : r->next_t));
    phase *commit = &p->phases[PHASE_COMMIT];
    for (assignment *a = commit->outputs; a && a < commit->outputs + commit->count; a++)
        if (a->variable != r->layout->clock->first)
            a->value = expr_if(solved, a->value,
                               starts ? number(r, NAN) : expr_variable(r->graph, a->variable));
}

static void declare_states(writer *w)
{
    builder *r = w->builder;
    const typed_method *m = w->leaf;
    const vec3 position = vec3_variable(m->report->c->graph, VARIABLE_X);
    for (int k = 0; k < m->state_count; k++) {
        char name[COLUMN_NAME_SIZE];
        snprintf(name, sizeof name, "own%d_%.16s", k, m->states[k].name);
        bool is_reported = k == STATE_POSITION;
        for (int i = 0; i < 3; i++)
            is_reported &= m->report[STATE_POSITION].c[i].id == position.c[i].id;
        const column *c =
            is_reported ? r->layout->x : builder_column(r, name, ROLE_STATE, m->states[k].parts);
        for (int i = 0; i < 3; i++)
            w->states[k].c[i] = variable_of(r, c, i % m->states[k].parts);
    }
}

static void write_lines(writer *w)
{
    builder *r = w->builder;
    declare_states(w);
    write_routine(w, &r->start);
    write_routine(w, &r->later);
    const vec3 v = reported(w, STATE_VELOCITY, w->states, r->t);
    r->gamma = expr_power(expr_sub(number(r, 1), expr_mul(r->slowness, squared(v))), -0.5);
    r->start.report = r->later.report = particle_report(r, r->x, times(r->gamma, v));
    r->start.report.velocity = r->later.report.velocity = v;
    r->layout->traits.has_loose_states = true;
    r->layout->traits.why_not_finite =
        "a line of the method is not finite there; 'larmor check --trace' shows a step's numbers";
}

void write_typed(builder *r)
{
    const typed_method *m = r->typed;
    writer *w = calloc(1, sizeof *w);
    unknown *unknowns = calloc((size_t)m->leaf_steps * MAX_UNKNOWNS, sizeof *unknowns);
    if (w && unknowns) {
        w->builder = r;
        w->leaf = m->leaf == BASE_BORIS ? NULL : &r->input->typed[m->leaf];
        w->unknowns = unknowns;
        list_substeps(w, m, number(r, 1));
        (w->leaf ? write_lines : write_composed_boris)(w);
        set_trial_move(r, &r->later.phases[PHASE_BEGIN], times(r->h, r->later.report.velocity),
                       r->h);
        watch_any_method(r, squared(r->velocity));
    } else
        r->status = OUT_OF_MEMORY(r->error);
    free(unknowns);
    free(w);
}
