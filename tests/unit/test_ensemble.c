#include "particles/draw.h"
#include "run/schedule.h"
#include "unit.h"

enum { MANY = 3000 };

typedef struct {
    double x[3 * MANY], v[3 * MANY];
} draws;

static draws *drawn(const char *keys, int64_t first, int64_t count)
{
    larmor_input *input = input_of("[ensemble]\n%s", keys);
    draws *d = calloc(1, sizeof *d);
    larmor_error error;
    ASSERT_OK(draw_perturbations(input, (index_range){first, count}, d->x, d->v, &error), error);
    larmor_input_free(input);
    return d;
}

START_TEST(draws_depend_on_seed_and_number_alone)
{
    draws *all =
        drawn("perturbation = gaussian\nposition_spread = 1\nvelocity_spread = 2", 0, MANY);
    draws *part =
        drawn("perturbation = gaussian\nvelocity_spread = 2\nfirst_particle = 1000", 20, 1100);
    ck_assert_mem_eq(part->v, all->v + 3L * 1020, 3L * 1100 * sizeof(double));
    free(all);
    free(part);
}
END_TEST

/* GSL alone would give each pair the same stream. */
static const char *const pairs[][2] = {{"seed = 0", "seed = 4357"},
                                       {"seed = 1", "seed = 2^32 + 1"},
                                       {"first_particle = 0", "first_particle = 2^32"},
                                       {"first_particle = 0", "first_particle = 1024*(2^31 - 2)"}};

START_TEST(all_bits_of_seed_and_number_count)
{
    double first[2];
    for (int k = 0; k < 2; k++) {
        char keys[100];
        snprintf(keys, sizeof keys, "position_spread = 1\n%s", pairs[_i][k]);
        draws *d = drawn(keys, 0, 1);
        first[k] = d->x[0];
        free(d);
    }
    ck_assert_double_ne(first[0], first[1]);
}
END_TEST

START_TEST(every_generator_gives_the_stated_distributions)
{
    for (int row = 0; generator_name(row); row++) {
        char keys[200];
        snprintf(keys, sizeof keys,
                 "position_spread = 2\ngenerator = %s\nseed = %d\nperturbation = %s",
                 generator_name(row), row, _i ? "gaussian" : "uniform");
        draws *d = drawn(keys, 0, MANY);
        double sum = 0, squares = 0, largest = 0;
        for (int i = 0; i < 3 * MANY; i++) {
            sum += d->x[i];
            squares += d->x[i] * d->x[i];
            largest = fmax(largest, fabs(d->x[i]));
        }
        double deviation = _i ? 2 : 2 / sqrt(3);
        ck_assert_msg(fabs(sum / (3 * MANY)) < 0.05 * deviation &&
                          fabs(sqrt(squares / (3 * MANY)) / deviation - 1) < 0.04 &&
                          (largest > 2) == _i,
                      "%s", generator_name(row));
        free(d);
    }
}
END_TEST

START_TEST(shares_cover_the_ensemble_once)
{
    enum { RANKS = 61 };
    const int64_t totals[] = {0, 1, 60, 61, 62, 5000, 1000003, INPUT_MAX_COUNT};
    for (int k = 0; k < COUNT_OF(totals); k++) {
        int64_t next = 0, early = 0;
        for (int range = 0; range < partition_of(0, RANKS, totals[k]).ranges; range++)
            for (int turn = 0; turn < RANKS; turn++) {
                partition own = partition_of(range % 2 ? RANKS - 1 - turn : turn, RANKS, totals[k]);
                ck_assert_int_le(llabs(own.count - totals[k] / RANKS), 1);
                ck_assert_int_eq(own.range[range].first, next);
                next += own.range[range].count;
                early += range == 0 ? partition_below(&own, totals[k] / 3).count : 0;
            }
        ck_assert(next == totals[k] && early == totals[k] / 3);
    }
}
END_TEST

static int64_t schedule_next(int64_t steps, int64_t samples, bool logarithmic, int64_t after)
{
    const schedule s = schedule_of(steps, samples, logarithmic);
    return schedule_step(s, schedule_row_after(s, after));
}

START_TEST(schedules_have_the_asked_rows_and_end_on_the_last_step)
{
    const int64_t steps[] = {1, 2, 7, 199, 200, 201, 1000, 1000000000, INPUT_MAX_COUNT},
                  samples[] = {1, 2, 200, 5000};
    for (int i = 0; i < COUNT_OF(steps); i++)
        for (int j = 0; j < COUNT_OF(samples); j++) {
            int64_t rows = 0, at = 0;
            for (; at < steps[i] && rows <= samples[j]; rows++)
                at = schedule_next(steps[i], samples[j], _i, at);
            ck_assert_int_eq(at, steps[i]);
            ck_assert_int_eq(rows, steps[i] < samples[j] ? steps[i] : samples[j]);
        }
    ck_assert_int_eq(schedule_next(1000000, _i ? 7 : 10, _i, 150), _i ? 1000 : 100000);
}
END_TEST

START_TEST(a_pusher_continues_unchanged_particles_and_restarts_changed_ones)
{
    larmor_input *input = input_of("[field]\nB0 = 0, 0, 1\nepsilon = 1e-3\nA1 = 0, x*z, y^2\nphi = "
                                   "z^2 + x\n[run]\nstep = 0.01");
    const particle start = {.x = {0.1, 0.2, 0.3}, .v = {1, 0, 0.5}};
    particle whole = pushed(input, "variational-modified", start, 100),
             half = pushed(input, "variational-modified", start, 60);
    double x[6] = {0.1, 0.2, 0.3}, v[6] = {1, 0, 0.5};
    larmor_pusher *pusher;
    larmor_error error;
    ASSERT_OK(larmor_pusher_create(input, "variational-modified", &pusher, &error), error);
    ASSERT_OK(larmor_pusher_advance(pusher, 1, x, v, 40, NULL, &error), error);
    memcpy(x + 3, start.x, sizeof start.x);
    memcpy(v + 3, start.v, sizeof start.v);
    ASSERT_OK(larmor_pusher_advance(pusher, 2, x, v, 60, NULL, &error), error);
    ck_assert_mem_eq(x, whole.x, sizeof whole.x);
    ck_assert_mem_eq(x + 3, half.x, sizeof half.x);
    memcpy(x, start.x, sizeof start.x);
    memcpy(v, start.v, sizeof start.v);
    ASSERT_OK(larmor_pusher_advance(pusher, 1, x, v, 60, NULL, &error), error);
    ck_assert_mem_eq(v, half.v, sizeof half.v);
    larmor_pusher_free(pusher);
    larmor_input_free(input);
}
END_TEST

/* Multiplied out, the divergence 1 is lost beside terms of 4e18. */
START_TEST(a_pusher_refuses_a_potential_that_does_not_give_the_field)
{
    larmor_input *input = input_of(
        "[field]\nB0 = 0, 0, 100\nB1 = (x - 1e6)^4, y - 4*y*(x - 1e6)^3, 0\n[run]\nstep = 0.01");
    larmor_pusher *pusher;
    larmor_error error;
    ASSERT_OK(larmor_pusher_create(input, "filtered", &pusher, &error), error);
    ck_assert_int_eq(larmor_pusher_advance(pusher, 1, (double[]){1e6, 1, 0}, (double[]){1, 0, 0}, 1,
                                           NULL, &error),
                     LARMOR_BAD_INPUT);
    ASSERT_MENTIONS(error.message, "has a divergence");
    larmor_pusher_free(pusher);
    larmor_input_free(input);
}
END_TEST

void add_ensemble_tests(TCase *all)
{
    tcase_add_test(all, draws_depend_on_seed_and_number_alone);
    ADD_FOR_EACH(all, all_bits_of_seed_and_number_count, pairs);
    tcase_add_loop_test(all, every_generator_gives_the_stated_distributions, 0, 2);
    tcase_add_test(all, shares_cover_the_ensemble_once);
    tcase_add_loop_test(all, schedules_have_the_asked_rows_and_end_on_the_last_step, 0, 2);
    tcase_add_test(all, a_pusher_continues_unchanged_particles_and_restarts_changed_ones);
    tcase_add_test(all, a_pusher_refuses_a_potential_that_does_not_give_the_field);
}
