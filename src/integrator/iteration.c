/* Fixed-point iteration, each particle by its own test. Two corrections are always made, which
 * gives the rate of convergence; more follow while the next change would still show in d'. */
#include "integrator/iteration.h"

#include <math.h>

typedef struct {
    vec3 trial, correction;
    expr change; /* |correction - the one before|^2 */
} iterate;

static iterate improve(const step_equation *equation, iterate last)
{
    vec3 correction = vec3_with(equation->correction, VAR_TRIAL, last.trial);
    vec3 difference = sub(correction, last.correction);
    return (iterate){.trial = add(equation->guess, times(equation->gain, correction)),
                     .correction = correction,
                     .change = dot(difference, difference)};
}

/* Not negative if the next change, estimated as this one times its ratio to the last, is below
 * four units in the last place of |d'|, which is less than the rounding of the step itself. */
static expr slack_of(const step_equation *equation, iterate last, iterate now)
{
    expr allowed = expr_scale(0x1p-100, dot(now.trial, now.trial));
    expr estimate = expr_power(expr_mul(equation->gain, now.change), 2);
    return expr_sub(expr_mul(allowed, last.change), estimate);
}

/* Not negative if the changes have stopped shrinking at the level of rounding in A1(x + d'). */
static expr stalled(const step_equation *equation)
{
    expr_graph *graph = equation->gain.graph;
    vec3 x = vec3_variable(graph, VAR_NEXT);
    expr change = expr_variable(graph, VAR_CHANGE),
         before = expr_variable(graph, VAR_REVIEWED_CHANGE);
    expr size = add_dot(dot(x, x), equation->guess, equation->guess);
    expr noise = expr_scale(0x1p-84, add_dot(size, equation->noise, equation->noise));
    expr small = expr_sub(noise, expr_mul(expr_power(equation->gain, 2), change));
    return expr_if_not_negative(expr_sub(change, before), small, expr_constant(graph, -1));
}

/* Not negative if a component is infinite or NaN. */
static expr not_finite(vec3 a)
{
    expr_graph *graph = a.c[0].graph;
    expr size = expr_constant(graph, 0);
    for (int i = 0; i < 3; i++)
        size = expr_add(size, expr_call(OP_ABS, &a.c[i]));
    return expr_if_positive(expr_sub(expr_constant(graph, INFINITY), size),
                            expr_constant(graph, -1), expr_constant(graph, 0));
}

static void store(section *s, iterate i, expr slack)
{
    section_set(s, VAR_TRIAL, 3, i.trial.c);
    section_set(s, VAR_CORRECTION, 3, i.correction.c);
    section_set(s, VAR_CHANGE, 1, &i.change);
    section_set(s, VAR_SLACK, 1, &slack);
}

static void write_correction(const step_equation *equation, section *correct)
{
    expr_graph *graph = equation->gain.graph;
    iterate last = {vec3_variable(graph, VAR_TRIAL), vec3_variable(graph, VAR_CORRECTION),
                    expr_variable(graph, VAR_CHANGE)};
    iterate now = improve(equation, last);
    expr solved = expr_variable(graph, VAR_SLACK), slack = slack_of(equation, last, now);
    /* After a wild swing the ratio of changes says nothing, so the change itself must be small. */
    expr small = expr_sub(expr_scale(0x1p-50, dot(now.trial, now.trial)),
                          expr_mul(expr_power(equation->gain, 2), now.change));
    slack = expr_if_not_negative(small, slack, small);
    for (int i = 0; i < 3; i++)
        now.trial.c[i] = expr_if_not_negative(solved, last.trial.c[i], now.trial.c[i]);
    store(correct, now, expr_if_not_negative(solved, solved, slack));
    correct->repeats = true;
}

/* A field that is not finite is the fate "not finite", and no failure to converge. */
static void write_review(const step_equation *equation, section *review)
{
    expr_graph *graph = equation->gain.graph;
    expr zero = expr_constant(graph, 0), slack = expr_variable(graph, VAR_SLACK);
    slack = expr_if_not_negative(stalled(equation), zero, slack);
    slack = expr_if_not_negative(not_finite(equation->guess), zero, slack);
    section_set(review, VAR_SLACK, 1, &slack);
    section_set(review, VAR_REVIEWED_CHANGE, 1, (expr[]){expr_variable(graph, VAR_CHANGE)});
    review->repeats = true;
}

void iteration_write(const step_equation *equation, section sections[SECTION_COUNT])
{
    expr_graph *graph = equation->guess.c[0].graph;
    expr zero = expr_constant(graph, 0);
    section *solve = &sections[SECTION_SOLVE];
    if (vec3_is_zero(equation->correction)) {
        section_set(solve, VAR_TRIAL, 3, equation->guess.c);
        section_set(solve, VAR_SLACK, 1, &zero);
        return;
    }
    iterate first = improve(equation, (iterate){equation->guess, vec3_zero(graph), zero});
    iterate second = improve(equation, first);
    store(solve, second, slack_of(equation, first, second));
    section_set(solve, VAR_REVIEWED_CHANGE, 1, &second.change);
    write_correction(equation, &sections[SECTION_CORRECT]);
    write_review(equation, &sections[SECTION_REVIEW]);
}
