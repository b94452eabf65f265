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

/* A particle counts up to its last probe, and at the end of its step unless it has blown up. */
static void widen_by_ended(double range[2], const particle_set *s, int64_t i, const window *probed,
                           double error, double offset, window_span looks)
{
    if (s->end_step[i] <= looks.after)
        return;
    const bool was_probed =
        (s->end_step[i] - 1) / looks.probe_every > looks.after / looks.probe_every;
    const double seen[] = {was_probed ? probed->min : NAN, was_probed ? probed->max : NAN,
                           fate_is_hit(s->fate[i]) ? error : NAN};
    for (int k = 0; k < COUNT_OF(seen); k++)
        if (isfinite(seen[k]))
            widen(range, seen[k] + offset, seen[k] + offset);
}

window_entries windows_pack(const particle_set *s, int64_t point,
                            const invariant_columns *invariant, bool of_values, window_span looks,
                            packet *p)
{
    const double *error = particles_column(s, invariant->error),
                 *first = particles_column(s, invariant->at_start);
    const window *probed = (window *)particles_column(s, invariant->window);
    double living[2] = {INFINITY, -INFINITY}, ended[2] = {INFINITY, -INFINITY}, sums[SUM_BATCH];
    window_entries entries = {.sum = of_values ? NULL : exact_sum_in(p),
                              .nans = packet_add(p, ENTRY_SUMS, 1),
                              .looks = looks.probes + !looks.includes_row};
    int64_t nans = 0;
    for (int64_t i = point * s->each, end = i + s->each; i < end;) {
        int count = 0;
        for (; i < end && count < SUM_BATCH; i++) {
            const double offset = of_values ? first[i] : 0;
            if (s->fate[i] != LARMOR_ALIVE) {
                widen_by_ended(ended, s, i, probed + i, error[i], offset, looks);
                continue;
            }
            const window w = with_row(probed + i, error[i], looks);
            sums[count++] = w.sum;
            nans += isnan(w.sum) != 0;
            widen(living, w.min + offset, w.max + offset);
        }
        if (entries.sum)
            exact_sum_add(entries.sum, sums, count);
    }
    *entries.nans = nans;
    entries.living = extent_of(living, p);
    entries.ended = extent_of(ended, p);
    return entries;
}

void windows_unpack(window_entries entries, double stats[WINDOW_STAT_COUNT])
{
    const double mean = entries.sum ? exact_sum_mean(entries.sum) : NAN;
    stats[WINDOW_MEAN] = isnan(mean) ? NAN : mean / (double)entries.looks;
    extent_get(entries.living, stats + WINDOW_MIN);
    extent_get(entries.ended, stats + ENDED_MIN);
    if (*entries.nans > 0)
        stats[WINDOW_MIN] = stats[WINDOW_MAX] = NAN;
}
