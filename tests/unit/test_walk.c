#include "reduce/describe.h"
#include "reduce/fit.h"
#include "reduce/walk.h"
#include "unit.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_randist.h>

enum { ROWS = 41, MOST = 1024, ENSEMBLES = 400 };

/* All walks have D = 1/2. */
typedef enum {
    NORMAL,
    HEAVY_STEPS,
    UNEQUAL_PARTICLES,
    LATE_ONSET,
    DYING,
    BALLISTIC,
    BOUNDED
} course;

typedef struct {
    double time[ROWS], alive[ROWS], stats[STAT_COUNT][ROWS];
    batch_row batches[ROWS];
} ensemble;

static double next_value(gsl_rng *stream, course kind, int row, double value, double own)
{
    const double normal = gsl_ran_gaussian_ziggurat(stream, 1);
    switch (kind) {
    case HEAVY_STEPS: return value + gsl_ran_tdist(stream, 4) / M_SQRT2;
    case UNEQUAL_PARTICLES: return value + sqrt(-log(own)) * normal; /* Laplace's distribution */
    case LATE_ONSET: return row > 10 + 10 * own ? value + normal : value + 1e-9 * normal;
    case BALLISTIC: return row * (own - 0.5);
    case BOUNDED: return 0.5 * value + normal;
    default: return value + normal;
    }
}

static void simulate(ensemble *e, gsl_rng *stream, course kind, int count)
{
    const communicator alone = comm_alone();
    double values[MOST] = {0}, own[MOST], scratch[MOST];
    int64_t numbers[MOST], words[4 * MOST];
    uint8_t fates[MOST] = {0};
    for (int i = 0; i < count; i++) {
        own[i] = gsl_rng_uniform_pos(stream);
        numbers[i] = i;
    }
    for (int row = 0; row < ROWS; row++) {
        for (int i = 0; row > 0 && i < count; i++) {
            values[i] = next_value(stream, kind, row, values[i], own[i]);
            fates[i] = kind == DYING && row > 80 * own[i];
        }
        description d;
        packet p = {.words = words};
        describe_begin(&d, (readings){count, values, fates, numbers}, scratch, &e->batches[row],
                       &p);
        packet_reduce(&p, &alone);
        describe_finish(&d, 1, &p, &alone);
        e->time[row] = row;
        e->alive[row] = (double)d.total;
        for (int k = 0; k < STAT_COUNT; k++)
            e->stats[k][row] = d.stats[k];
    }
}

static const struct {
    course kind;
    int particles;
} walks[] = {{NORMAL, 64},
             {NORMAL, 1024},
             {HEAVY_STEPS, 256},
             {UNEQUAL_PARTICLES, 256},
             {UNEQUAL_PARTICLES, 1024},
             {LATE_ONSET, 256},
             {DYING, 256}};

/* Where the shape of a distribution changes, its quartiles do not grow as sqrt(t). So the true
 * exponent is that of the range's mean over all ensembles, in the times that a fit has taken. */
static double true_exponent(const double mean_range[ROWS], growth g)
{
    double x[ROWS], y[ROWS], weight[ROWS], unused, slope;
    size_t count = 0;
    for (long row = lround(g.from); row <= lround(g.to); row++, count++) {
        x[count] = log((double)row);
        y[count] = log(mean_range[row]);
        weight[count] = 1 / (double)row;
    }
    gsl_fit_wlinear(x, 1, weight, 1, y, 1, count, &unused, &slope, &unused, &unused, &unused,
                    &unused);
    return slope;
}

START_TEST(the_truth_lies_within_two_errors_in_about_95_of_100_ensembles)
{
    static ensemble e;
    gsl_rng *stream = gsl_rng_alloc(gsl_rng_taus2);
    gsl_rng_set(stream, (unsigned long)_i + 1);
    double given[2] = {0}, covered[2] = {0}, mean_range[ROWS] = {0}, errors[ENSEMBLES];
    growth fits[ENSEMBLES];
    for (int trial = 0; trial < ENSEMBLES; trial++) {
        simulate(&e, stream, walks[_i].kind, walks[_i].particles);
        const diffusion walk = fit_diffusion(ROWS, e.time, e.batches);
        const growth g = fits[trial] =
            fit_growth(ROWS, e.time, e.stats[STAT_Q25], e.stats[STAT_Q75], e.alive);
        errors[trial] = growth_error(ROWS, e.time, e.batches,
                                     (quantile_rows){e.stats[STAT_Q05], e.stats[STAT_Q25],
                                                     e.stats[STAT_Q75], e.stats[STAT_Q95]},
                                     g.from, g.to);
        given[0] += !isnan(walk.D);
        covered[0] += fabs(walk.D - 0.5) < 2 * walk.error;
        for (int row = 0; row < ROWS; row++)
            mean_range[row] += (e.stats[STAT_Q75][row] - e.stats[STAT_Q25][row]) / ENSEMBLES;
    }
    for (int trial = 0; trial < ENSEMBLES; trial++) {
        const growth g = fits[trial];
        if (isnan(errors[trial]) || !g.straight)
            continue;
        given[1]++;
        covered[1] += fabs(g.exponent - true_exponent(mean_range, g)) < 2 * errors[trial];
    }
    /* A late onset is no power law, and gets no exponent. */
    if (walks[_i].kind == LATE_ONSET)
        ck_assert_double_eq(given[1], 0);
    for (int k = 0; k <= (walks[_i].kind != LATE_ONSET); k++) {
        ck_assert_double_ge(given[k], 0.9 * ENSEMBLES);
        ck_assert_double_eq_tol(covered[k] / given[k], 0.95, 0.03);
    }
    gsl_rng_free(stream);
}
END_TEST

START_TEST(what_is_no_walk_gets_no_diffusion_coefficient)
{
    static ensemble e;
    gsl_rng *stream = gsl_rng_alloc(gsl_rng_taus2);
    int given = 0;
    for (int trial = 0; trial < 100; trial++) {
        simulate(&e, stream, (course)_i, _i == NORMAL ? 31 : 128);
        given += !isnan(fit_diffusion(ROWS, e.time, e.batches).D);
    }
    ck_assert_int_le(given, _i == BOUNDED);
    gsl_rng_free(stream);
}
END_TEST

/* Of eight, two are lost at once. Three blow-ups then leave half of the other six. */
START_TEST(lost_particles_count_as_censored)
{
    exit_event events[] = {{9, true}, {1, false}, {5, true}, {2, false}, {7, true}};
    ck_assert_int_eq(median_blowup_step(events, 5, 8), 9);
    ck_assert_int_eq(median_blowup_step(events, 5, 9), -1);
}
END_TEST

void add_walk_tests(TCase *all)
{
    ADD_FOR_EACH(all, the_truth_lies_within_two_errors_in_about_95_of_100_ensembles, walks);
    tcase_add_loop_test(all, what_is_no_walk_gets_no_diffusion_coefficient, NORMAL, NORMAL + 1);
    tcase_add_loop_test(all, what_is_no_walk_gets_no_diffusion_coefficient, BALLISTIC, BOUNDED + 1);
    tcase_add_test(all, lost_particles_count_as_censored);
}
