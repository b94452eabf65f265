/* Each assignment u = F gets a twin du = dF in the same phase. Constants and the step control have
 * no tangent, so an adaptive method's exponent is that of the substeps which it has taken. */
#include "scheme/tangent.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The first tangent, in the given position and velocity. It lies in no plane of symmetry. */
static const double first_tangent[6] = {0.53, -0.41, 0.37, 0.29, 0.47, -0.33};

enum { MAX_LISTS = 2 * (PHASE_OTHER + 2) };

typedef struct {
    builder *builder;
    int variables, list_count;
    phase *lists[MAX_LISTS];
    /* For each variable: whether it may have a tangent, depends on the start, and matters. */
    bool *is_free, *moves, *is_needed;
    expr *tangent;
} pass;

/* The iteration itself is left out, since its tangent needs a test of its own. */
static void find_lists(pass *p, routine *of, int also)
{
    for (int s = 0; s < PHASE_OTHER; s++)
        if (s != PHASE_CORRECT && s != PHASE_REVIEW)
            p->lists[p->list_count++] = &of->phases[s];
    p->lists[p->list_count++] = &of->phases[also];
    p->lists[p->list_count++] = &of->sweep;
}

static expr *values_of(const phase *list, expr_graph *graph)
{
    expr *values = expr_scratch(graph, list->count + 1, sizeof *values);
    for (size_t i = 0; values && i < list->count; i++)
        values[i] = list->outputs[i].value;
    return values;
}

static bool set_flag(bool *flag, bool value)
{
    const bool is_news = value && !*flag;
    *flag |= value;
    return is_news;
}

static int variable_in(const pass *p, expr_node node)
{
    return node.op == OP_VARIABLE && node.value < p->variables ? (int)node.value : VARIABLE_X;
}

/* Hands `moves` on from the inputs to the outputs, and `is_needed` back. Returns whether any is
 * new.
 */
static bool spread(pass *p, const phase *list)
{
    expr_graph *graph = p->builder->graph;
    expr *values = values_of(list, graph);
    size_t count = 0;
    int32_t *order = values && list->count ? expr_walk(values, (int)list->count, &count) : NULL;
    bool *moves = expr_scratch(graph, 2 * graph->count, sizeof *moves), is_news = false;
    if (order && moves) {
        bool *is_needed = moves + graph->count;
        for (size_t i = 0; i < count; i++) {
            const expr_node node = graph->nodes[order[i]];
            moves[order[i]] = p->moves[variable_in(p, node)];
            for (int k = 0; k < expr_ops[node.op].arity && !expr_op_is_level(node.op); k++)
                moves[order[i]] |= moves[node.arg[k]];
        }
        for (const assignment *a = list->outputs; a < list->outputs + list->count; a++) {
            is_news |=
                set_flag(&p->moves[a->variable], moves[a->value.id] && p->is_free[a->variable]);
            is_needed[a->value.id] |= p->is_needed[a->variable];
        }
        for (size_t i = count; i-- > 0;) {
            const expr_node node = graph->nodes[order[i]];
            const int variable = variable_in(p, node);
            is_news |=
                set_flag(&p->is_needed[variable], is_needed[order[i]] && p->is_free[variable]);
            for (int k = 0; k < expr_ops[node.op].arity && !expr_op_is_level(node.op); k++)
                is_needed[node.arg[k]] |= is_needed[order[i]];
        }
    }
    free(moves);
    free(order);
    free(values);
    return is_news;
}

/* A cache's tangent is a state, so that it does not depend on where the particle has paused. */
static void declare_tangents(pass *p, const expr seen[6])
{
    builder *r = p->builder;
    const layout *l = r->layout;
    const column *const end = l->table.items + l->table.count;
    for (const column *c = l->table.items; c < end; c++)
        for (int v = c->first; v < c->first + c->parts; v++) {
            p->is_free[v] = (column_is_stepped(c) || c->role == ROLE_SCRATCH) &&
                            !(r->wish.graph && v == (int)expr_node_of(r->wish).value);
            p->is_needed[v] = p->is_free[v] && expr_holds(seen, 6, v, v);
            p->moves[v] = c == l->given_x || c == l->given_v;
        }
    for (bool is_news = true; is_news;) {
        is_news = false;
        for (int i = 0; i < p->list_count; i++)
            is_news |= spread(p, p->lists[i]);
    }
    for (const column *c = l->table.items; c < end; c++) {
        const column *twin = NULL;
        for (int k = 0, v = c->first; k < c->parts; k++, v++) {
            if (c == l->given_x || c == l->given_v) {
                p->tangent[v] = number(r, first_tangent[3 * (c == l->given_v) + k]);
                continue;
            }
            if (!p->moves[v] || !p->is_needed[v])
                continue;
            if (!twin) {
                int namesakes = 0;
                for (const column *other = l->table.items; other < c; other++)
                    namesakes += strcmp(other->name, c->name) == 0;
                char name[COLUMN_NAME_SIZE];
                snprintf(name, sizeof name, "d%d_%.24s", namesakes % 1000, c->name);
                twin = builder_column(r, name, column_is_stepped(c) ? ROLE_STATE : ROLE_SCRATCH,
                                      c->parts);
                builder_change(r, twin)->is_measure = true;
            }
            p->tangent[v] = variable_of(r, twin, k);
        }
    }
}

/* The twins of a list's assignments. */
static phase twins_of(const pass *p, const phase *list)
{
    phase twins = {0};
    for (const assignment *a = list->outputs; a && a < list->outputs + list->count; a++)
        if (a->variable < p->variables && expr_has_op(p->tangent[a->variable], OP_VARIABLE))
            assign(&twins, p->tangent[a->variable], a->value);
    expr *values = values_of(&twins, p->builder->graph);
    if (values && twins.count > 0)
        expr_differentiate_along(values, (int)twins.count, p->variables, p->tangent);
    for (size_t i = 0; values && i < twins.count; i++)
        twins.outputs[i].value = values[i];
    free(values);
    return twins;
}

static void add_twins(const pass *p, const phase *list, phase *to, expr factor)
{
    phase twins = twins_of(p, list);
    for (size_t i = 0; i < twins.count; i++)
        assign(to, expr_variable(factor.graph, twins.outputs[i].variable),
               expr_mul(factor, twins.outputs[i].value));
    phase_free(&twins);
}

static expr square_of_tangent(const pass *p, vec3 f)
{
    expr_differentiate_along(f.c, 3, p->variables, p->tangent);
    return squared(f);
}

/* An orbit's equation may hold at once where the tangent's does not, as at a point of rest. So the
 * iteration goes on for the tangent alone. Returns 1, or NaN where that has not converged. */
static expr iterate(const pass *p, routine *of)
{
    /* Squares of relative changes: what will do at once, and what after some rounds. */
    const double tolerance = 0x1p-68, noise = 0x1p-44;
    builder *r = p->builder;
    const expr zero = number(r, 0), one = number(r, 1);
    phase twins = twins_of(p, &of->sweep), *solve = &of->phases[PHASE_SOLVE],
          *correct = &of->phases[PHASE_CORRECT], *review = &of->phases[PHASE_REVIEW];
    if (twins.count == 0)
        return one;
    const expr pending = builder_scalar(r, "tangent_pending", ROLE_SCRATCH),
               last_change = builder_scalar(r, "tangent_change", ROLE_SCRATCH);
    const condition was_done = expr_not(expr_positive(pending));
    expr change = zero, size = zero, first_size = zero;
    for (const assignment *a = twins.outputs; a < twins.outputs + twins.count; a++) {
        const expr trial = expr_variable(r->graph, a->variable);
        change = expr_add(change, expr_power(expr_sub(a->value, trial), 2));
        size = expr_add(size, expr_power(a->value, 2));
        assign(correct, trial, expr_if(was_done, trial, a->value));
        for (const assignment *b = solve->outputs; b < solve->outputs + solve->count; b++)
            if (b->variable == a->variable)
                first_size = expr_add(first_size, expr_power(b->value, 2));
    }
    phase_free(&twins);
    change = expr_div(change, size);
    assign(correct, last_change, change);

    /* After two rounds, the next change is estimated as the last times its ratio to the first. */
    condition at_once = expr_truth(r->graph, false);
    if (of->changes->c->graph)
        at_once = expr_not(expr_less(
            expr_scale(tolerance, expr_mul(first_size, square_of_tangent(p, of->changes[0]))),
            expr_power(square_of_tangent(p, of->changes[1]), 2)));
    solve->test = expr_and(solve->test, at_once);
    correct->test = expr_or(
        was_done, expr_and(correct->test, expr_not(expr_less(number(r, tolerance), change))));
    review->test = expr_or(
        was_done, expr_and(review->test, expr_not(expr_less(number(r, noise), last_change))));
    for (phase *s = solve; s <= review; s++)
        assign(s, pending, expr_if(s->test, zero, one));
    return expr_if(was_done, one, number(r, NAN));
}

/* Powers of two keep the tangent within the range of a double, and change none of its digits. A
 * step only tests the size, and PHASE_RECHECK does the rest. */
static void write_rescaling(const pass *p, expr doublings)
{
    const int bits = 100;
    builder *r = p->builder;
    phase kept = {0}, *recheck = &r->later.phases[PHASE_RECHECK];
    expr size = number(r, 0);
    EACH_COLUMN(c, &r->layout->table)
        for (int v = c->first; column_is_stepped(c) && v < c->first + c->parts && v < p->variables;
             v++)
            if (!expr_is(p->tangent[v], 0)) {
                assign(&kept, p->tangent[v], p->tangent[v]);
                size = expr_add(size, expr_power(p->tangent[v], 2));
            }
    const condition large = expr_less(number(r, ldexp(1, 2 * bits)), size),
                    small = expr_less(size, number(r, ldexp(1, -2 * bits)));
    const expr factor = expr_if(large, number(r, ldexp(1, -bits)),
                                expr_if(small, number(r, ldexp(1, bits)), number(r, 1)));
    for (size_t i = 0; i < kept.count; i++)
        assign(recheck, kept.outputs[i].value, expr_mul(factor, kept.outputs[i].value));
    phase_free(&kept);
    set_scalar(&r->start, doublings, number(r, 0));
    assign(recheck, doublings,
           expr_add(doublings, expr_if(large, number(r, bits),
                                       expr_if(small, number(r, -bits), number(r, 0)))));
    r->needs_recheck = expr_or(large, small);
}

static void write_routine(const pass *p, routine *of)
{
    const expr one = number(p->builder, 1);
    for (int s = 0; s <= PHASE_SOLVE; s++)
        add_twins(p, &of->phases[s], &of->phases[s], one);
    const expr factor = iterate(p, of);
    add_twins(p, &of->phases[PHASE_COMMIT], &of->phases[PHASE_COMMIT], factor);
}

/* lambda = (n ln 2 + ln(length/first length))/|t| */
static void write_exponent(const pass *p, const expr seen[6], expr doublings)
{
    builder *r = p->builder;
    const expr first = builder_scalar(r, "first_tangent", ROLE_CONSTANT),
               square = expr_add(square_of_tangent(p, (vec3){{seen[0], seen[1], seen[2]}}),
                                 square_of_tangent(p, (vec3){{seen[3], seen[4], seen[5]}}));
    const expr growth = expr_add(expr_scale(M_LN2, doublings),
                                 expr_scale(0.5, expr_apply(OP_LOG, expr_div(square, first))));
    r->layout->lyapunov = builder_column(r, "lyapunov", ROLE_OBSERVED, 1);
    const expr exponent = variable_of(r, r->layout->lyapunov, 0);
    assign(&r->start.phases[PHASE_COMPARE], first, square);
    assign(&r->start.phases[PHASE_COMPARE], exponent, number(r, NAN));
    assign(&r->later.phases[PHASE_COMPARE], exponent, expr_div(growth, expr_abs(r->t)));
}

/* The position and the velocity, in one state: where the velocity needs two, both are this one. */
static void find_seen(const builder *r, expr seen[6])
{
    for (int i = 0; i < 3; i++) {
        seen[i] = r->x.c[i];
        seen[3 + i] = r->later.report.velocity.c[i];
    }
    EACH_COLUMN(c, &r->layout->table)
        for (int k = 0; k < c->parts && column_is_stepped(c); k++)
            expr_substitute(seen, 6, c->before + k, 1, (expr[]){variable_of(r, c, k)});
}

void write_tangent(builder *r)
{
    const size_t variables = (size_t)r->layout->table.variables;
    pass p = {.builder = r,
              .variables = (int)variables,
              .is_free = expr_scratch(r->graph, 3 * variables, sizeof(bool)),
              .tangent = expr_scratch(r->graph, variables, sizeof(expr))};
    if (p.is_free && p.tangent) {
        p.moves = p.is_free + variables;
        p.is_needed = p.moves + variables;
        for (size_t v = 0; v < variables; v++)
            p.tangent[v] = number(r, 0);
        expr seen[6];
        find_seen(r, seen);
        find_lists(&p, &r->start, PHASE_DERIVE);
        find_lists(&p, &r->later, PHASE_LOAD);
        declare_tangents(&p, seen);

        const column *count = builder_column(r, "doublings", ROLE_STATE, 1);
        builder_change(r, count)->is_measure = true;
        const expr one = number(r, 1), doublings = variable_of(r, count, 0);
        phase *start = r->start.phases;
        write_routine(&p, &r->start);
        add_twins(&p, &start[PHASE_DERIVE], &start[PHASE_DERIVE], one);
        add_twins(&p, &r->later.phases[PHASE_LOAD], &start[PHASE_COMPARE], one);
        write_routine(&p, &r->later);
        write_rescaling(&p, doublings);
        write_exponent(&p, seen, doublings);
    }
    free(p.is_free);
    free(p.tangent);
}
