/* Adds what all methods share: the test for fates, the reported columns and their windows. */
#include "scheme/assemble.h"

#include "expr/enclose.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

/* The time, so many steps after the state's or the start's. It is a product, and never a sum. */
static expr time_at(const builder *r, const routine *p, double lead)
{
    return expr_scale(r->h, p == &r->start ? builder_variable(r, "given_step", "", 0)
                                           : expr_shift(lead, builder_variable(r, "clock", "", 0)));
}

static bool has_clock(const builder *r) { return column_find(r->columns, "clock", "") != NULL; }

static void set_time(const builder *r, expr *formula, expr time)
{
    if (has_clock(r) && formula->graph)
        expr_substitute(formula, 1, VARIABLE_T, 1, &time);
}

/* Fails wherever a fate holds, and up to rounding only there. */
static condition ends_safely(const builder *r, const routine *p)
{
    const vec3 x = p->next;
    const double below_rounding = 1 - 0x1p-48; /* of three squares and their sum */
    double radius = r->input->blowup_radius, limit = fmin(radius * radius, DBL_MAX);
    condition inside = expr_at_most(
        dot(x, x), expr_constant(r->graph, limit < DBL_MIN ? -1 : limit * below_rounding));
    /* The bound along a step covers an equilibrium's wall with room to spare. */
    expr lost = scalar_at((p == &r->start ? r->field->wall : r->field->typed_wall).node, x);
    set_time(r, &lost, time_at(r, p, 1));
    return expr_and(inside, expr_not((condition){lost}));
}

/* Whether the step's path may touch the wall. See `arc` for the bends. */
static condition may_touch_wall(const builder *r)
{
    const routine *p = &r->step;
    const expr zero = expr_constant(r->graph, 0);
    enclosure path[VARIABLE_T + 1];
    for (int k = 0; k < 3; k++) {
        expr move = expr_sub(p->next.c[k], r->x.c[k]), radius = zero;
        path[VARIABLE_V + k] = (enclosure){zero, zero, zero};
        if (r->path_velocity.c[k].graph) {
            expr leaving = expr_sub(expr_scale(r->h, r->path_velocity.c[k]), move),
                 arriving = expr_sub(expr_scale(r->h, p->next_velocity.c[k]), move);
            radius = expr_scale(0.25, expr_larger(expr_abs(leaving), expr_abs(arriving)));
        }
        path[k] =
            (enclosure){expr_add(r->x.c[k], expr_scale(0.5, move)), expr_scale(0.5, move), radius};
    }
    path[VARIABLE_T] = (enclosure){time_at(r, p, 0.5), expr_constant(r->graph, r->h / 2), zero};
    if (!r->field->equilibrium || !r->reach_squared.graph)
        return expr_may_hold(r->field->wall, path, COUNT_OF(path));
    /* A short step is cheaper to clear from the point whose radius the field needs anyway. */
    const double above_rounding = 1.01;
    const expr clear = scalar_at(r->field->equilibrium->clearance, r->field_point);
    return expr_or(
        expr_may_hold(r->field->typed_wall, path, COUNT_OF(path)),
        expr_less(expr_mul(clear, expr_abs(clear)), expr_scale(above_rounding, r->reach_squared)));
}

/* The step only raises an alarm. particles/fate.c then locates the hit, if there is one. */
static void add_wall(builder *r)
{
    expr hit[4], unknown = expr_constant(r->graph, NAN);
    builder_columns(r, "hit_position", ROLE_OBSERVED, 3, hit);
    hit[3] = builder_scalar(r, "hit_time", ROLE_OBSERVED);
    for (int i = 0; i < 4; i++) {
        phase_set(&r->start.phases[PHASE_OBSERVE], 1, &hit[i], &unknown);
        phase_set(&r->step.phases[PHASE_OBSERVE], 1, &hit[i], &unknown);
    }
    if (r->traits.adaptive)
        return;
    phase *moving = &r->step.phases[r->step.moves_in];
    condition near = may_touch_wall(r);
    phase_set(moving, 1, (expr[]){builder_scalar(r, "near_wall", ROLE_OUTCOME)},
              (expr[]){expr_indicator(near)});
    moving->test = expr_and(moving->test, expr_not(near));
}

static condition state_is_finite(const builder *r)
{
    expr largest = expr_constant(r->graph, 0);
    EACH_COLUMN(c, r->columns)
        for (int i = 0; i < c->parts && c->role == ROLE_STATE; i++)
            largest = expr_add(largest, expr_abs(expr_variable(r->graph, c->first + i)));
    return expr_finite(largest);
}

static void named_columns(builder *r, const char *name, const char *suffix, column_role role,
                          int parts, expr *variables)
{
    char joined[COLUMN_NAME_SIZE];
    snprintf(joined, sizeof joined, "%s%s", name, suffix);
    builder_columns(r, joined, role, parts, variables);
}

/* A quantity that should stay constant: its value, its error, and the window of its errors. */
static void declare_invariant(builder *r, const char *name)
{
    expr unused[3];
    named_columns(r, name, "", ROLE_TRACKED, 1, unused);
    named_columns(r, name, "_at_start", ROLE_CONSTANT, 1, unused);
    named_columns(r, name, "_error", ROLE_OBSERVED, 1, unused);
    named_columns(r, name, "_window", ROLE_WINDOW, 3, unused);
}

/* The reported value is `offset` more than the formulas. The offset stays out of the error, whose
 * digits it would take. */
static void add_invariant(builder *r, const char *name, expr after_start, expr after_step,
                          expr offset)
{
    expr value = builder_variable(r, name, "", 0),
         first = builder_variable(r, name, "_at_start", 0),
         error = builder_variable(r, name, "_error", 0), window[3];
    for (int i = 0; i < 3; i++)
        window[i] = builder_variable(r, name, "_window", i);
    phase *start = r->start.phases, *step = r->step.phases;
    phase_set(&start[PHASE_OBSERVE], 2, (expr[]){value, first},
              (expr[]){expr_add(offset, after_start), expr_add(offset, after_start)});
    phase_set(&step[PHASE_OBSERVE], 1, &value, (expr[]){expr_add(offset, after_step)});
    if (!expr_is(offset, 0)) {
        named_columns(r, name, "_local", ROLE_SCRATCH, 1, &value);
        named_columns(r, name, "_local_at_start", ROLE_CONSTANT, 1, &first);
        phase_set(&start[PHASE_OBSERVE], 2, (expr[]){value, first},
                  (expr[]){after_start, after_start});
        phase_set(&step[PHASE_OBSERVE], 1, &value, &after_step);
    }

    expr now = expr_sub(value, first);
    phase_set(&start[PHASE_COMPARE], 1, &error, &now);
    phase_set(&step[PHASE_COMPARE], 1, &error, &now);
    phase_set(&step[PHASE_CLEAR], 3, window,
              vec3_constant(r->graph, (double[]){0, INFINITY, -INFINITY}).c);
    phase_set(&step[PHASE_PROBE], 3, window,
              (expr[]){expr_add(window[0], now), expr_smaller(now, window[1]),
                       expr_larger(now, window[2])});
}

static void declare_clock(builder *r)
{
    expr clock = builder_scalar(r, "clock", ROLE_STATE);
    set_scalar(&r->start, clock, builder_scalar(r, "given_step", ROLE_SCRATCH));
    set_scalar(&r->step, clock, expr_shift(1, clock));
}

/* The position and the time come first, where the field's formulas have them. */
static void declare_shared(builder *r)
{
    expr figures[FIGURE_COUNT];
    r->x = builder_vector(r, "position", ROLE_STATE);
    builder_scalar(r, "time", ROLE_SCRATCH);
    r->given_x = builder_vector(r, "given_x", ROLE_SCRATCH);
    r->given_v = builder_vector(r, "given_v", ROLE_SCRATCH);
    r->velocity = builder_vector(r, "velocity", ROLE_OBSERVED);
    builder_scalar(r, "unsolved", ROLE_OUTCOME);
    builder_scalar(r, "steps_watched", ROLE_SCRATCH);
    builder_scalar(r, "steps_unwatched", ROLE_SCRATCH);
    builder_columns(r, "figures", ROLE_SCRATCH, FIGURE_COUNT, figures);
    r->gamma = r->given_gamma = expr_constant(r->graph, 1);
    if (isfinite(r->c))
        r->given_gamma = builder_scalar(r, "given_gamma", ROLE_SCRATCH);
    if (r->field->unsteady || holds_time(&r->field->wall.node, 1))
        declare_clock(r);
    if (!r->field->why_no_phi)
        declare_invariant(r, "energy");
    declare_invariant(r, "moment");
}

static void add_shared(builder *r)
{
    expr lost = builder_scalar(r, "lost", ROLE_SCRATCH);
    routine *const both[] = {&r->start, &r->step};
    for (int i = 0; i < 2; i++) {
        phase *observe = &both[i]->phases[PHASE_OBSERVE];
        both[i]->phases[both[i]->moves_in].test = ends_safely(r, both[i]);
        phase_set(observe, 3, r->velocity.c, both[i]->report.velocity.c);
        phase_set(observe, 1, &lost, (expr[]){expr_indicator(r->field->wall)});
        observe->test = state_is_finite(r);
    }
    const field *f = r->field;
    if (!expr_never(f->wall))
        add_wall(r);
    expr zero = expr_constant(r->graph, 0);
    if (!f->why_no_phi)
        add_invariant(r, "energy", r->start.report.energy, r->step.report.energy,
                      f->derives_phi ? scalar_at(f->phi, builder_origin(r)) : zero);
    add_invariant(r, "moment", r->start.report.moment, r->step.report.moment, zero);
}

static void build(builder *r, routine *p, program *code)
{
    for (phase *s = p->phases; s < p->phases + PHASE_COUNT; s++) {
        expr time =
            s < p->phases + PHASE_OTHER ? time_at(r, p, r->field_lead) : time_at(r, &r->step, 0);
        set_time(r, &s->test.node, time);
        for (size_t i = 0; i < s->count; i++)
            set_time(r, &s->outputs[i].value, time);
    }
    if (r->status == LARMOR_OK)
        r->status = input_blame(
            r->input, KEY_COUNT,
            program_build(code, r->graph, r->columns->variables, p->phases, PHASE_COUNT, r->error),
            r->error);
    for (int s = 0; s < PHASE_COUNT; s++)
        phase_free(&p->phases[s]);
}

static int first_variable(const column_table *columns, const char *name)
{
    const column *c = column_find(columns, name, "");
    return c ? c->first : 0;
}

static void require(builder *r, const method *m, int ability, input_key key, const char *what)
{
    buffer others = {0};
    for (int row = 0; method_at(row); row++)
        if (method_at(row)->abilities & ability)
            buffer_print(&others, "%s%s", others.length ? ", " : "", method_name(row));
    if (!(m->abilities & ability))
        BUILDER_REFUSE(r, key, "%s cannot follow %s; these can: %s", m->name, what,
                       buffer_text(&others));
    buffer_free(&others);
}

larmor_status assemble(const method *m, const field *f, const larmor_input *input, watching watch,
                       layout *plan, program *start, program *step, larmor_error *error)
{
    *plan = (layout){0};
    builder r = {.name = m->name,
                 .field = f,
                 .input = input,
                 .graph = f->graph,
                 .h = input_signed_step(input),
                 .c = input_is_relativistic(input) ? input->speed_of_light : INFINITY,
                 .watched = watch == WATCHED,
                 .columns = &plan->columns,
                 .warnings = &plan->warnings,
                 .error = error};
    if (f->unsteady)
        require(&r, m, IN_TIME, KEY_METHODS, "a field that depends on time");
    if (isfinite(r.c))
        require(&r, m, RELATIVISTIC, KEY_SPEED_OF_LIGHT, "relativistic particles");
    TRY(r.status);
    declare_shared(&r);
    m->write(&r);
    if (r.status == LARMOR_OK)
        add_shared(&r);
    build(&r, &r.start, start);
    build(&r, &r.step, step);
    plan->given_x = first_variable(r.columns, "given_x");
    plan->given_v = first_variable(r.columns, "given_v");
    plan->given_gamma = first_variable(r.columns, "given_gamma");
    plan->given_step = first_variable(r.columns, "given_step");
    plan->unsolved = first_variable(r.columns, "unsolved");
    plan->lost = first_variable(r.columns, "lost");
    plan->steps_watched = first_variable(r.columns, "steps_watched");
    plan->steps_unwatched = first_variable(r.columns, "steps_unwatched");
    plan->figures = first_variable(r.columns, "figures");
    plan->near_wall = first_variable(r.columns, "near_wall");
    plan->trial_move = first_variable(r.columns, "heading");
    plan->hit_position = first_variable(r.columns, "hit_position");
    plan->hit_time = first_variable(r.columns, "hit_time");
    plan->path_velocity =
        r.path_velocity.c->graph ? (int)expr_node_of(*r.path_velocity.c).value : 0;
    plan->traits = r.traits;
    plan->watched = r.watched;
    return r.status;
}
