#include "reduce/walk.h"

#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_ROWS = 8, FEWEST_FITTED = 4, FEWEST_PARTICLES = 2 * BATCHES };

/* With 15 degrees of freedom, Student's 95% interval is 2.131 errors wide on each side. */
static const double student = 2.131 / 2;

/* One fit for each batch, and one more for the whole ensemble. */
enum { WHOLE = BATCHES, FITS };

/* Sums for weighted straight lines that share their x. */
typedef struct {
    double weight, x, xx, y[FITS], xy[FITS], yy;
} lines;

static void lines_add(lines *l, double x, const double y[FITS], double weight)
{
    l->weight += weight;
    l->x += weight * x;
    l->xx += weight * x * x;
    l->yy += weight * y[WHOLE] * y[WHOLE];
    for (int k = 0; k < FITS; k++) {
        l->y[k] += weight * y[k];
        l->xy[k] += weight * x * y[k];
    }
}

static double x_variance(const lines *l) { return l->xx / l->weight - pow(l->x / l->weight, 2); }
static double slope_of(const lines *l, int k)
{
    return (l->xy[k] - l->x * l->y[k] / l->weight) / l->weight / x_variance(l);
}

static double alive_in(const batch_row *row)
{
    double count = 0;
    for (int k = 0; k < BATCHES; k++)
        count += row->count[k];
    return count;
}

/* The variance without each batch in turn. */
static void leave_each_out(const batch_row *row, double variances[FITS])
{
    double centre = 0, squares[FITS] = {0};
    const double alive = alive_in(row);
    for (int k = 0; k < BATCHES; k++)
        centre += row->count[k] / alive * row->mean[k];
    for (int k = 0; k < BATCHES; k++)
        squares[WHOLE] += squares[k] =
            row->count[k] * (row->variance[k] + pow(row->mean[k] - centre, 2));
    variances[WHOLE] = squares[WHOLE] / (alive - 1);
    for (int k = 0; k < BATCHES; k++) {
        const double rest = alive - row->count[k], shift = row->count[k] * (row->mean[k] - centre);
        variances[k] = (squares[WHOLE] - squares[k] - shift * shift / rest) / (rest - 1);
    }
}

static double jackknife_error(const double values[BATCHES])
{
    return gsl_stats_sd(values, 1, BATCHES) * (BATCHES - 1) / sqrt(BATCHES);
}

/* A few wild particles do not move this. */
static double typical_variance(const batch_row *row)
{
    double variances[BATCHES];
    memcpy(variances, row->variance, sizeof variances);
    return gsl_stats_median(variances, 1, BATCHES);
}

/* Whether the slope changes from the first half to the second by more than chance explains, and by
 * enough to matter. */
static bool bends(const lines *all, const lines halves[2])
{
    const double matters = 0.2, certain = 4;
    double change[FITS];
    for (int k = 0; k < FITS; k++)
        change[k] = (slope_of(&halves[1], k) - slope_of(&halves[0], k)) / slope_of(all, k);
    return !(fabs(change[WHOLE]) <= fmax(matters, certain * jackknife_error(change)));
}

/* The fit begins once the variance has a fifth of its last value, which leaves a late onset behind.
 */
diffusion fit_diffusion(int64_t rows, const double *time, const batch_row *batches)
{
    const diffusion none = {NAN, NAN, NAN};
    while (rows > 0 && !(alive_in(&batches[rows - 1]) >= FEWEST_PARTICLES))
        rows--;
    if (rows <= FEWEST_ROWS)
        return none;
    const double last = typical_variance(&batches[rows - 1]);
    int64_t first = 1;
    while (first < rows && !(typical_variance(&batches[first]) >= 0.2 * last))
        first++;
    if (rows - first < FEWEST_FITTED || !(last > 0))
        return none;

    const double duration = time[rows - 1] - time[first];
    lines all = {0}, halves[2] = {0};
    for (int64_t i = first; i < rows; i++) {
        double variances[FITS];
        leave_each_out(&batches[i], variances);
        for (int k = 0; k < FITS; k++)
            variances[k] /= last;
        const double x = (time[i] - time[first]) / duration,
                     weight = (time[i] - time[i - 1]) / duration;
        lines_add(&all, x, variances, weight);
        lines_add(&halves[x > 0.5 ? 1 : i - first >= 2 && rows - i <= 2], x, variances, weight);
    }
    double slopes[FITS];
    for (int k = 0; k < FITS; k++)
        slopes[k] = slope_of(&all, k);
    /* An ensemble that lacks its share of wild particles has too low a slope and too low an error.
     * The last factor allows for that, and comes from simulated walks. */
    const double slope = slopes[WHOLE], plain = jackknife_error(slopes),
                 error = student * plain * (1 + plain / slope),
                 explained = slope * slope * x_variance(&all) /
                             (all.yy / all.weight - pow(all.y[WHOLE] / all.weight, 2));
    if (!(slope > 1.5 * plain && explained > 0.6) || bends(&all, halves))
        return none;
    return (diffusion){slope * last / duration / 2, error * last / duration / 2, time[first]};
}

/* A batch with more than half its particles between the quartiles would have had a narrower range,
 * by that excess over the density at the quartiles. The density, in units of the range, is 0.43 for
 * a normal distribution, and is judged from the tails. */
double growth_error(int64_t rows, const double *time, const batch_row *batches, quantile_rows q,
                    double from, double to)
{
    lines fits = {0};
    for (int64_t i = 1; i < rows; i++) {
        const batch_row *row = &batches[i];
        const double range = q.q75[i] - q.q25[i], alive = alive_in(row);
        if (time[i] < from * (1 - 1e-12) || time[i] > to * (1 + 1e-12) || !(range > 0))
            continue;
        const double density = 0.3 + 0.2 * pow(fmin(1, 1.8 * range / (q.q95[i] - q.q05[i])), 1.5);
        double shifts[FITS] = {0}, inside = 0;
        for (int k = 0; k < BATCHES; k++)
            inside += row->inside[k] / alive;
        for (int k = 0; k < BATCHES; k++)
            shifts[k] = (inside * row->count[k] - row->inside[k]) * BATCHES / alive / density;
        if (!(alive >= FEWEST_PARTICLES))
            return NAN;
        lines_add(&fits, log(time[i] / from), shifts, 1 - time[i - 1] / time[i]);
    }
    double slopes[BATCHES];
    for (int k = 0; k < BATCHES; k++)
        slopes[k] = slope_of(&fits, k);
    const double from_simulations = 1.06; /* the density is itself uncertain */
    return from_simulations * student * gsl_stats_sd(slopes, 1, BATCHES) / sqrt(BATCHES);
}

/* At one step, those that are censored were still at risk. */
static int by_step(const void *a, const void *b)
{
    const exit_event *first = a, *second = b;
    return first->step != second->step ? (first->step > second->step) - (first->step < second->step)
                                       : second->blew_up - first->blew_up;
}

int64_t median_blowup_step(exit_event *events, int64_t count, int64_t particles)
{
    long double surviving = 1;
    qsort(events, (size_t)count, sizeof *events, by_step);
    for (int64_t i = 0; i < count; i++) {
        surviving *=
            (long double)(particles - i - events[i].blew_up) / (long double)(particles - i);
        if (surviving <= 0.5L + 1e-13L)
            return events[i].step;
    }
    return -1;
}
