#include "scheme/reporting.h"

#include "model/quantities.h"
#include "model/validity.h"
#include "scheme/alarms.h"
#include "scheme/running.h"

#include <math.h>
#include <stdio.h>

static const column *invariant_column(builder *r, int q, const char *suffix, column_role role,
                                      int parts)
{
    char name[COLUMN_NAME_SIZE];
    snprintf(name, sizeof name, "%s%s", invariant_names[q], suffix);
    return builder_column(r, name, role, parts);
}

/* Whether a quantity that is measured needs the invariant. A centre's v_perp needs both. */
static bool is_measured(const larmor_input *input, int q)
{
    const quantity *all[MAX_QUANTITIES];
    bool holds = false;
    for (int i = input_quantities(input, all) - 1; i >= 0; i--)
        holds |= expr_holds(&all[i]->formula, 1, VARIABLE_ENERGY + q, VARIABLE_ENERGY + q) ||
                 expr_holds(&all[i]->formula, 1, VARIABLE_V_PERP, VARIABLE_V_PERP) ||
                 expr_holds(&all[i]->formula, 1, VARIABLE_HEATING, VARIABLE_PARAMETER - 1);
    return holds;
}

void declare_reported(builder *r)
{
    layout *l = r->layout;
    const bool has_hits = !expr_never(r->field->wall) || r->input->end_count > 0;
    l->position = l->position ? l->position : builder_column(r, "position", ROLE_OBSERVED, 3);
    l->velocity = builder_column(r, "velocity", ROLE_OBSERVED, 3);
    r->velocity = vector_of(r, l->velocity);
    if (has_hits) {
        l->hit_position = builder_column(r, "hit_position", ROLE_OBSERVED, 3);
        l->hit_time = builder_column(r, "hit_time", ROLE_OBSERVED, 1);
        l->hit_velocity = builder_column(r, "hit_velocity", ROLE_OBSERVED, 3);
    }
    for (int q = r->field->why_no_phi ? MOMENT : ENERGY; q < INVARIANT_COUNT; q++) {
        invariant_columns *c = &l->invariants[q];
        c->value = invariant_column(r, q, "", ROLE_TRACKED, 1);
        c->at_start = invariant_column(r, q, "_at_start", role_between_kicks(r), 1);
        c->error = invariant_column(r, q, "_error", ROLE_OBSERVED, 1);
        c->window = invariant_column(r, q, "_window", ROLE_WINDOW, 3);
        if (has_hits && (q == ENERGY || is_measured(r->input, q))) /* for `hit_energy` */
            c->at_hit = invariant_column(r, q, "_at_hit", ROLE_OBSERVED, 1);
    }
}

/* The reported value is `offset` more than the method's formula. The offset stays out of the error,
 * whose digits it would take. So do kicks, which move the value that the error counts from. */
static void write_invariant(builder *r, int q, expr offset)
{
    const invariant_columns *c = &r->layout->invariants[q];
    const expr after_start = r->start.report.invariants[q],
               after_step = r->later.report.invariants[q];
    expr value = variable_of(r, c->value, 0), first = variable_of(r, c->at_start, 0);
    phase *start = r->start.phases, *step = r->later.phases;
    assign(&start[PHASE_OBSERVE], value, expr_add(offset, after_start));
    assign(&start[PHASE_OBSERVE], first, expr_add(offset, after_start));
    assign(&step[PHASE_OBSERVE], value, expr_add(offset, after_step));
    follow_kicks(r, first, after_step);
    if (!expr_is(offset, 0)) {
        value = variable_of(r, invariant_column(r, q, "_local", ROLE_SCRATCH, 1), 0);
        first =
            variable_of(r, invariant_column(r, q, "_local_at_start", role_between_kicks(r), 1), 0);
        assign(&start[PHASE_OBSERVE], value, after_start);
        assign(&start[PHASE_OBSERVE], first, after_start);
        assign(&step[PHASE_OBSERVE], value, after_step);
        follow_kicks(r, first, after_step);
    }

    const expr error = expr_sub(value, first);
    const vec3 window = vector_of(r, c->window);
    assign(&start[PHASE_COMPARE], variable_of(r, c->error, 0), error);
    assign(&step[PHASE_COMPARE], variable_of(r, c->error, 0), error);
    assign_vector(&step[PHASE_CLEAR], window,
                  vec3_constant(r->graph, (double[]){0, INFINITY, -INFINITY}));
    assign_vector(&step[PHASE_PROBE], window,
                  (vec3){{expr_add(window.c[0], error), expr_smaller(error, window.c[1]),
                          expr_larger(error, window.c[2])}});
    if (q == ENERGY)
        probe_energy(r, error);
}

/* From the columns that were observed, as any later value of the same formula is. */
static void write_start_values(builder *r)
{
    const layout *l = r->layout;
    expr point[POINT_SIZE] = {[VARIABLE_T] = r->t};
    for (int i = 0; i < 3; i++) {
        point[VARIABLE_X + i] = r->x.c[i];
        point[VARIABLE_V + i] = r->velocity.c[i];
    }
    for (int q = 0; q < INVARIANT_COUNT; q++)
        point[VARIABLE_ENERGY + q] =
            l->invariants[q].value ? variable_of(r, l->invariants[q].value, 0) : number(r, NAN);
    for (int k = 0; k < l->start_count; k++) {
        expr value =
            quantity_formula(r->field, r->input, l->traits.is_centre, r->input->start_values[k]);
        expr_substitute(&value, 1, 0, POINT_SIZE, point);
        assign(&r->start.phases[PHASE_COMPARE],
               variable_of(r, l->constants[l->parameter_count + k], 0), value);
    }
    start_running(r, point);
}

static void write_observation(builder *r, routine *p)
{
    const layout *l = r->layout;
    phase *observe = &p->phases[PHASE_OBSERVE];
    if (l->position != l->x)
        assign_vector(observe, vector_of(r, l->position), r->x);
    assign_vector(observe, r->velocity, p->report.velocity);
    const column *const of_hit[] = {l->hit_time, l->hit_position, l->hit_velocity,
                                    l->invariants[ENERGY].at_hit, l->invariants[MOMENT].at_hit};
    for (int i = 0; i < 3 + INVARIANT_COUNT; i++)
        for (int k = 0; of_hit[i] && k < of_hit[i]->parts; k++)
            assign(observe, variable_of(r, of_hit[i], k), number(r, NAN));
    observe->test = state_is_finite(r);
}

void write_reported(builder *r)
{
    const field *f = r->field;
    write_observation(r, &r->start);
    write_observation(r, &r->later);
    if (!f->why_no_phi)
        write_invariant(r, ENERGY,
                        f->derives_phi ? scalar_at(f->phi, builder_origin(r)) : number(r, 0));
    write_invariant(r, MOMENT, number(r, 0));
    write_start_values(r);
}
