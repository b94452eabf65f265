/* The time between kicks, and whether the plasma can be as it is typed. */
#include "model/collisions.h"
#include "input/backgrounds.h"
#include "input/read.h"
#include "model/quantities.h"
#include "plan/plan.h"

#include <gsl/gsl_sort.h>
#include <math.h>

/* The inputs are a start, the share of its speed that is left, and its parameters. */
enum { IN_SHARE = 6, IN_PARAMETERS };
enum { OUT_ERROR_RATE, OUT_GAMMA, OUT_HAS_ENDED, OUT_COUNT };

static void slowed_point(const field *f, expr share, expr point[POINT_SIZE])
{
    const vec3 v = times(share, vec3_variable(f->graph, VARIABLE_V));
    for (int i = 0; i < 3; i++) {
        point[VARIABLE_X + i] = expr_variable(f->graph, VARIABLE_X + i);
        point[VARIABLE_V + i] = v.c[i];
    }
    point[VARIABLE_T] = expr_constant(f->graph, 0);
    point[VARIABLE_ENERGY] =
        expr_add(at_time(f->phi, point[VARIABLE_T]), expr_scale(0.5, squared(v)));
    point[VARIABLE_MOMENT] = expr_constant(f->graph, NAN);
}

/* An end that needs the particle's past does not hold here. */
static larmor_status create_slowing(evaluator *e, const field *f, const larmor_input *input,
                                    larmor_error *error)
{
    const expr speed_squared = squared(vec3_variable(f->graph, VARIABLE_V));
    condition ended = expr_truth(f->graph, false);
    for (int k = 0; k < input->end_count; k++)
        ended = expr_or(ended, end_condition(f, input, false, k));
    const collision_rates c = collision_rates_of(f, input, ALL_BACKGROUNDS, speed_squared);
    expr out[OUT_COUNT] = {kick_error_rate(c, speed_squared), c.gamma, expr_indicator(ended)},
         first[POINT_SIZE], now[POINT_SIZE + MAX_START_VALUES],
         own[VARIABLE_END - VARIABLE_PARAMETER];
    slowed_point(f, expr_constant(f->graph, 1), first);
    slowed_point(f, expr_variable(f->graph, IN_SHARE), now);
    for (int k = 0; k < input->start_count; k++) {
        now[VARIABLE_START + k] = quantity_formula(f, input, false, input->start_values[k]);
        expr_substitute(&now[VARIABLE_START + k], 1, 0, POINT_SIZE, first);
    }
    for (int k = 0; k < COUNT_OF(own); k++)
        own[k] = k < input->parameter_count ? expr_variable(f->graph, IN_PARAMETERS + k)
                                            : expr_constant(f->graph, NAN);
    expr_substitute(out, OUT_COUNT, 0, POINT_SIZE + input->start_count, now);
    expr_substitute(out, OUT_COUNT, VARIABLE_PARAMETER, COUNT_OF(own), own);
    return evaluator_create(e, IN_PARAMETERS + input->parameter_count, out, OUT_COUNT, error);
}

/* Each start slows down where it is, until it meets an end or that time has passed. This returns
 * the largest error rate on the way, for all but the worst tenth of them. */
static double error_rate_of_sample(const evaluator *slowing, const sample *s, int parameters,
                                   double time)
{
    const double slower = 0.9, slowest = 1e-4;
    double rates[SAMPLE_SIZE] = {0}, given[IN_PARAMETERS + MAX_PARAMETERS];
    for (int64_t i = 0; i < s->count; i++) {
        memcpy(given + VARIABLE_X, s->positions + 3 * i, 3 * sizeof *given);
        memcpy(given + VARIABLE_V, s->velocities + 3 * i, 3 * sizeof *given);
        memcpy(given + IN_PARAMETERS, s->parameters + i * parameters,
               (size_t)parameters * sizeof *given);
        given[IN_SHARE] = 1;
        for (double left = time; given[IN_SHARE] > slowest; given[IN_SHARE] *= slower) {
            const double *out = evaluator_run(slowing, given);
            rates[i] = fmax(rates[i], out[OUT_ERROR_RATE]);
            if (out[OUT_HAS_ENDED] > 0 || (left += log(slower) / fabs(out[OUT_GAMMA])) < 0)
                break;
        }
    }
    gsl_sort(rates, 1, (size_t)s->count);
    return rates[s->count * 9 / 10];
}

/* Over the particles' whole lives, and over this run. */
typedef struct {
    double life, run;
} error_rates;

/* The sample is of the whole ensemble, whatever part of it this run has. */
static void try_point(error_rates *largest, plan *p, const evaluator *slowing, int64_t point,
                      const communicator *ranks)
{
    starts all = p->starts;
    all.particles = p->input->file ? all.file_rows : SAMPLE_SIZE;
    p->point->first_particle = 0;
    const bool is_known = input_move_to(p->point, point, NULL) == LARMOR_OK &&
                          starts_sample(&all, ranks, &p->sample, &(larmor_error){""}) == LARMOR_OK;
    p->point->first_particle = p->input->first_particle;
    if (!is_known)
        return;
    const int parameters = p->input->parameter_count;
    largest->life =
        fmax(largest->life, error_rate_of_sample(slowing, &p->sample, parameters, INFINITY));
    largest->run = fmax(largest->run, error_rate_of_sample(slowing, &p->sample, parameters,
                                                           2 * p->point->end_time));
}

/* Kicks are no further apart than so many steps. They then cost little, and see what the steps see.
 */
static double most_steps(const larmor_input *input)
{
    const bool is_uneven = backgrounds_hold(input, VARIABLE_X, VARIABLE_T);
    double steps = is_uneven ? 10 : 500;
    for (int i = 0; i < input->methods.count; i++) {
        const method *m =
            input->methods.rows[i] < FIRST_TYPED_ROW ? method_at(input->methods.rows[i]) : NULL;
        if (m && m->best_turn == 0) /* its steps are long */
            steps = fmin(steps, method_is_adaptive(m) || is_uneven ? 1 : 50);
    }
    return steps;
}

/* The interval suits a whole life, and so does not depend on end_time, unless that is far dearer.
 */
larmor_status plan_choose_kicks(plan *p, const communicator *ranks, larmor_error *error)
{
    enum { POINTS_TRIED = 9 };
    const double aim = 0.005, far_dearer = 100, fewest_kicks = 200;
    field *f = &p->field;
    if (f->background_count == 0 || f->kick_interval.graph)
        return LARMOR_OK;
    evaluator slowing;
    const larmor_status status =
        comm_agree(ranks, create_slowing(&slowing, f, p->input, error), error);
    const int64_t points = p->input->scan.points,
                  tries = points < POINTS_TRIED ? points : POINTS_TRIED;
    error_rates found = {1e-100, 1e-100};
    for (int64_t k = 0; status == LARMOR_OK && k < tries; k++)
        try_point(&found, p, &slowing, k ? k * (points - 1) / (tries - 1) : 0, ranks);
    evaluator_free(&slowing);
    const double for_run = fmax(found.run, aim * fewest_kicks / p->input->end_time),
                 rate = found.life > far_dearer * for_run ? for_run : found.life;
    const double unit = pow(10, floor(log10(aim / rate))); /* one digit is kept */
    double chosen = unit * floor(aim / rate / unit);
    comm_broadcast(ranks, &chosen, sizeof chosen, 0);
    f->kick_interval =
        expr_smaller(expr_constant(f->graph, chosen),
                     expr_scale(most_steps(p->input), input_step_formula(p->input, f->graph)));
    return status;
}

static larmor_status check_at(const field *f, const double x[3], larmor_error *error)
{
    const double surely_not_joules = 1e-9; /* 6 GeV */
    buffer why = {0};
    const background *wrong = field_blame_plasma(&why, f, x, 0);
    const larmor_status status =
        wrong ? REFUSE_AT(wrong->where, error, "%s", buffer_text(&why)) : LARMOR_OK;
    buffer_free(&why);
    TRY(status);
    for (const background *b = f->backgrounds; b < f->backgrounds + f->background_count; b++) {
        const double T = field_value_at(f, b->temperature, x, 0);
        if (T > surely_not_joules)
            return REFUSE_AT(b->where, error,
                             "the temperature of %s is in joules, but it is %g at (%g, %g, %g); "
                             "multiply it by eV, keV or k_B",
                             b->name, T, x[0], x[1], x[2]);
    }
    return LARMOR_OK;
}

/* A start beyond the wall meets no plasma. */
larmor_status plan_check_plasma(const plan *p, larmor_error *error)
{
    const double most_kicks = 1e6; /* in a step, since a fixed one cannot stop between them */
    const field *f = &p->field;
    if (f->background_count == 0)
        return LARMOR_OK;
    for (const double *x = p->sample.positions; x < p->sample.positions + 3 * p->sample.count;
         x += 3)
        if (field_value_at(f, expr_indicator(f->wall), x, 0) == 0)
            TRY(check_at(f, x, error));
    if (p->point->step > most_kicks * plan_kick_interval(p))
        return input_refuse(p->input, KEY_EVERY, error,
                            "kicks are %.2g s apart, so a step would hold more than %g of them; "
                            "use a step below %.2g",
                            plan_kick_interval(p), most_kicks, most_kicks * plan_kick_interval(p));
    return LARMOR_OK;
}
