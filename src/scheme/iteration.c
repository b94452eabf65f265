/* Fixed-point iteration, each particle by its own test. Two corrections are always made, which
 * gives the rate of convergence; more follow while the next change would still show in d'. */
#include "scheme/iteration.h"

#include <math.h>

/* These are squares of lengths, relative to the square of the displacement or of what cancels. */
/* Four units in the last place, which is less than the rounding of the step itself. */
static const double tolerance = 0x1p-50 * 0x1p-50;
/* Half the digits. After a wild swing the ratio of two changes says nothing, so the last change
 * must itself be this small. */
static const double settled = 0x1p-25 * 0x1p-25;
/* A thousand units in the last place: what rounding in a long formula for A1 may add up to. */
static const double rounding = 0x1p-42 * 0x1p-42;

iteration iteration_declare(builder *r)
{
    iteration columns = {.unsolved = variable_of(r, r->layout->failure, 0)};
    columns.trial = builder_vector(r, "trial", ROLE_SCRATCH);
    columns.change = builder_scalar(r, "change", ROLE_SCRATCH);
    columns.change_at_review = builder_scalar(r, "change_at_review", ROLE_SCRATCH);
    return columns;
}

static iteration improve(const iteration *columns, const step_equation *equation, vec3 last)
{
    const int unknown = (int)expr_node_of(columns->trial.c[0]).value;
    const vec3 correction = vec3_with(equation->correction, unknown, last),
               trial = add(equation->guess, times(equation->gain, correction));
    return (iteration){.trial = trial, .change = squared(sub(trial, last))};
}

/* a <= b, except that it does not hold between two infinities. */
static condition within(expr a, expr b)
{
    return expr_at_most(expr_constant(a.graph, 0), expr_sub(b, a));
}

/* The next change is estimated as this one times its ratio to the last. */
static condition converged(iteration last, iteration now)
{
    return within(expr_power(now.change, 2),
                  expr_mul(expr_scale(tolerance, squared(now.trial)), last.change));
}

/* The same after two corrections, with |d . c| for |d| |c|. That is no larger, and half the work.
 */
static condition converged_at_once(vec3 guess, iteration first, iteration second)
{
    return within(second.change,
                  expr_scale(sqrt(tolerance), expr_abs(dot(first.trial, sub(first.trial, guess)))));
}

static condition was_solved(const iteration *columns)
{
    return expr_not(expr_positive(columns->unsolved));
}

static void set_solved(phase *s, const iteration *columns, condition solved)
{
    expr_graph *graph = solved.node.graph;
    phase_set(
        s, 1, &columns->unsolved,
        (expr[]){expr_if(solved, expr_constant(graph, 0), expr_constant(graph, LARMOR_UNSOLVED))});
    s->test = solved;
}

static void set_iterate(phase *s, const iteration *columns, iteration now)
{
    phase_set(s, 3, columns->trial.c, now.trial.c);
    phase_set(s, 1, &columns->change, &now.change);
}

static void write_correction(const iteration *columns, const step_equation *equation, phase *s)
{
    iteration now = improve(columns, equation, columns->trial);
    condition solved = expr_and(converged(*columns, now),
                                within(now.change, expr_scale(settled, squared(now.trial))));
    for (int i = 0; i < 3; i++)
        now.trial.c[i] = expr_if(was_solved(columns), columns->trial.c[i], now.trial.c[i]);
    set_iterate(s, columns, now);
    set_solved(s, columns, expr_or(was_solved(columns), solved));
    s->reuses = true;
}

/* Corrections cannot help where the changes have stopped shrinking at the level of rounding in
 * A1(x + d'). Nor can they where the field is not finite, which is a fate of its own. */
static void write_review(const iteration *columns, const step_equation *equation, vec3 x, phase *s)
{
    vec3 guess = equation->guess;
    expr size = add_dot(add_dot(dot(x, x), guess, guess), equation->noise, equation->noise);
    condition stalled = expr_and(within(columns->change_at_review, columns->change),
                                 within(columns->change, expr_scale(rounding, size)));
    condition finite = expr_finite(
        expr_add(expr_add(expr_abs(guess.c[0]), expr_abs(guess.c[1])), expr_abs(guess.c[2])));
    set_solved(s, columns, expr_or(was_solved(columns), expr_or(stalled, expr_not(finite))));
    phase_set(s, 1, &columns->change_at_review, &columns->change);
    s->reuses = true;
}

void iteration_write(const iteration *columns, const step_equation *equation, vec3 x, routine *p)
{
    phase *solve = &p->phases[PHASE_SOLVE];
    if (vec3_is_zero(equation->correction)) {
        phase_set(solve, 3, columns->trial.c, equation->guess.c);
        return;
    }
    const iteration first = improve(columns, equation, equation->guess),
                    second = improve(columns, equation, first.trial);
    assign_vector(&p->sweep, columns->trial, improve(columns, equation, columns->trial).trial);
    p->changes[0] = sub(first.trial, equation->guess);
    p->changes[1] = sub(second.trial, first.trial);
    set_iterate(solve, columns, second);
    set_solved(solve, columns, converged_at_once(equation->guess, first, second));
    phase_set(solve, 1, &columns->change_at_review, &second.change);
    write_correction(columns, equation, &p->phases[PHASE_CORRECT]);
    write_review(columns, equation, x, &p->phases[PHASE_REVIEW]);
}
