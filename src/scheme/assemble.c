/* Declares what all methods share, has the method written, and turns its lists into programs. */
#include "scheme/assemble.h"

#include "model/quantities.h"
#include "scheme/alarms.h"
#include "scheme/reporting.h"
#include "scheme/step_control.h"

#include <stdlib.h>

/* For a handle on a column of the builder's own table. */
static column *to_change(builder *r, const column *c)
{
    return &r->layout->table.items[c - r->layout->table.items];
}

static void declare_constants(builder *r)
{
    layout *l = r->layout;
    const bool measures =
        r->purpose == WATCHED || (r->purpose == UNWATCHED && r->input->end_count > 0);
    l->start_count = measures ? r->input->start_count : 0;
    l->constant_count = l->start_count + r->input->parameter_count;
    for (int k = 0; k < l->constant_count; k++) {
        l->constants[k] =
            builder_column(r, k < l->start_count ? "start_value" : "parameter", ROLE_CONSTANT, 1);
        to_change(r, l->constants[k])->unsaved = true;
    }
}

/* The time is a product, and never a long sum. */
static void declare_time(builder *r, const method *m)
{
    layout *l = r->layout;
    const bool has_own_length = method_is_adaptive(m) || r->purpose == RETRACING,
               ticks = r->field->unsteady || alarms_hold_time(r->field, r->input);
    l->clock = builder_column(r, "clock",
                              has_own_length ? ROLE_STATE
                              : ticks        ? ROLE_CACHE
                                             : ROLE_GIVEN,
                              1);
    const expr clock = variable_of(r, l->clock, 0), next = expr_shift(1, clock);
    r->h = r->step;
    r->usual_length = expr_abs(r->step);
    r->t = r->field_time = expr_mul(r->step, clock);
    r->next_t = expr_mul(r->step, next);
    if (!has_own_length) {
        if (ticks)
            set_scalar(&r->later, clock, next);
        return;
    }
    assign(&r->start.phases[PHASE_DERIVE], clock, clock);
    l->elapsed = builder_column(r, "elapsed", ROLE_STATE, 1);
    l->length = builder_column(r, "length", r->purpose == RETRACING ? ROLE_GIVEN : ROLE_SCRATCH, 1);
    const expr elapsed = variable_of(r, l->elapsed, 0);
    set_scalar(&r->start, elapsed, number(r, 0));
    assign(&r->start.phases[PHASE_DERIVE], elapsed, number(r, 0));
    r->h = variable_of(r, l->length, 0);
    r->next_t = expr_add(r->t, expr_add(elapsed, r->h));
    r->t = expr_add(r->t, elapsed);
    if (r->purpose == RETRACING) {
        set_scalar(&r->later, elapsed, expr_add(elapsed, r->h));
        return;
    }
    r->tolerance = input_has(r->input, KEY_TOLERANCE)
                       ? input_number(r->input, r->graph, KEY_TOLERANCE, 0)
                       : number(r, m->tolerance);
    l->goal = builder_column(r, "goal", ROLE_GIVEN, 1);
    l->evaluations = builder_column(r, "evaluations", ROLE_STATE, 1);
    control_begin(r);
}

static void declare_shared(builder *r, const method *m)
{
    layout *l = r->layout;
    l->x =
        builder_column(r, method_is_adaptive(m) ? "substep_position" : "position", ROLE_STATE, 3);
    l->position = method_is_adaptive(m) ? NULL : l->x;
    l->given_x = builder_column(r, "given_x", ROLE_SCRATCH, 3);
    l->given_v = builder_column(r, "given_v", ROLE_SCRATCH, 3);
    l->given_gamma = is_relativistic(r) ? builder_column(r, "given_gamma", ROLE_SCRATCH, 1) : NULL;
    l->failure = builder_column(r, "failure", ROLE_OUTCOME, 1);
    l->steps_watched = builder_column(r, "steps_watched", ROLE_SCRATCH, 1);
    l->steps_unwatched = builder_column(r, "steps_unwatched", ROLE_SCRATCH, 1);
    l->figures = builder_column(r, "figures", ROLE_SCRATCH, FIGURE_COUNT);
    r->x = vector_of(r, l->x);
    r->given_x = vector_of(r, l->given_x);
    r->given_v = vector_of(r, l->given_v);
    r->gamma = number(r, 1);
    r->given_gamma = l->given_gamma ? variable_of(r, l->given_gamma, 0) : r->gamma;
    if (method_is_adaptive(m))
        assign_vector(&r->start.phases[PHASE_DERIVE], r->x, r->x);
    declare_constants(r);
    declare_time(r, m);
    declare_reported(r);
}

/* To replay a long step would cost more than to note each state before it changes. */
static void keep_before(builder *r)
{
    r->layout->table.step_keeps_before = true;
    EACH_COLUMN(c, &r->layout->table)
        for (int k = 0; k < c->parts && c->role == ROLE_STATE; k++)
            set_scalar(&r->later, before(r, variable_of(r, c, k)), variable_of(r, c, k));
}

static void mark_derived(builder *r)
{
    const phase *derive = &r->start.phases[PHASE_DERIVE];
    EACH_COLUMN(c, &r->layout->table)
        for (size_t i = 0; i < derive->count; i++)
            to_change(r, c)->derived |= derive->outputs[i].variable == c->first;
}

/* Puts the time and the parameters in. No variable of a point may be left then. */
static void finish(builder *r, phase *p, expr time)
{
    const layout *l = r->layout;
    const int count = (int)p->count + (p->test.node.graph != NULL),
              parameters = l->constant_count - l->start_count;
    if (count == 0)
        return;
    expr roots[count], from[1 + MAX_PARAMETERS] = {expr_variable(r->graph, VARIABLE_T)},
                                to[1 + MAX_PARAMETERS];
    for (int k = 0; k < parameters; k++) {
        from[1 + k] = expr_variable(r->graph, VARIABLE_PARAMETER + k);
        to[1 + k] = variable_of(r, l->constants[l->start_count + k], 0);
    }
    expr_replace(&time, 1, parameters, from + 1, to + 1);
    to[0] = time;
    for (int i = 0; i < count; i++)
        roots[i] = i < (int)p->count ? p->outputs[i].value : p->test.node;
    expr_replace(roots, count, 1 + parameters, from, to);
    for (int i = 0; i < count; i++) {
        *(i < (int)p->count ? &p->outputs[i].value : &p->test.node) = roots[i];
        p->misassigned |= i < (int)p->count && p->outputs[i].variable < POINT_SIZE;
    }
    if (r->graph->failure)
        return;
    if (p->misassigned)
        builder_fault(r, "it sets something that is no column");
    if (expr_holds(roots, count, 0, POINT_SIZE - 1) ||
        expr_holds(roots, count, l->table.variables, INT32_MAX))
        builder_fault(r, "it reads something that is no column");
}

static void build(builder *r, routine *p, program *code)
{
    for (int s = 0; s < PHASE_COUNT && code && r->status == LARMOR_OK; s++)
        finish(r, &p->phases[s], p == &r->later && s < PHASE_OTHER ? r->field_time : r->t);
    if (code && r->status == LARMOR_OK)
        r->status = input_blame(r->input, KEY_COUNT,
                                program_build(code, r->graph, r->layout->table.variables, p->phases,
                                              PHASE_COUNT, r->error),
                                r->error);
    for (int s = 0; s < PHASE_COUNT; s++)
        phase_free(&p->phases[s]);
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

larmor_status assemble(const method *m, const field *f, const larmor_input *input, purpose why,
                       layout *columns, program *start, program *step, larmor_error *error)
{
    *columns = (layout){.table.variables = POINT_SIZE, .watched = why == WATCHED};
    builder r = {.name = m->name,
                 .field = f,
                 .input = input,
                 .graph = f->graph,
                 .purpose = why,
                 .layout = columns,
                 .step = input_step_formula(input, f->graph),
                 .slowness = input_slowness(input, f->graph),
                 .error = error};
    if (f->unsteady)
        require(&r, m, IN_TIME, KEY_METHODS, "a field that depends on time");
    if (is_relativistic(&r))
        require(&r, m, RELATIVISTIC, KEY_SPEED_OF_LIGHT, "relativistic particles");
    TRY(r.status);
    for (int k = 0; k < input->end_count; k++)
        TRY(quantity_check(f, input, &input->ends[k], error));
    declare_shared(&r, m);
    m->write(&r);
    if (r.status == LARMOR_OK) {
        add_alarms(&r);
        if (why != RETRACING)
            write_reported(&r);
        if (columns->traits.retraces)
            keep_before(&r);
        mark_derived(&r);
    }
    build(&r, &r.start, start);
    build(&r, &r.later, step);
    return r.status;
}
