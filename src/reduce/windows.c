#include "reduce/windows.h"

#include <math.h>

/* A particle's probed errors, as a column of ROLE_WINDOW holds them. */
typedef struct {
    double sum, min, max;
} window;
_Static_assert(sizeof(window) == 3 * sizeof(double), "a window is a column of three parts");

/* With the row's own step in it. `probed` is meaningless while there has been no probe. */
static window with_row(const window *probed, double error, window_span looks)
{
    if (looks.probes == 0)
        return (window){error, error, error};
    return (window){.sum = looks.includes_row ? probed->sum : probed->sum + error,
                    .min = error < probed->min ? error : probed->min,
                    .max = error > probed->max ? error : probed->max};
}

static void widen(double range[2], double low, double high)
{
    range[0] = low < range[0] ? low : range[0];
    range[1] = high > range[1] ? high : range[1];
}

/* Adding 0 makes -0 and 0 the same. */
static extent *extent_of(const double range[2], packet *p)
{
    extent *e = extent_in(p);
    if (range[0] <= range[1])
        extent_add(e, (double[]){range[0] + 0.0, range[1] + 0.0}, 2);
    return e;
}

window_entries windows_pack(const particle_set *s, const invariant_columns *invariant,
                            window_span looks, packet *p)
{
    const double *error = particles_column(s, invariant->error),
                 *first = particles_column(s, invariant->at_start);
    const window *probed = (window *)particles_column(s, invariant->window);
    double errors[2] = {INFINITY, -INFINITY}, values[2] = {INFINITY, -INFINITY}, sums[SUM_BATCH];
    window_entries entries = {.sum = exact_sum_in(p), .looks = looks.probes + !looks.includes_row};
    for (int64_t i = 0; i < s->count;) {
        int count = 0;
        for (; i < s->count && count < SUM_BATCH; i++) {
            if (s->fate[i] != LARMOR_ALIVE)
                continue;
            window w = with_row(probed + i, error[i], looks);
            sums[count++] = w.sum;
            widen(errors, w.min, w.max);
            widen(values, w.min + first[i], w.max + first[i]);
        }
        exact_sum_add(entries.sum, sums, count);
    }
    entries.errors = extent_of(errors, p);
    entries.values = extent_of(values, p);
    return entries;
}

void windows_unpack(window_entries entries, double stats[STAT_COUNT], double range[2])
{
    double mean = exact_sum_mean(entries.sum);
    stats[STAT_WINDOW_MEAN] = isnan(mean) ? NAN : mean / (double)entries.looks;
    extent_get(entries.errors, stats + STAT_WINDOW_MIN);
    extent_get(entries.values, range);
    for (int k = 0; k < 2 && entries.sum->nans > 0; k++)
        stats[STAT_WINDOW_MIN + k] = range[k] = NAN;
}
