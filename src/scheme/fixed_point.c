#include "scheme/fixed_point.h"

#include <stdlib.h>

/* Two units in the last place; and sixteen, for changes that have stopped shrinking. */
static const double tolerance = 0x1p-51, rounding = 0x1p-48;

/* The size of the terms whose rounding shows in a value. */
static expr noise_rule(expr f, const expr *noises, void *context)
{
    (void)context;
    const expr a = expr_arg(f, 0), b = expr_arg(f, 1);
    switch (expr_node_of(f).op) {
    case OP_ADD: return expr_add(noises[0], noises[1]);
    case OP_MUL:
        return expr_add(expr_mul(noises[0], expr_abs(b)), expr_mul(expr_abs(a), noises[1]));
    case OP_IF: return expr_if((condition){a}, noises[1], noises[2]);
    default: return expr_ops[expr_node_of(f).op].is_condition ? f : expr_abs(f);
    }
}

static expr size_of(vec3 v, int parts)
{
    expr sum = expr_abs(v.c[0]);
    for (int i = 1; i < parts; i++)
        sum = expr_add(sum, expr_abs(v.c[i]));
    return sum;
}

/* It does not hold between two infinities. */
static condition is_below(expr change, double share, expr size)
{
    return expr_at_most(expr_constant(size.graph, 0), expr_sub(expr_scale(share, size), change));
}

condition fixed_point_write(builder *r, routine *p, const unknown *all, int count)
{
    if (count == 0)
        return expr_truth(r->graph, true);
    phase *solve = &p->phases[PHASE_SOLVE], *correct = &p->phases[PHASE_CORRECT],
          *review = &p->phases[PHASE_REVIEW];
    const expr failure = variable_of(r, r->layout->failure, 0), zero = number(r, 0),
               unsolved = number(r, LARMOR_UNSOLVED);
    const column *changes = builder_column(r, "changes", ROLE_SCRATCH, count);
    const condition was_solved = expr_not(expr_positive(failure));
    condition holds = expr_truth(r->graph, true), stalled = holds;
    for (int k = 0; k < count; k++) {
        const unknown *u = &all[k];
        const expr change = size_of(sub(u->improved, u->trial), u->parts),
                   last_change = variable_of(r, changes, k);
        vec3 noise = u->improved;
        expr_map(noise.c, 3, noise_rule, NULL);
        for (int i = 0; i < u->parts; i++) {
            assign(solve, u->trial.c[i], u->guess.c[i]);
            assign(&p->sweep, u->trial.c[i], u->improved.c[i]);
            assign(correct, u->trial.c[i], expr_if(was_solved, u->trial.c[i], u->improved.c[i]));
        }
        assign(correct, last_change, change);
        holds = expr_and(holds, is_below(change, tolerance, size_of(u->improved, u->parts)));
        /* Where terms cancel, their size counts and not that of their sum. */
        stalled =
            expr_and(stalled, is_below(change, 1,
                                       expr_mul(expr_if(is_below(last_change, 1.05, change),
                                                        number(r, rounding), number(r, tolerance)),
                                                expr_larger(size_of(noise, u->parts),
                                                            size_of(u->improved, u->parts)))));
    }
    assign(solve, failure, unsolved);
    solve->test = expr_truth(r->graph, false);
    correct->test = expr_or(was_solved, holds);
    review->test = expr_or(was_solved, stalled);
    assign(correct, failure, expr_if(correct->test, zero, unsolved));
    assign(review, failure, expr_if(review->test, zero, unsolved));
    correct->reuses = true;
    return was_solved;
}
