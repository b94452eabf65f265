#include "reduce/describe.h"
#include "reduce/exact_sum.h"
#include "unit.h"

#include <float.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics.h>

static double mean_of(const double *values, int count)
{
    exact_sum sum = {0};
    exact_sum_add(&sum, values, count);
    return exact_sum_mean(&sum);
}

static void describe_values(double *values, int64_t count, double *stats)
{
    communicator alone = comm_alone();
    description d;
    packet p = {.words = calloc((size_t)describe_words(count), sizeof *p.words)};
    uint8_t *alive = calloc((size_t)count + 1, 1);
    describe_begin(&d, (readings){count, values, alive, NULL}, values, NULL, &p);
    packet_reduce(&p, &alone);
    describe_finish(&d, 1, &p, &alone);
    memcpy(stats, d.stats, sizeof d.stats);
    free(p.words);
    free(alive);
}

START_TEST(sums_lose_nothing)
{
    ck_assert_double_eq(mean_of((double[]){1e300, 1, -1e300, 1e-300}, 4), 0.25);
    ck_assert_double_eq(mean_of((double[]){DBL_MAX, DBL_MAX, -3, -DBL_MAX, -DBL_MAX, 0}, 6), -0.5);
    ck_assert_double_eq(mean_of((double[]){DBL_MAX, DBL_MAX}, 2), DBL_MAX);
    ck_assert_double_eq(mean_of((double[]){-DBL_TRUE_MIN, -3 * DBL_TRUE_MIN}, 2),
                        -2 * DBL_TRUE_MIN);
    ck_assert_double_eq(mean_of((double[]){1, -INFINITY}, 2), -INFINITY);
    ck_assert_double_nan(mean_of((double[]){INFINITY, -INFINITY}, 2));
    ck_assert_double_nan(mean_of((double[]){1, NAN}, 2));
}
END_TEST

static double sample(int kind, uint64_t *state)
{
    double normal = random_normal(state);
    const double kinds[] = {normal,
                            0.04 + 1e-14 * normal,
                            round(2 * normal),
                            copysign(exp(60 * fabs(normal)), normal),
                            -7,
                            normal > 3 ? 1e9 : fmax(0, 1e-100 * normal)};
    return kinds[kind];
}

/* One at a time, a value goes into the limbs whole. */
START_TEST(a_batch_sums_to_the_limbs_of_its_single_values)
{
    uint64_t state = 5;
    double values[2500];
    exact_sum batch = {0}, single = {0};
    for (int i = 0; i < COUNT_OF(values); i++)
        exact_sum_add(&single, &(double){values[i] = sample(_i, &state) * (_i == 2 ? 1e-320 : 1)},
                      1);
    exact_sum_add(&batch, values, COUNT_OF(values));
    int64_t carry = 0;
    for (int i = 0; i < SUM_LIMBS; i++) {
        carry += batch.limbs[i] - single.limbs[i];
        ck_assert_int_eq(carry % 0x100000000, 0);
        carry /= 0x100000000;
    }
    ck_assert_int_eq(carry, 0);
}
END_TEST

START_TEST(statistics_equal_those_of_the_sorted_values)
{
    const size_t counts[] = {1, 2, 3, 21, 37, 1000, 20000, 300000};
    const double shares[] = {0.05, 0.25, 0.5, 0.75, 0.95};
    uint64_t state = 17;
    for (int k = 0; k < COUNT_OF(counts); k++) {
        size_t n = counts[k];
        double *values = malloc(2 * n * sizeof *values), *sorted = values + n, stats[STAT_COUNT];
        for (size_t i = 0; i < n; i++)
            sorted[i] = values[i] = sample(_i, &state);
        gsl_sort(sorted, 1, n);
        describe_values(values, (int64_t)n, stats);

        ck_assert(stats[STAT_MIN] == sorted[0] && stats[STAT_MAX] == sorted[n - 1]);
        for (int q = 0; q < COUNT_OF(shares); q++) {
            double expected = gsl_stats_quantile_from_sorted_data(sorted, 1, n, shares[q]);
            ck_assert_double_le(fabs(stats[STAT_Q05 + q] - expected),
                                (_i == 1 ? 1e-15 : 1e-11) * fabs(expected) + 1e-300);
        }
        /* Around a large mean these differences are exact. */
        double origin = sorted[n / 2];
        for (size_t i = 0; i < n; i++)
            sorted[i] -= origin;
        double mean = gsl_stats_mean(sorted, 1, n),
               std = gsl_stats_sd_with_fixed_mean(sorted, 1, n, mean);
        ck_assert_double_le(fabs(stats[STAT_MEAN] - (origin + mean)),
                            1e-13 * std + 2e-16 * fabs(origin));
        ck_assert_double_le(fabs(stats[STAT_STD] - std), 1e-13 * std);
        ck_assert_double_eq_tol(stats[STAT_RMS], hypot(origin + mean, std),
                                1e-13 * stats[STAT_RMS] + 1e-300);
        free(values);
    }
}
END_TEST

START_TEST(huge_values_do_not_overflow_and_nan_is_never_hidden)
{
    double stats[STAT_COUNT];
    describe_values((double[]){-1e300, 1e300}, 2, stats);
    ck_assert(stats[STAT_STD] == 1e300 && stats[STAT_RMS] == 1e300 && stats[STAT_Q50] == 0);
    for (int count = 0; count <= 3; count += 3) {
        describe_values((double[]){1, NAN, 2}, count, stats);
        for (int k = 0; k < STAT_COUNT; k++)
            ck_assert_double_nan(stats[k]);
    }
}
END_TEST

void add_stats_tests(TCase *all)
{
    tcase_add_test(all, sums_lose_nothing);
    tcase_add_loop_test(all, a_batch_sums_to_the_limbs_of_its_single_values, 0, 6);
    tcase_add_loop_test(all, statistics_equal_those_of_the_sorted_values, 0, 6);
    tcase_add_test(all, huge_values_do_not_overflow_and_nan_is_never_hidden);
}
