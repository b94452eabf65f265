/* Declares what all methods share, has the method written, and turns its lists into programs. */
#include "scheme/assemble.h"

#include "input/backgrounds.h"
#include "model/quantities.h"
#include "scheme/alarms.h"
#include "scheme/hoist.h"
#include "scheme/kick.h"
#include "scheme/reporting.h"
#include "scheme/running.h"
#include "scheme/step_control.h"
#include "scheme/tangent.h"

#include <stdlib.h>

static void declare_constants(builder *r)
{
    layout *l = r->layout;
    const bool measures =
        r->purpose == WATCHED || (r->purpose == UNWATCHED && r->input->end_count > 0);
    l->parameter_count = r->input->parameter_count;
    l->start_count = measures ? r->input->start_count : 0;
    for (int k = 0; k < l->parameter_count; k++)
        builder_constant(r, "parameter", ROLE_CONSTANT, VARIABLE_PARAMETER + k);
    for (int k = 0; k < l->start_count; k++)
        builder_constant(r, "start_value", ROLE_CONSTANT, VARIABLE_START + k);
    if (measures)
        declare_running(r);
    if (r->input->scan.rank > 0 && r->purpose == WATCHED)
        l->chosen = builder_column(r, "chosen", ROLE_SCRATCH, 1);
}

static bool measures_chaos(const builder *r) { return r->purpose == WATCHED && r->input->lyapunov; }

/* The time is a product, and never a long sum. */
static void declare_time(builder *r, const method *m)
{
    layout *l = r->layout;
    const bool has_own_length = method_is_adaptive(m) || r->purpose == RETRACING,
               ticks = r->field->unsteady || m->counts_steps || measures_chaos(r) ||
                       r->input->running_count > 0 ||
                       backgrounds_hold(r->input, VARIABLE_X, VARIABLE_T) ||
                       alarms_hold_time(r->field, r->input);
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
    declare_kicks(r);
    if (is_adaptive(r))
        control_begin(r);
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
            builder_change(r, c)->derived |= derive->outputs[i].variable == c->first;
}

/* The points of a scan pause at different steps, and a pause must leave other lanes as they are. */
static void pause_chosen_lanes(builder *r)
{
    static const int phases[] = {PHASE_CLEAR, PHASE_PROBE, PHASE_KEEP};
    for (int i = 0; r->layout->chosen && i < COUNT_OF(phases); i++)
        assign_only_where(&r->later.phases[phases[i]],
                          expr_positive(variable_of(r, r->layout->chosen, 0)));
}

/* Puts the time and the parameters in. No variable of a point may be left then. */
static void finish(builder *r, phase *p, expr time, hoisting *hoisted)
{
    const layout *l = r->layout;
    const int count = (int)p->count + (p->test.node.graph != NULL), parameters = l->parameter_count;
    if (count == 0)
        return;
    expr roots[count], columns[MAX_PARAMETERS];
    for (int k = 0; k < parameters; k++)
        columns[k] = variable_of(r, l->constants[k], 0);
    for (int i = 0; i < count; i++)
        roots[i] = i < (int)p->count ? p->outputs[i].value : p->test.node;
    expr_substitute(roots, count, VARIABLE_T, 1, &time);
    if (hoisted)
        hoist(r, hoisted, roots, count);
    if (parameters > 0)
        expr_substitute(roots, count, VARIABLE_PARAMETER, parameters, columns);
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
    hoisting hoisted = {0};
    const bool hoists = p == &r->later && r->layout->chosen;
    for (int s = 0; s < PHASE_COUNT && code && r->status == LARMOR_OK; s++)
        finish(r, &p->phases[s], p == &r->later && s < PHASE_OTHER ? r->field_time : r->t,
               hoists && s <= PHASE_OBSERVE ? &hoisted : NULL);
    if (code && r->status == LARMOR_OK)
        r->status = input_blame(r->input, KEY_COUNT,
                                program_build(code, r->graph, r->layout->table.variables, p->phases,
                                              PHASE_COUNT, r->error),
                                r->error);
    for (int s = 0; s < PHASE_COUNT; s++)
        phase_free(&p->phases[s]);
    phase_free(&p->sweep);
}

static void require(builder *r, const method *m, int ability, input_key key, const char *what)
{
    buffer others = {0};
    for (int row = 0; method_at(row); row++)
        if (method_at(row)->abilities & ability)
            buffer_print(&others, "%s%s", others.length ? ", " : "", method_name(row));
    if (!(m->abilities & ability))
        BUILDER_REFUSE(r, key, "%s cannot follow %s%s; these can: %s", m->name, what,
                       m->typed && ability == RELATIVISTIC
                           ? ", since its lines do not hold speed_of_light"
                           : "",
                       buffer_text(&others));
    buffer_free(&others);
}

larmor_status assemble(const method *m, const field *f, const larmor_input *input, purpose why,
                       layout *columns, program *start, program *step, larmor_error *error)
{
    *columns = (layout){.table.variables = POINT_SIZE, .watched = why == WATCHED};
    builder r = {.name = m->name,
                 .typed = m->typed,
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
    if (f->background_count > 0)
        require(&r, m, COLLIDES, KEY_METHODS, "particles that collide");
    TRY(r.status);
    for (int k = 0; k < input->end_count; k++)
        TRY(quantity_check(f, input, &input->ends[k], error));
    declare_shared(&r, m);
    m->write(&r);
    if (r.status == LARMOR_OK && columns->traits.check_point && input->scan.rank == 0)
        r.status = columns->traits.check_point(f, input, m->name, &columns->warnings, error);
    if (r.status == LARMOR_OK) {
        if (measures_chaos(&r))
            write_tangent(&r);
        write_running(&r);
        add_alarms(&r);
        if (why != RETRACING)
            write_reported(&r);
        write_kicks(&r);
        if (columns->traits.retraces)
            keep_before(&r);
        mark_derived(&r);
        pause_chosen_lanes(&r);
    }
    build(&r, &r.later, step);
    build(&r, &r.start, start);
    return r.status;
}
