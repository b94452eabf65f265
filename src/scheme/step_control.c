/* docs/methods.md has the rules. They use square roots, which give the same bits everywhere. */
#include "scheme/step_control.h"

#include <math.h>

/* A particle has a stock of attempts, and is unsolved once that is used up. Progress fills it
 * again: so many for a whole step, and so many for each radian that its velocity turns. */
static const double full_stock = 1e5, for_a_step = 1e6, for_a_radian = 1e3;

/* Shorter substeps than this share of a step are no progress: there would be 10^12 of them. */
static const double endless = 0x1p-40;

/* Where rounding allows no shorter substep, as across a jump of the field, this error will do. */
static const double loose_tolerance = 1e-6;

static expr sense_of(const builder *r) { return number(r, r->input->end_time < 0 ? -1 : 1); }

static void move_clock(builder *r, expr reached)
{
    const expr clock = variable_of(r, r->layout->clock, 0),
               elapsed = variable_of(r, r->layout->elapsed, 0);
    const condition lands = expr_at_most(expr_abs(r->step), expr_abs(reached));
    set_scalar(&r->later, clock, expr_add(clock, expr_indicator(lands)));
    set_scalar(&r->later, elapsed, expr_if(lands, number(r, 0), reached));
    set_scalar(&r->later, r->longest, expr_larger(expr_abs(r->h), r->longest));
}

/* The end of the step, or a kick within it. */
static expr next_stop(const builder *r)
{
    const layout *l = r->layout;
    return l->kick_clock
               ? expr_if(expr_less(variable_of(r, l->clock, 0), variable_of(r, l->kick_clock, 0)),
                         r->step, variable_of(r, l->kick_elapsed, 0))
               : r->step;
}

/* The way to there is cut into equal parts. An attempt's length is a difference of times, so
 * rounding takes nothing from it. */
void control_begin(builder *r)
{
    layout *l = r->layout;
    const expr whole = expr_abs(r->step), elapsed = variable_of(r, l->elapsed, 0);
    r->wish = derived_state(r, "substep", whole);
    r->longest = derived_state(r, "longest_substep", number(r, 0));
    r->usual_length = expr_if(expr_positive(r->longest), r->longest, whole);

    const expr stop = next_stop(r), left = expr_sub(stop, elapsed);
    const expr parts =
        expr_scale(-1, expr_apply(OP_FLOOR, expr_div(expr_scale(-1, expr_abs(left)), r->wish)));
    const expr reached = expr_if(expr_less(number(r, 1), parts),
                                 expr_add(elapsed, expr_call(OP_DIV, (expr[]){left, parts})), stop);
    phase *begin = &r->later.phases[PHASE_BEGIN];
    const expr end = builder_scalar(r, "end_of_attempt", ROLE_SCRATCH);
    assign(begin, end, reached);
    assign(begin, r->h, expr_sub(reached, elapsed));
    move_clock(r, end);
}

static expr largest_of(const expr *values, int count)
{
    expr largest = expr_abs(values[0]);
    for (int i = 1; i < count; i++)
        largest = expr_larger(expr_abs(values[i]), largest);
    return largest;
}

static expr speed_before(const attempt *a)
{
    const expr largest = largest_of(a->from + 3, a->size - 3);
    return expr_is(a->speed, 0) ? largest : expr_larger(a->speed, largest);
}

expr attempt_speed(const attempt *a)
{
    return expr_larger(largest_of(a->to + 3, a->size - 3), speed_before(a));
}

/* 1 over the speeds that the velocities and the position are judged by. With relativity the first
 * are momenta. */
typedef struct {
    expr velocities, position;
} per_speed;

/* That of the position counts over the longest substep so far, since an error for each unit of time
 * would stall at a kink of the field. */
static expr relative_square(const builder *r, const expr *errors, int size, per_speed unit)
{
    const expr per_length = expr_div(unit.position, expr_larger(r->longest, expr_abs(r->h)));
    expr sum = number(r, 0);
    for (int i = 0; i < size; i++)
        sum =
            expr_add(sum, expr_power(expr_mul(errors[i], i < 3 ? per_length : unit.velocities), 2));
    return sum;
}

/* The square of the relative error, or NaN. The estimate is that of a lower order than the step's.
 * Where the rates are smooth, its ratio to a coarser one tells how much better the step is. */
static expr error_squared(const builder *r, const attempt *a, per_speed unit)
{
    const expr fine = relative_square(r, a->error, a->size, unit),
               coarse = relative_square(r, a->coarse_error, a->size, unit);
    expr end = number(r, 0), error = fine;
    for (int i = 0; i < a->size; i++)
        end = expr_add(end, expr_add(a->to[i], a->rate_to[i]));
    if (!expr_is(coarse, 0))
        error = expr_mul(fine, expr_div(fine, expr_shift(1e-300, expr_add(fine, coarse))));
    return expr_if(expr_finite(end), error, number(r, NAN));
}

/* The shortest substeps that change the time, and the position too. */
typedef struct {
    expr time, both;
} grains;

static grains grains_of(const builder *r, expr per_speed_of_position)
{
    const expr whole = expr_abs(r->step),
               time = expr_scale(0x1p-50, expr_add(expr_abs(r->t), expr_scale(0x1p-30, whole))),
               position =
                   expr_scale(0x1p-52, expr_mul(largest_of(r->x.c, 3), per_speed_of_position));
    return (grains){time, expr_larger(expr_smaller(position, expr_scale(0x1p-24, whole)), time)};
}

/* `ratio` is the square of the error over the tolerance. */
static void choose_next(builder *r, expr ratio, condition accepted, expr shortest)
{
    const double safety = 0.8, shrinking = 0.2, growing = 2;
    const expr growth = derived_state(r, "growth", number(r, growing)), one = number(r, 1);
    expr root = expr_shift(1e-60, ratio);
    for (int i = 0; i < 4; i++)
        root = expr_apply(OP_COPY, square_root(root)); /* so that they do not become one power */
    const expr factor = expr_smaller(expr_larger(quotient(safety, root), number(r, shrinking)),
                                     expr_if(accepted, growth, number(r, safety)));
    const expr least = expr_if(expr_at_most(one, factor), r->wish, shortest);
    set_scalar(&r->later, r->wish,
               expr_larger(expr_larger(expr_mul(factor, expr_abs(r->h)), least), shortest));
    set_scalar(&r->later, growth, expr_if(accepted, number(r, growing), one));
}

/* Returns where the stock is used up. */
static condition spend(builder *r, const attempt *a, condition accepted, expr per_speed_of_position)
{
    const expr stock = derived_state(r, "stock", number(r, full_stock)), zero = number(r, 0),
               count = variable_of(r, r->layout->evaluations, 0), share = expr_div(r->h, r->step);
    expr change[3];
    for (int i = 0; i < 3; i++)
        change[i] = expr_sub(a->rate_to[i], a->rate_from[i]);
    const expr earned =
        expr_add(expr_scale(for_a_step, share),
                 expr_scale(for_a_radian, expr_mul(largest_of(change, 3), per_speed_of_position)));
    const condition gets_on = expr_and(accepted, expr_less(number(r, endless), share));
    const expr left = expr_smaller(expr_add(expr_shift(-1, stock), expr_if(gets_on, earned, zero)),
                                   number(r, full_stock));
    set_scalar(&r->later, stock, left);
    assign(&r->start.phases[PHASE_DERIVE], count, number(r, 1));
    set_scalar(&r->later, count, expr_shift(a->evaluations, count));
    return expr_less(left, zero);
}

/* A particle that is stuck may stand at the edge of the field, or a little before it where the
 * force grows without bound. */
static void look_beyond(builder *r)
{
    const vec3 v = r->later.report.velocity;
    const expr speed = expr_shift(1e-300, largest_of(v.c, 3));
    const expr near = expr_smaller(expr_scale(0x1p-25, expr_div(largest_of(r->x.c, 3), speed)),
                                   expr_abs(r->step));
    const expr duration = expr_mul(sense_of(r), expr_add(near, expr_scale(16, r->wish)));
    set_trial_move(r, &r->later.phases[PHASE_PATH], times(duration, v), duration);
}

void control_step(builder *r, const attempt *a)
{
    const expr length = expr_abs(r->h), speed = attempt_speed(a),
               inverse = quotient(1, expr_shift(1e-300, speed));
    const per_speed unit = {
        inverse, is_relativistic(r) ? expr_larger(inverse, square_root(r->slowness)) : inverse};
    const grains grain = grains_of(r, unit.position);
    const expr error = error_squared(r, a, unit);
    const condition finite = expr_finite(error),
                    at_grain = expr_at_most(length, expr_scale(16, grain.both));
    const expr per_tolerance = expr_power(r->tolerance, -2),
               ratio = expr_mul(
                   error, expr_if(at_grain,
                                  expr_smaller(per_tolerance, number(r, pow(loose_tolerance, -2))),
                                  per_tolerance));
    const condition jumped = expr_and(a->jumped, expr_not(at_grain));

    /* No error is small beside the speed of a particle that a force has just set moving. */
    const condition is_shortest = expr_at_most(
                        length, expr_scale(2, expr_if(finite, grain.time, grain.both))),
                    leaves_rest =
                        expr_and(is_shortest, expr_less(speed_before(a), expr_scale(1e-3, speed)));
    const condition accepted = expr_and(expr_and(finite, expr_not(jumped)),
                                        expr_or(expr_at_most(ratio, number(r, 1)), leaves_rest));
    assign_only_where(&r->later.phases[PHASE_COMMIT], accepted);

    const double halving = 2e3; /* the ratio that about halves the substep */
    choose_next(r, expr_if(jumped, expr_larger(number(r, halving), ratio), ratio), accepted,
                grain.time);
    const condition stuck =
        expr_or(spend(r, a, accepted, unit.position), expr_and(is_shortest, expr_not(accepted)));
    set_scalar(&r->later, variable_of(r, r->layout->failure, 0),
               expr_if(stuck,
                       expr_if(finite, number(r, LARMOR_UNSOLVED), number(r, LARMOR_NOT_FINITE)),
                       number(r, 0)));
    look_beyond(r);
}
