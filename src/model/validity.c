#include "model/validity.h"

#include "base/constants.h"
#include "model/lorentz.h"

#include <float.h>

#include <math.h>

void watch_figure(builder *r, figure_kind which, expr value)
{
    if (r->purpose != WATCHED)
        return;
    assign(&r->later.phases[PHASE_WATCH], variable_of(r, r->layout->figures, (int)which), value);
    r->layout->figures_in_use |= 1U << which;
}

/* 0 where the numerator is, even if the denominator is too. */
static expr ratio(expr numerator, expr denominator)
{
    return expr_if(expr_positive(numerator), expr_div(numerator, denominator),
                   expr_constant(numerator.graph, 0));
}

/* The column `kept` starts at 0, and each scheduled watch takes it to combine(itself, news).
 * Returns that new value. */
static expr tally(builder *r, expr kept, expr (*combine)(expr, expr), expr news)
{
    expr next = builder_scalar(r, "", ROLE_SCRATCH), value = combine(news, kept);
    set_scalar(&r->start, kept, number(r, 0));
    phase_set(&r->later.phases[PHASE_WATCH], 1, &next, &value);
    phase_set(&r->later.phases[PHASE_KEEP], 1, &kept, &next);
    return value;
}

static expr time_watched(const builder *r)
{
    return expr_mul(expr_abs(r->step), variable_of(r, r->layout->steps_watched, 0));
}

static expr integral_in(builder *r, expr kept, expr rate)
{
    expr steps = variable_of(r, r->layout->steps_unwatched, 0);
    return tally(r, kept, expr_add, expr_mul(expr_mul(expr_abs(r->step), steps), rate));
}

expr watched_integral(builder *r, const char *name, expr rate)
{
    return integral_in(r, builder_scalar(r, name, ROLE_TALLY), rate);
}

static expr watched_largest(builder *r, const char *name, expr value)
{
    return tally(r, builder_scalar(r, name, ROLE_TALLY), expr_larger, value);
}

/* Whether the input shows that it is in SI units: by a species, by a constant of nature, or by a
 * charge_to_mass like that of an ion or an electron. An electron in Gaussian units has such a one
 * too. */
static bool is_in_si_units(const larmor_input *input)
{
    const double heaviest_ion = 1e5, electron = ELEMENTARY_CHARGE / ELECTRON_MASS,
                 ratio = fabs(input->charge_to_mass), close = 5e-3;
    return input_has_species(input) || input->names_si_constant ||
           (ratio > heaviest_ion && ratio < (1 + close) * electron &&
            fabs(1e4 * ratio / electron - 1) > close);
}

/* 1 over the mean square of the speed so far. A speed far above the mean of the earlier watches may
 * be a brief burst, which must not hide the error that it brings. */
static expr inverse_mean_of(builder *r, expr speed_squared)
{
    const double most_doubted = 4;
    r->speed_squared_sum = builder_scalar(r, "speed_squared_sum", ROLE_TALLY);
    const expr sum = integral_in(r, r->speed_squared_sum, speed_squared),
               steps = variable_of(r, r->layout->steps_watched, 0),
               since = variable_of(r, r->layout->steps_unwatched, 0);
    const expr earlier = expr_sub(sum, expr_mul(expr_mul(expr_abs(r->step), since), speed_squared)),
               /* as it would grow under a steady force */
        grown = expr_mul(earlier, expr_power(expr_div(steps, expr_sub(steps, since)), 3));
    const expr believed =
        expr_if(expr_less(since, steps),
                expr_larger(expr_smaller(grown, sum), expr_scale(1 / most_doubted, sum)), sum);
    return expr_div(time_watched(r), believed);
}

expr watch_motion(builder *r, expr speed_squared)
{
    const expr inverse_mean = inverse_mean_of(r, speed_squared);

    /* A coordinate loses half a unit in its last place at each step, or its whole move. */
    const expr half_unit = expr_div(number(r, DBL_EPSILON / 2), r->usual_length);
    expr lost = number(r, 0);
    for (int i = 0; i < 3; i++)
        lost = expr_add(lost, expr_smaller(expr_power(expr_mul(half_unit, r->x.c[i]), 2),
                                           expr_power(r->velocity.c[i], 2)));
    watch_figure(r, DOUBT_ROUNDING, expr_mul(lost, inverse_mean));
    if (!is_relativistic(r) && is_in_si_units(r->input))
        watch_figure(r, DOUBT_LIGHT, expr_scale(pow(SPEED_OF_LIGHT, -2), speed_squared));
    return inverse_mean;
}

static bool keeps_energy(const field *f) { return !f->why_no_phi && !f->unsteady; }

/* What rounding does to a large potential is no error of the orbit. */
expr energy_error_of(const builder *r)
{
    const invariant_columns *H = &r->layout->invariants[ENERGY];
    if (!keeps_energy(r->field))
        return number(r, 0);
    expr rounding = expr_scale(r->field->derives_phi ? 0 : 64 * DBL_EPSILON,
                               expr_abs(variable_of(r, H->value, 0)));
    return expr_sub(expr_abs(variable_of(r, H->error, 0)), rounding);
}

expr watch_energy(builder *r, expr error, expr inverse_mean)
{
    expr per_speed_squared = expr_div(expr_shift(1, r->gamma), expr_power(r->gamma, 2));
    error = expr_larger(expr_mul(per_speed_squared, expr_mul(error, inverse_mean)), number(r, 0));
    watch_figure(r, DOUBT_ENERGY, error);
    return error;
}

/* The mean speed is that up to the last watch, and the one that is called for has the true figure.
 */
void probe_energy(builder *r, expr error)
{
    layout *l = r->layout;
    if (!r->speed_squared_sum.graph || !keeps_energy(r->field))
        return;
    l->steps_tallied = builder_column(r, "steps_tallied", ROLE_GIVEN, 1);
    const expr steps = variable_of(r, l->steps_tallied, 0);
    const condition large =
        expr_less(expr_scale(figure_table[DOUBT_ENERGY].limit / 2, r->speed_squared_sum),
                  expr_mul(expr_abs(error), expr_mul(expr_abs(r->step), steps)));
    phase *probe = &r->later.phases[PHASE_PROBE];
    assign(probe, variable_of(r, l->figures, DOUBT_ENERGY), expr_indicator(large));
    probe->test = expr_not(large);
    assign(&r->later.phases[PHASE_KEEP], steps, variable_of(r, l->steps_watched, 0));
}

expr watch_any_method(builder *r, expr speed_squared)
{
    if (r->purpose != WATCHED)
        return number(r, 0);
    const expr inverse_mean = watch_motion(r, speed_squared);
    watch_energy(r, energy_error_of(r), inverse_mean);
    return inverse_mean;
}

/* The larger of speed |DB|/N^2, which is the gyroradius over the length on which B changes, and
 * the shear of the E x B drift over the gyrofrequency. */
expr delta_squared(const local_field *l, expr speed_squared)
{
    const double no_field = 1e4; /* beyond this it says no more, and it must stay finite */
    expr slope = sum_of_squares(&l->DB), inverse = expr_power(l->inverse_N, 4);
    expr change = expr_mul(speed_squared, slope);
    expr shear = expr_add(expr_mul(squared(l->vE), slope), sum_of_squares(&l->DE));
    expr value = expr_mul(expr_is(shear, 0) ? change : expr_larger(shear, change), inverse);
    return expr_if(expr_less(value, expr_constant(value.graph, no_field)), value,
                   expr_constant(value.graph, no_field));
}

/* Where the energy is no witness, a narrow place in E could pass between two watches and leave no
 * trace. A polynomial has none. */
static expr largest_jolt(builder *r, phase *known_in, vec3 E, bool parallel)
{
    const double hardest_kick = 0.25; /* of the speed, by the change of E in a step */
    const field *f = r->field;
    const expr any = expr_add(expr_add(f->E.c[0], f->E.c[1]), f->E.c[2]);
    if (keeps_energy(f) || expr_node_of(any).degree != EXPR_NOT_POLYNOMIAL)
        return number(r, 0);
    const vec3 last = builder_vector(r, "last_E", ROLE_STATE), change = sub(E, last);
    const expr largest = derived_state(r, "largest_jolt", number(r, 0));
    assign_vector(&r->start.phases[PHASE_DERIVE], last, at(f->E, r->x));
    assign_vector(known_in, last, E);
    assign(known_in, largest,
           expr_larger(parallel ? expr_power(dot(change, f->b), 2) : squared(change), largest));
    return expr_mul(expr_power(expr_scale(1 / hardest_kick, r->step), 2), largest);
}

extremes watch_every_step(builder *r, phase *known_in, expr turn_size, vec3 E, bool parallel)
{
    const expr one = number(r, 1);
    if (r->purpose != WATCHED)
        return (extremes){one, one};
    const expr largest = builder_scalar(r, "largest_turn", ROLE_STATE);
    set_scalar(&r->start, largest, one);
    assign(known_in, largest, expr_larger(turn_size, largest));
    return (extremes){expr_scale(4, expr_shift(-1, largest)),
                      largest_jolt(r, known_in, E, parallel)};
}

/* Means over time say little before so many steps. */
static condition has_settled(const builder *r)
{
    return expr_at_most(number(r, 16), variable_of(r, r->layout->steps_watched, 0));
}

/* omega^4 of a field that oscillates in time: the mean square of the force's third derivative over
 * that of its first. Steps that meet only crests show it in the fourth and the second. It counts
 * after some steps, and only if the change of the force shows. */
static expr oscillation(builder *r, const field *f, vec3 v)
{
    const double shows = 1e-12;
    if (!f->unsteady)
        return number(r, 0);
    const vec3 first = add_cross(at(rate_of(f->E), r->x), v, at(rate_of(f->B), r->x)),
               second = rate_of(first), third = rate_of(second);
    const expr h2 = expr_power(r->step, 2);
    expr change = watched_integral(r, "force_change",
                                   expr_add(squared(first), expr_mul(h2, squared(second)))),
         swing = watched_integral(r, "force_swing",
                                  expr_add(squared(third), expr_mul(h2, squared(rate_of(third)))));
    condition counts =
        expr_and(has_settled(r), expr_less(expr_scale(shows, expr_mul(time_watched(r), squared(v))),
                                           expr_mul(expr_power(r->step, 4), change)));
    return expr_if(counts, expr_div(swing, change), number(r, 0));
}

/* (h omega)^4, where omega^2 is the rate at which the force changes along the orbit, or `jolt` if
 * that is larger. */
static void watch_step(builder *r, const local_field *l, vec3 v, expr pull_squared, expr jolt)
{
    expr rate = expr_add(pull_squared, squared(apply(&l->DB, v)));
    watch_figure(r, DOUBT_STEP,
                 expr_larger(expr_if(has_settled(r), jolt, number(r, 0)),
                             expr_mul(expr_power(r->step, 4), rate)));
}

void watch_resolved_gyration(builder *r, extremes seen, double longest)
{
    if (r->purpose != WATCHED)
        return;
    const field felt = field_felt(r->field, r->gamma);
    const local_field l = local_field_at(&felt, r->x);
    const expr inverse_mean = watch_any_method(r, squared(r->velocity));
    const condition is_let_off =
        expr_and(expr_truth(r->graph, longest > figure_table[DOUBT_GYRATION].limit),
                 expr_at_most(seen.turn, number(r, longest * longest)));
    watch_figure(r, DOUBT_GYRATION, expr_if(is_let_off, number(r, 0), seen.turn));
    watch_figure(r, GAUGE_TURN, seen.turn);
    watch_figure(r, GAUGE_DELTA, delta_squared(&l, squared(r->velocity)));
    const vec3 move = times(expr_scale(1 / longest, r->step), r->velocity);
    watch_step(r, &l, r->velocity,
               expr_add(sum_of_squares(&l.DE), oscillation(r, &felt, r->velocity)),
               expr_larger(skipped_structure(r, &felt, &l, move, expr_power(inverse_mean, -0.5)),
                           expr_mul(seen.jolt, expr_div(inverse_mean, expr_power(r->gamma, 2)))));
}

/* The true particle's gyration, which the method may have dropped, and its way since the start. */
typedef struct {
    expr mu, first_N, gyroradius;
    vec3 way;
} journey;

/* What follows from the start is worked out whenever a block is loaded, which saves its memory. */
static journey journey_of(builder *r, const local_field *l)
{
    r->layout->first_velocity = builder_column(r, "first_velocity", ROLE_CONSTANT, 3);
    builder_change(r, r->layout->first_velocity)->unsaved = true;
    const vec3 v = vector_of(r, r->layout->first_velocity);
    set_vector(&r->start, v, r->given_v);
    const local_field first = local_field_at(r->field, builder_origin(r));
    vec3 w = cross(sub(v, first.vE), first.b);
    journey j = {.mu = builder_scalar(r, "true_mu", ROLE_GIVEN),
                 .first_N = builder_scalar(r, "first_field", ROLE_GIVEN),
                 .way = sub(r->x, builder_origin(r))};
    phase *load = &r->later.phases[PHASE_LOAD];
    assign(load, j.mu, expr_scale(0.5, expr_mul(squared(w), first.inverse_N)));
    assign(load, j.first_N, first.N);
    j.gyroradius = square_root(expr_scale(2, expr_mul(j.mu, l->inverse_N)));
    return j;
}

/* The work that the mirror force would have done, over the largest parallel kinetic energy. */
static expr mirror_force(builder *r, const local_field *l, const journey *j, expr largest_turn)
{
    expr parallel = watched_largest(r, "largest_parallel_energy",
                                    expr_scale(0.5, expr_power(dot(r->velocity, l->b), 2)));

    /* On the way to the strongest field so far, and to here. A gyration alone changes |B| too. */
    expr gyration = expr_scale(3, expr_mul(j->gyroradius, square_root(squared(l->grad_N))));
    expr rise = expr_sub(expr_div(square_root(largest_turn), expr_abs(r->step)), j->first_N);
    expr change = expr_sub(expr_larger(expr_sub(j->first_N, l->N), rise), gyration);
    expr moving = expr_mul(j->mu, change);

    /* A particle that the method hardly moves along B would be pushed as far as the time or the
     * potential allows. That counts once it is ten gyroradii. */
    expr force = expr_mul(j->mu, expr_abs(dot(l->b, l->grad_N)));
    expr stiffness = expr_add(expr_abs(dot(l->b, apply(&l->DE, l->b))),
                              expr_scale(2, expr_power(time_watched(r), -2)));
    expr reach = expr_add(expr_div(force, stiffness), expr_abs(dot(j->way, l->b)));
    expr negligible = expr_scale(10 / figure_table[DOUBT_MIRROR_FORCE].limit, j->gyroradius);

    const double slow = 0.01; /* parallel over perpendicular energy: a pitch of 0.1 */
    condition rests = expr_less(parallel, expr_scale(slow, expr_mul(j->mu, l->N)));
    return ratio(expr_if(rests, expr_mul(force, reach), moving),
                 expr_if(rests, expr_add(parallel, expr_mul(force, negligible)), parallel));
}

/* The square of the summed drift mu |b x grad N|/N over the orbit's extent across B0. */
static expr grad_B_drift(builder *r, const local_field *l, const journey *j)
{
    expr speed =
        expr_mul(expr_mul(j->mu, l->inverse_N), square_root(squared(cross(l->b, l->grad_N))));
    expr drift = watched_integral(r, "grad_b_drift", speed);
    expr across = squared(cross(j->way, r->field->b));
    expr extent = watched_largest(r, "largest_extent",
                                  expr_add(across, expr_power(expr_scale(2, j->gyroradius), 2)));
    return ratio(expr_power(drift, 2), extent);
}

void watch_large_steps(builder *r, extremes seen, expr share)
{
    if (r->purpose != WATCHED)
        return;
    const field *f = r->field;
    const local_field l = local_field_at(f, r->x);
    const journey j = journey_of(r, &l);
    expr parallel = dot(r->velocity, l.b);
    expr delta =
        delta_squared(&l, expr_add(expr_power(parallel, 2), expr_scale(2, expr_mul(j.mu, l.N))));
    const expr inverse_mean = watch_any_method(r, squared(r->velocity));
    watch_figure(r, DOUBT_MIRROR_FORCE, expr_mul(share, mirror_force(r, &l, &j, seen.turn)));
    watch_figure(r, DOUBT_GRAD_B_DRIFT, expr_mul(expr_power(share, 2), grad_B_drift(r, &l, &j)));
    const expr fine =
        fine_structure(r, f, &l, add(times(parallel, l.b), l.vE), expr_mul(j.gyroradius, l.N));
    watch_figure(r, DOUBT_ADIABATIC, expr_mul(expr_power(share, 2), expr_larger(fine, delta)));
    watch_figure(r, GAUGE_TURN, seen.turn);
    watch_figure(r, GAUGE_DELTA, delta);

    /* Where B1 is not small, B0 says nothing of the gyration, which must then be resolved. */
    expr rest = squared(sub(times(f->eps, l.B), f->b));
    condition strays = expr_less(number(r, SMALL_B1 * SMALL_B1), rest);
    watch_figure(r, DOUBT_GYRATION,
                 expr_if(strays, expr_mul(expr_power(r->step, 2), squared(l.B)), number(r, 0)));

    /* Across B, a change of E acts through the drift, and so more slowly. */
    expr across = expr_power(expr_mul(sum_of_squares(&l.DE), expr_power(l.inverse_N, 2)), 2);
    watch_step(r, &l, times(parallel, l.b),
               expr_add(expr_power(dot(l.b, apply(&l.DE, l.b)), 2),
                        expr_smaller(across, sum_of_squares(&l.DE))),
               expr_mul(seen.jolt, inverse_mean));
}
