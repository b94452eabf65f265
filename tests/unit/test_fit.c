#include "reduce/fit.h"
#include "unit.h"

enum { ROWS = 201 };

typedef struct {
    double time[ROWS], low[ROWS], high[ROWS];
    double alive[ROWS];
} series;

/* Quartiles at +- t^exponent, up to t = 1e6. */
static series power_law(double exponent, bool logarithmic)
{
    series s = {0};
    for (int i = 1; i < ROWS; i++) {
        s.time[i] = logarithmic ? pow(10, 6 - (ROWS - 1 - i) / 25.0) : 5000.0 * i;
        s.high[i] = pow(s.time[i], exponent);
        s.low[i] = -s.high[i];
        s.alive[i] = 64;
    }
    return s;
}

START_TEST(growth_is_fitted_over_the_last_two_decades)
{
    series s = power_law(0.5, _i);
    for (int i = 1; s.time[i] < 9999; i++)
        s.high[i] = s.low[i] + 1e-12; /* chaos has not yet spread the starts */
    growth g = fit_growth(ROWS, s.time, s.low, s.high, s.alive);
    ck_assert_double_eq_tol(g.exponent, 0.5, 1e-12);
    ck_assert_double_eq_tol(g.from, 1e4, 1e-6);
    ck_assert_double_eq_tol(g.to, 1e6, 1e-6);
    ck_assert(g.straight);
    for (int i = 1; s.time[i] < 99999; i++)
        s.high[i] = s.low[i] + exp(s.time[i] / 1e4);
    g = fit_growth(ROWS, s.time, s.low, s.high, s.alive);
    ck_assert(fabs(g.exponent - 0.5) < 1e-12 && fabs(g.from - 1e5) < 1e-6);
}
END_TEST

START_TEST(growth_needs_rows_survivors_and_a_power_law)
{
    series s = power_law(1, false);
    ck_assert_double_nan(fit_growth(6, s.time, s.low, s.high, s.alive).exponent);
    ck_assert_double_nan(fit_growth(ROWS, s.time, s.low, s.low, s.alive).exponent);
    for (int i = 101; i < ROWS; i++) {
        s.alive[i] = 3;
        s.high[i] = 1e30;
    }
    growth g = fit_growth(ROWS, s.time, s.low, s.high, s.alive);
    ck_assert(fabs(g.exponent - 1) < 1e-12 && fabs(g.to - 5e5) < 1e-6);
    for (int i = 1; i < ROWS; i++)
        s.high[i] = s.low[i] + exp(0.3 * i);
    ck_assert(!fit_growth(ROWS, s.time, s.low, s.high, s.alive).straight);
}
END_TEST

static int by_value(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Quartiles of 64 random walks, or of 200 that are held near 0 from a fifth of the time on. */
static growth growth_of_walks(bool bounded, uint64_t *state)
{
    const int count = bounded ? 200 : 64;
    series s = power_law(0, false);
    double walks[200] = {0};
    for (int i = 1; i < ROWS; i++) {
        for (int k = 0; k < count; k++)
            walks[k] = walks[k] * (bounded ? 0.975 : 1) + random_normal(state);
        qsort(walks, (size_t)count, sizeof *walks, by_value);
        s.low[i] = walks[count / 4];
        s.high[i] = walks[3 * count / 4];
        s.alive[i] = count;
    }
    return fit_growth(ROWS, s.time, s.low, s.high, s.alive);
}

START_TEST(a_spread_that_levels_off_is_no_power_law)
{
    uint64_t state = 23;
    int power_laws[2] = {0};
    for (int trial = 0; trial < 200; trial++)
        power_laws[trial % 2] += growth_of_walks(trial % 2, &state).straight;
    ck_assert_int_ge(power_laws[0], 92);
    ck_assert_int_le(power_laws[1], 25);
}
END_TEST

/* The sizes of a mean's parts, none of which drifts. */
static const struct {
    double walk, noise, noise_of_rows, oscillation;
} mixtures[] = {{1, 0, 0, 0},   {0, 1, 0, 0},   {0, 0, 1, 0},   {0, 0, 0, 1},     {1, 0.1, 0, 0},
                {1, 0, 0.3, 0}, {1, 0, 0, 0.3}, {0, 0, 0.1, 1}, {1, 0.03, 0.1, 1}};

/* Window means up to t = 1. An oscillation has from half a period to 300 periods in that time. */
static trend drift_of_mixture(int which, int rows, double decades, double slope, uint64_t *state)
{
    double time[ROWS] = {0}, means[ROWS] = {0}, walk = 0;
    double omega = M_PI * pow(600, random_between(state, 0, 1)),
           routine = random_between(state, 0, 2 * M_PI);
    for (int i = 1; i <= rows; i++) {
        time[i] = decades > 0 ? pow(10, decades * (i - rows) / (rows - 1)) : (double)i / rows;
        double length = time[i] - time[i - 1], move = sqrt(length) * random_normal(state);
        means[i] =
            slope * (time[i] - length / 2) +
            mixtures[which].walk * (walk + move / 2 + sqrt(length / 12) * random_normal(state)) +
            mixtures[which].noise * random_normal(state) / sqrt(length) +
            mixtures[which].noise_of_rows * random_normal(state) +
            mixtures[which].oscillation *
                (sin(omega * time[i] + routine) - sin(omega * time[i - 1] + routine)) /
                (omega * length);
        walk += move;
    }
    return fit_drift(rows + 1, time, means);
}

START_TEST(chance_passes_two_errors_of_the_drift_in_at_most_8_percent)
{
    enum { TRIALS = 1000 };
    const int rows[] = {8, 12, 20, 50, 200};
    uint64_t state = 19;
    for (int k = 0; k < COUNT_OF(rows); k++)
        for (int decades = 0; decades <= 8; decades += 2) {
            int passed = 0;
            for (int trial = 0; trial < TRIALS; trial++) {
                trend t = drift_of_mixture(_i, rows[k], decades, 0, &state);
                passed += fabs(t.slope) > 2 * t.error;
            }
            ck_assert_msg(passed <= 8 * TRIALS / 100, "%d of %d with %d rows over %d decades",
                          passed, TRIALS, rows[k], decades);
        }
}
END_TEST

/* A walk's slope has the deviation sqrt(1.2), so this one is five of them. */
START_TEST(a_drift_beyond_chance_is_found)
{
    uint64_t state = 29;
    int found = 0;
    for (int trial = 0; trial < 200; trial++) {
        trend t = drift_of_mixture(0, 200, 6 * _i, 5.5, &state);
        found += t.slope > 2 * t.error;
    }
    ck_assert_int_ge(found, 160);
    ck_assert_double_nan(drift_of_mixture(0, 5, 0, 1, &state).slope);
    ck_assert_double_nan(drift_of_mixture(0, 8, 8, 1, &state).error);
}
END_TEST

START_TEST(shares_get_wilson_intervals)
{
    /* The bounds p solve (p - share)^2 = z^2 p (1 - p)/n. */
    const int64_t counts[] = {0, 1, 20, 64};
    for (int k = 0; k < COUNT_OF(counts); k++) {
        double bounds[2], share = (double)counts[k] / 64;
        share_interval(counts[k], 64, bounds);
        ck_assert(bounds[0] <= share && share <= bounds[1] && bounds[0] < bounds[1]);
        for (int i = 0; i < 2; i++)
            ck_assert_double_eq_tol(pow(bounds[i] - share, 2),
                                    3.841458820694 * bounds[i] * (1 - bounds[i]) / 64, 1e-13);
    }
}
END_TEST

void add_fit_tests(TCase *all)
{
    tcase_add_loop_test(all, growth_is_fitted_over_the_last_two_decades, 0, 2);
    tcase_add_test(all, growth_needs_rows_survivors_and_a_power_law);
    tcase_add_test(all, a_spread_that_levels_off_is_no_power_law);
    ADD_FOR_EACH(all, chance_passes_two_errors_of_the_drift_in_at_most_8_percent, mixtures);
    tcase_add_loop_test(all, a_drift_beyond_chance_is_found, 0, 2);
    tcase_add_test(all, shares_get_wilson_intervals);
}
