#include "scheme/running.h"

#include "input/running.h"
#include "model/quantities.h"
#include "scheme/path.h"

#include <inttypes.h>
#include <stdio.h>

/* A stored result knows a column by its name, whatever the order of the input's lines. */
static void name_column(char name[COLUMN_NAME_SIZE], const running *q, int part)
{
    static const char *const parts[] = {"so_far", "first", "curve", "last"};
    snprintf(name, COLUMN_NAME_SIZE, "%s_%016" PRIx64, parts[part], q->meaning);
}

void declare_running(builder *r)
{
    char name[COLUMN_NAME_SIZE];
    r->running_count = r->input->running_count;
    if (r->running_count > 0)
        builder_constant(r, "step_began", ROLE_STATE, VARIABLE_STEP_BEGAN);
    for (int k = 0; k < r->running_count; k++) {
        for (int part = 0; part < KEPT_COUNT; part++) {
            name_column(name, &r->input->running[k], part);
            builder_constant(r, name, ROLE_STATE, VARIABLE_KEPT + KEPT_COUNT * k + part);
        }
        name_column(name, &r->input->running[k], KEPT_COUNT);
        const column *last = builder_column(r, name, ROLE_STATE, 1);
        builder_change(r, last)->is_measure = true;
        r->running_value[k] = variable_of(r, last, 0);
    }
}

static expr kept(const builder *r, int k, int part)
{
    return with_constants(r, kept_variable(r->graph, k, part));
}

static expr at_point(const builder *r, expr of_input, const expr point[POINT_SIZE])
{
    expr f = with_constants(
        r, quantity_formula(r->field, r->input, r->layout->traits.is_centre, of_input));
    expr_substitute(&f, 1, 0, POINT_SIZE, point);
    return f;
}

/* What a step began with is done with, once F is `now` at the time t. */
static expr so_far_with(const builder *r, int k, expr now, expr t)
{
    /* No column may be in a formula while it gets its constants. */
    const expr stand_ins[] = {expr_variable(r->graph, VARIABLE_X),
                              expr_variable(r->graph, VARIABLE_T)};
    expr so_far =
        with_constants(r, running_formula(&r->input->running[k], k, stand_ins[0], stand_ins[1]));
    expr_replace(&so_far, 1, 2, stand_ins, (expr[]){now, t});
    return so_far;
}

/* A kick is like a step that takes no time. */
static void pass_kick(builder *r, expr began)
{
    phase *kicked = &r->later.phases[PHASE_KICKED];
    expr point[POINT_SIZE];
    point_after(r, &r->later, HELD_INVARIANTS, point);
    for (int i = 0; i < 3 && r->layout->traits.is_centre; i++)
        for (const assignment *a = kicked->outputs; a < kicked->outputs + kicked->count; a++)
            if (expr_variable(r->graph, a->variable).id == r->later.report.velocity.c[i].id)
                point[VARIABLE_V + i] = a->value;
    assign(kicked, began, r->t);
    for (int k = 0; k < r->running_count; k++) {
        const expr value = at_point(r, r->input->running[k].formula, point);
        assign(kicked, kept(r, k, KEPT_SO_FAR), so_far_with(r, k, r->running_value[k], r->t));
        assign(kicked, kept(r, k, KEPT_VALUE), value);
        assign(kicked, kept(r, k, KEPT_CURVE), number(r, 0));
        assign(kicked, r->running_value[k], value);
    }
}

/* A method of high order also has F in the middle of the step. The extremes of a fixed step are
 * those at its ends. */
void write_running(builder *r)
{
    if (r->running_count == 0)
        return;
    const expr began = with_constants(r, expr_variable(r->graph, VARIABLE_STEP_BEGAN)), t = r->t;
    const path_formulas way = path_of_step(r, HELD_VELOCITY | HELD_INVARIANTS),
                        half = path_between(&way, number(r, 0), number(r, 0.5));
    expr duration = duration_of_step(r);
    look_ahead(r, &duration, 1);
    set_scalar(&r->later, began, t);
    if (is_kicked(r))
        pass_kick(r, began);
    for (int k = 0; k < r->running_count; k++) {
        const running *q = &r->input->running[k];
        const expr first = r->running_value[k];
        expr values[] = {at_point(r, q->formula, way.to), at_point(r, q->formula, half.to)};
        look_ahead(r, values, 2);
        const expr bulge = expr_sub(values[1], expr_scale(0.5, expr_add(first, values[0]))),
                   curve = expr_div(expr_scale(4.0 / 3, bulge), expr_power(duration, 2));
        const bool bends =
            q->kind == RUNNING_INTEGRAL ? r->layout->traits.retraces : is_adaptive(r);
        set_scalar(&r->later, kept(r, k, KEPT_SO_FAR), so_far_with(r, k, first, t));
        set_scalar(&r->later, kept(r, k, KEPT_VALUE), first);
        set_scalar(&r->later, kept(r, k, KEPT_CURVE),
                   bends ? expr_if(expr_finite(curve), curve, number(r, 0)) : number(r, 0));
        set_scalar(&r->later, first, values[0]);
    }
}

void start_running(builder *r, const expr point[POINT_SIZE])
{
    phase *start = &r->start.phases[PHASE_COMPARE];
    if (r->running_count > 0)
        assign(start, with_constants(r, expr_variable(r->graph, VARIABLE_STEP_BEGAN)), r->t);
    for (int k = 0; k < r->running_count; k++) {
        const running *q = &r->input->running[k];
        const expr value = at_point(r, q->at_start, point);
        assign(start, kept(r, k, KEPT_SO_FAR), q->kind == RUNNING_INTEGRAL ? number(r, 0) : value);
        assign(start, kept(r, k, KEPT_VALUE), value);
        assign(start, kept(r, k, KEPT_CURVE), number(r, 0));
        assign(start, r->running_value[k], value);
    }
}
