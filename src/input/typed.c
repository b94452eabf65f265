/* What follows from the formulas of typed methods. */
#include "input/typed.h"

#include "base/hash.h"
#include "text/suggest.h"

#include <stdlib.h>

typedef struct {
    const typed_method *method;
    bool in_start, seen[TYPED_END - TYPED_H];
    typed_needs found;
} search;

static void follow(search *s, vec3 formulas);

static void follow_variable(search *s, int variable)
{
    const typed_method *m = s->method;
    s->found.time |= variable == VARIABLE_T;
    s->found.light |= variable == TYPED_SPEED_OF_LIGHT;
    const int first = variable - (variable - TYPED_STATE) % 3;
    if (variable < TYPED_STATE || s->seen[first - TYPED_H])
        return;
    s->seen[first - TYPED_H] = true;
    if (variable >= TYPED_CALL) {
        const typed_call *c = &m->calls[(variable - TYPED_CALL) / 3];
        s->found.draws |= c->kind >= CALL_UNIFORM;
        follow(s, c->where);
        follow(s, c->along);
        /* A field that changes makes the clock tick in any case. */
        const bool had_time = s->found.time;
        follow(s, (vec3){{c->when, c->when, c->when}});
        s->found.time =
            expr_has_op(c->when, OP_VARIABLE) && expr_node_of(c->when).value == VARIABLE_T
                ? had_time
                : s->found.time;
    } else if (variable >= TYPED_TRIAL) {
        const int k = (variable - TYPED_TRIAL) / 3 % MAX_UNKNOWNS;
        s->found.unknowns |= (uint32_t)1 << k;
        follow(s, m->unknowns[k].guess);
        follow(s, m->unknowns[k].equation);
    } else if (s->in_start)
        follow(s, m->states[(variable - TYPED_STATE) / 3].start);
}

static void follow(search *s, vec3 formulas)
{
    size_t count;
    int32_t *order = expr_walk(formulas.c, 3, &count);
    for (size_t i = 0; i < count; i++) {
        const expr_node node = formulas.c->graph->nodes[order[i]];
        if (node.op == OP_VARIABLE)
            follow_variable(s, (int)node.value);
    }
    free(order);
}

typed_needs needs_of(const typed_method *m, vec3 formulas, bool in_start, typed_needs so_far)
{
    search s = {.method = m, .in_start = in_start, .found = so_far};
    follow(&s, formulas);
    return s.found;
}

int typed_find(const larmor_input *input, const char *name)
{
    for (int k = 0; k < input->typed_count; k++)
        if (is_same_name(input->typed[k].name, name))
            return k;
    return -1;
}

const char *typed_difference(const larmor_input *earlier, const larmor_input *later)
{
    for (int i = 0; i < later->methods.count; i++) {
        const int row = later->methods.rows[i];
        const typed_method *m =
            row >= FIRST_TYPED_ROW ? &later->typed[row - FIRST_TYPED_ROW] : NULL;
        const int k = m ? typed_find(earlier, m->name) : -1;
        if (k >= 0 && earlier->typed[k].meaning != m->meaning)
            return m->name;
    }
    return NULL;
}

static uint64_t with_vector(uint64_t hash, vec3 v)
{
    for (int i = 0; i < 3; i++)
        hash = hash_join(hash, expr_node_of(v.c[i]).hash);
    return hash;
}

static void settle_leaf(typed_method *m)
{
    uint64_t hash = 1;
    for (const typed_state *s = m->states; s < m->states + m->state_count; s++) {
        m->start_needs = needs_of(m, s->start, true, m->start_needs);
        m->step_needs = needs_of(m, s->next, false, m->step_needs);
        hash = with_vector(with_vector(hash_text(hash, s->name), s->start), s->next);
    }
    for (int k = 0; k < FIRST_OWN_STATE; k++) {
        m->report_needs = needs_of(m, m->report[k], false, m->report_needs);
        hash = with_vector(hash, m->report[k]);
    }
    for (const typed_unknown *u = m->unknowns; u < m->unknowns + m->unknown_count; u++)
        hash = with_vector(with_vector(hash, u->guess), u->equation);
    for (const typed_call *c = m->calls; c < m->calls + m->call_count; c++) {
        hash =
            hash_join(hash_join(hash, 2 * c->kind + c->is_derivative), expr_node_of(c->when).hash);
        hash = with_vector(with_vector(hash, c->where), c->along);
    }
    m->meaning = hash;
    m->leaf_steps = 1;
}

static larmor_status settle(larmor_input *input, int k, int depth, larmor_error *error)
{
    typed_method *m = &input->typed[k];
    if (m->leaf_steps > 0)
        return LARMOR_OK;
    m->leaf = m->base == NO_BASE ? k : BASE_BORIS;
    if (m->base == NO_BASE) {
        settle_leaf(m);
        return LARMOR_OK;
    }
    if (depth > input->typed_count)
        return REFUSE_AT(m->where, error, "the bases form a circle, which leads from %s back to it",
                         m->name);
    int steps = m->substep_count;
    if (m->base != BASE_BORIS) {
        const typed_method *base = &input->typed[m->base];
        TRY(settle(input, m->base, depth + 1, error));
        m->leaf = base->leaf;
        m->meaning = base->meaning;
        steps *= base->leaf_steps;
    }
    if (steps > MAX_SUBSTEPS)
        return REFUSE_AT(m->where, error,
                         "a step of %s has %d substeps in all, and the limit is %d", m->name, steps,
                         MAX_SUBSTEPS);
    m->leaf_steps = steps;
    for (int i = 0; i < m->substep_count; i++)
        m->meaning = hash_join(m->meaning, expr_node_of(m->substeps[i]).hash);
    m->meaning = hash_join(m->meaning, (uint64_t)m->substep_count);
    return LARMOR_OK;
}

larmor_status typed_settle(larmor_input *input, larmor_error *error)
{
    for (int k = 0; k < input->typed_count; k++)
        TRY(settle(input, k, 0, error));
    return LARMOR_OK;
}
