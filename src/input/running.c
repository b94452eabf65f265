#include "input/running.h"

#include "base/hash.h"
#include "input/names.h"

/* Along the step, F is taken to be the chord plus 3 curve s (tau - s). */
expr running_formula(const running *r, int k, expr now, expr t)
{
    expr_graph *graph = now.graph;
    const expr so_far = kept_variable(graph, k, KEPT_SO_FAR),
               first = kept_variable(graph, k, KEPT_VALUE),
               tau = expr_sub(t, expr_variable(graph, VARIABLE_STEP_BEGAN)),
               bulge = expr_mul(kept_variable(graph, k, KEPT_CURVE), expr_power(tau, 2)),
               mean = expr_scale(0.5, expr_add(first, now));
    if (r->kind == RUNNING_INTEGRAL)
        return expr_add(so_far, expr_mul(tau, expr_add(mean, expr_scale(0.5, bulge))));
    const expr change = expr_sub(now, first), height = expr_scale(3, bulge),
               vertex = expr_add(
                   mean,
                   expr_scale(0.25, expr_add(height, expr_div(expr_power(change, 2), height))));
    const expr within = expr_if(expr_less(expr_abs(change), expr_abs(height)), vertex, now);
    expr (*extreme)(expr, expr) = r->kind == RUNNING_LEAST ? expr_smaller : expr_larger;
    /* NaN stays. */
    return expr_if(expr_at_most(expr_abs(now), expr_constant(graph, DBL_MAX)),
                   extreme(extreme(now, within), so_far), now);
}

/* Puts formulas in place of what is kept: its values at step 0, or else marks of its meaning. */
static expr without_past(const larmor_input *input, expr f, bool at_start)
{
    expr kept[1 + KEPT_COUNT * MAX_RUNNING] = {expr_variable(
        f.graph, at_start ? VARIABLE_T : VARIABLE_STEP_BEGAN)},
                               starts[MAX_START_VALUES];
    const expr zero = expr_constant(f.graph, 0);
    for (int k = 0; k < input->running_count; k++) {
        const running *r = &input->running[k];
        const expr values[KEPT_COUNT] = {r->kind == RUNNING_INTEGRAL ? zero : r->at_start,
                                         r->at_start, zero};
        for (int part = 0; part < KEPT_COUNT; part++)
            kept[1 + KEPT_COUNT * k + part] =
                at_start ? values[part]
                         : expr_variable(f.graph,
                                         VARIABLE_END +
                                             (int)(hash_join(r->meaning, (uint64_t)part) >> 35));
    }
    for (int k = 0; k < input->start_count; k++)
        starts[k] = at_start ? input->start_values[k]
                             : expr_intern(f.graph, OP_COPY, 0, &input->start_values[k]);
    expr_substitute(&f, 1, VARIABLE_STEP_BEGAN, 1 + KEPT_COUNT * input->running_count, kept);
    expr_substitute(&f, 1, VARIABLE_START, input->start_count, starts);
    return f;
}

uint64_t meaning_of_formula(const larmor_input *input, expr f)
{
    return expr_node_of(without_past(input, f, false)).hash + 1;
}

larmor_status start_value(larmor_input *input, expr f, expr *value, larmor_error *error)
{
    f = without_past(input, f, true);
    int k = 0;
    while (k < input->start_count && input->start_values[k].id != f.id)
        k++;
    if (k == MAX_START_VALUES)
        return REFUSE(error, "more uses of start() than the limit of %d", MAX_START_VALUES);
    input->start_values[k] = f;
    input->start_count += k == input->start_count;
    *value = expr_variable(f.graph, VARIABLE_START + k);
    return LARMOR_OK;
}

larmor_status running_value(larmor_input *input, int kind, expr f, expr *value, larmor_error *error)
{
    const uint64_t identity = hash_join(meaning_of_formula(input, f), (uint64_t)kind);
    int k = 0;
    while (k < input->running_count && input->running[k].meaning != identity)
        k++;
    if (k == MAX_RUNNING)
        return REFUSE(error, "more uses of least(), greatest() and integral() than the limit of %d",
                      MAX_RUNNING);
    input->running[k] = (running){(running_kind)kind, f, without_past(input, f, true), identity};
    input->running_count += k == input->running_count;
    *value = running_formula(&input->running[k], k, f, expr_variable(f.graph, VARIABLE_T));
    return LARMOR_OK;
}
