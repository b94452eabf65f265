#include "stats/describe.h"

#include "stats/exact_sum.h"
#include "stats/order.h"

#include <math.h>

const char *const statistic_names[STAT_COUNT] = {
    "mean", "std", "rms", "min",         "max",        "q05",       "q25",
    "q50",  "q75", "q95", "window_mean", "window_min", "window_max"};

static const int percents[] = {5, 25, 50, 75, 95};
enum { QUANTILES = COUNT_OF(percents) };

/* From the deviations, since the sum of squares loses a small spread around a large mean. */
static double deviation(const team *ranks, const double *values, int64_t count, double mean,
                        const double range[2])
{
    /* A power of two that keeps the squares in range. */
    int exponent = ilogb(fmax(fmax(fabs(range[0]), fabs(range[1])), 0x1p-1000));
    double scale = ldexp(1, -exponent);
    exact_sum offsets = {0}, squares = {0};
    for (int64_t i = 0; i < count; i++) {
        double offset = values[i] * scale - mean * scale;
        exact_sum_add(&offsets, offset);
        exact_sum_add(&squares, offset * offset);
    }
    double rounding_of_mean = exact_sum_mean(&offsets, ranks);
    double variance = exact_sum_mean(&squares, ranks) - rounding_of_mean * rounding_of_mean;
    return ldexp(sqrt(fmax(variance, 0)), exponent);
}

/* Quantile p lies at place p (total - 1) of the sorted values, interpolated linearly. */
static void quantiles(const team *ranks, double *values, int64_t count, int64_t total,
                      const double range[2], double *results)
{
    int64_t wanted[2 * QUANTILES];
    int places = 0, index[QUANTILES];
    for (int k = 0; k < QUANTILES; k++) {
        int64_t below = (total - 1) / 100 * percents[k] + (total - 1) % 100 * percents[k] / 100;
        while (places > 0 && wanted[places - 1] >= below)
            places--;
        index[k] = places;
        wanted[places++] = below;
        if (below + 1 < total)
            wanted[places++] = below + 1;
    }
    double found[2 * QUANTILES];
    order_select(ranks, values, count, total, range, wanted, places, found);
    for (int k = 0; k < QUANTILES; k++) {
        double weight = (double)((total - 1) % 100 * percents[k] % 100) / 100;
        double a = found[index[k]], b = weight > 0 ? found[index[k] + 1] : a;
        double value = a == b         ? a
                       : weight < 0.5 ? a + (b - a) * weight
                                      : b - (b - a) * (1 - weight);
        results[k] = isnan(value) ? NAN : value;
    }
}

void describe_values(const team *ranks, double *values, int64_t count, double stats[STAT_COUNT])
{
    for (int k = 0; k < STAT_WINDOW_MEAN; k++)
        stats[k] = NAN;
    exact_sum sum = {0};
    for (int64_t i = 0; i < count; i++)
        exact_sum_add(&sum, values[i]);
    double mean = exact_sum_mean(&sum, ranks), range[2];
    if (sum.terms == 0 || sum.nans > 0)
        return;
    order_range(ranks, values, count, range);
    stats[STAT_MIN] = range[0];
    stats[STAT_MAX] = range[1];
    stats[STAT_MEAN] = mean;
    stats[STAT_RMS] = INFINITY;
    if (isfinite(mean)) {
        stats[STAT_STD] = range[0] == range[1] ? 0 : deviation(ranks, values, count, mean, range);
        stats[STAT_RMS] = (double)sqrtl((long double)mean * mean +
                                        (long double)stats[STAT_STD] * stats[STAT_STD]);
    }
    quantiles(ranks, values, count, sum.terms, range, stats + STAT_Q05);
}

/* The columns of one invariant. */
typedef struct {
    const double *errors;
    const window *windows; /* meaningless while there has been no probe */
    window_span span;
} history;
_Static_assert(sizeof(window) == 3 * sizeof(double), "a window is a column of three parts");

static history history_of(const swarm *s, const char *name, window_span span)
{
    return (history){swarm_values(s, name, "_error"), (window *)swarm_values(s, name, "_window"),
                     span};
}

/* A particle's window with the row's own step in it. */
static window window_of(history h, int64_t i)
{
    double error = h.errors[i];
    if (h.span.probes == 0)
        return (window){error, error, error};
    window w = h.windows[i];
    return (window){.sum = h.span.includes_row ? w.sum : w.sum + error,
                    .min = error < w.min ? error : w.min,
                    .max = error > w.max ? error : w.max};
}

/* The envelope of all windows, each shifted by offsets[i] if there are any; NaN if one is. */
static void envelope(const team *ranks, const swarm *s, history h, const double *offsets,
                     double extent[2])
{
    enum { LEAST, MINUS_MOST, MINUS_NAN };
    double found[3] = {INFINITY, INFINITY, 0};
    for (int64_t i = 0; i < s->count; i++) {
        if (s->fate[i] != LARMOR_ALIVE)
            continue;
        window w = window_of(h, i);
        double offset = offsets ? offsets[i] : 0;
        found[LEAST] = w.min + offset < found[LEAST] ? w.min + offset : found[LEAST];
        found[MINUS_MOST] =
            -(w.max + offset) < found[MINUS_MOST] ? -(w.max + offset) : found[MINUS_MOST];
        found[MINUS_NAN] = isnan(w.sum) ? -1 : found[MINUS_NAN];
    }
    team_reduce(ranks, found, 3, MPI_DOUBLE, MPI_MIN);
    bool known = found[MINUS_NAN] == 0 && found[LEAST] <= -found[MINUS_MOST];
    extent[0] = known ? found[LEAST] : NAN;
    extent[1] = known ? -found[MINUS_MOST] : NAN;
}

void describe_errors(const team *ranks, const swarm *s, const char *name, window_span span,
                     double *scratch, double stats[STAT_COUNT])
{
    history h = history_of(s, name, span);
    exact_sum windows = {0};
    for (int64_t i = 0; i < s->count; i++)
        if (s->fate[i] == LARMOR_ALIVE) {
            scratch[windows.terms] = h.errors[i];
            exact_sum_add(&windows, window_of(h, i).sum);
        }
    describe_values(ranks, scratch, windows.terms, stats);
    double mean = exact_sum_mean(&windows, ranks);
    stats[STAT_WINDOW_MEAN] = isnan(mean) ? NAN : mean / (double)(span.probes + !span.includes_row);
    envelope(ranks, s, h, NULL, stats + STAT_WINDOW_MIN);
}

void describe_extent(const team *ranks, const swarm *s, const char *name, window_span span,
                     double extent[2])
{
    envelope(ranks, s, history_of(s, name, span), swarm_values(s, name, "_at_start"), extent);
}

census describe_fates(const team *ranks, const swarm *s, int64_t first_number)
{
    census c = {0};
    int64_t own_step[FATE_COUNT];
    for (int fate = 0; fate < FATE_COUNT; fate++)
        c.first_step[fate] = c.first_particle[fate] = INT64_MAX;
    for (int64_t i = 0; i < s->count; i++) {
        int fate = s->fate[i];
        c.count[fate]++;
        if (s->end_step[i] < c.first_step[fate]) {
            c.first_step[fate] = s->end_step[i];
            c.first_particle[fate] = first_number + i;
        }
    }
    memcpy(own_step, c.first_step, sizeof own_step);
    team_reduce(ranks, c.count, FATE_COUNT, MPI_INT64_T, MPI_SUM);
    team_reduce(ranks, c.first_step, FATE_COUNT, MPI_INT64_T, MPI_MIN);
    for (int fate = 0; fate < FATE_COUNT; fate++)
        if (own_step[fate] != c.first_step[fate])
            c.first_particle[fate] = INT64_MAX;
    team_reduce(ranks, c.first_particle, FATE_COUNT, MPI_INT64_T, MPI_MIN);
    for (int fate = 0; fate < FATE_COUNT; fate++)
        if (c.count[fate] == 0)
            c.first_step[fate] = c.first_particle[fate] = -1;
    return c;
}
