#include "stats/fit.h"
#include "unit.h"

enum { ROWS = 201 };

typedef struct {
    double time[ROWS], low[ROWS], high[ROWS];
    int64_t alive[ROWS];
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

/* Under noise, and under a random walk, the true slope lies within two errors most of the time,
 * and the errors are no larger than they need be. */
START_TEST(the_drift_and_its_error_are_honest)
{
    enum { TRIALS = 400 };
    const bool walk = _i % 2, logarithmic = _i / 2;
    const double slope = -5.8e-11;
    series s = power_law(0, logarithmic);
    uint64_t state = 19;
    int within_two = 0, within_half = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double means[ROWS] = {0}, wander = 0;
        for (int i = 1; i < ROWS; i++) {
            double length = s.time[i] - s.time[i - 1];
            wander += 1e-8 * sqrt(length) * random_normal(&state);
            means[i] = 2e-4 + slope * (s.time[i] - length / 2) +
                       (walk ? wander : 1e-4 * random_normal(&state) / sqrt(length));
        }
        trend t = fit_drift(ROWS, s.time, means);
        within_two += fabs(t.slope - slope) < 2 * t.error;
        within_half += fabs(t.slope - slope) < t.error / 2;
    }
    ck_assert_int_ge(within_two, 85 * TRIALS / 100);
    ck_assert_int_le(within_half, 55 * TRIALS / 100);
    ck_assert_double_nan(fit_drift(5, s.time, s.high).slope);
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
    tcase_add_loop_test(all, the_drift_and_its_error_are_honest, 0, 4);
    tcase_add_test(all, shares_get_wilson_intervals);
}
