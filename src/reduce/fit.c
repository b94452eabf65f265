#include "reduce/fit.h"

#include <math.h>
#include <stdlib.h>

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_fit.h>

enum { FEWEST_ROWS = 8, FEWEST_PARTICLES = 8, STRETCHES = 10, FEWEST_BATCHES = 4 };

typedef struct {
    double *x, *y, *weight;
    size_t count;
    double total_weight, intercept, slope, squares;
} line;

static line line_create(int64_t rows)
{
    size_t room = (size_t)rows + 1;
    double *memory = calloc(3 * room, sizeof *memory);
    return memory ? (line){.x = memory, .y = memory + room, .weight = memory + 2 * room}
                  : (line){0};
}

static void line_add(line *l, double x, double y, double weight)
{
    if (!l->x || !isfinite(x) || !isfinite(y))
        return;
    l->x[l->count] = x;
    l->y[l->count] = y;
    l->weight[l->count++] = weight;
    l->total_weight += weight;
}

static bool line_fit(line *l)
{
    double unused[3];
    if (l->count < FEWEST_ROWS)
        return false;
    gsl_fit_wlinear(l->x, 1, l->weight, 1, l->y, 1, l->count, &l->intercept, &l->slope, &unused[0],
                    &unused[1], &unused[2], &l->squares);
    return true;
}

/* The slope over the last `factor` in time, or over the last three rows. */
static double late_slope(const line *l, double factor)
{
    size_t first = l->count - 3;
    while (first > 0 && l->x[first - 1] >= l->x[l->count - 1] - log(factor))
        first--;
    double slope, unused[5];
    gsl_fit_wlinear(l->x + first, 1, l->weight + first, 1, l->y + first, 1, l->count - first,
                    unused, &slope, unused + 1, unused + 2, unused + 3, unused + 4);
    return slope;
}

/* A late slope far below the whole fit's. Over the last factor 2 that may be chance, which moves
 * the slope of random walks by about 1.7/sqrt(particles). */
static bool levels_off(const line *l, int64_t particles)
{
    double flat = fmax(l->slope / 3, 0.1),
           beyond_chance = l->slope - 3 * 1.7 / sqrt((double)particles);
    return late_slope(l, 4) < flat || late_slope(l, 2) < fmin(flat, beyond_chance);
}

static growth fit_power_law(int64_t rows, const double *time, const double *q25, const double *q75,
                            int64_t particles, double index_range)
{
    line l = line_create(rows);
    /* Each decade weighs the same, however the rows are spaced. */
    for (int64_t i = 1; i < rows; i++)
        if (time[i] >= time[rows - 1] / index_range * (1 - 1e-12))
            line_add(&l, log(time[i]), log(q75[i] - q25[i]), 1 - time[i - 1] / time[i]);
    growth g = {.exponent = NAN, .from = NAN, .to = NAN};
    if (line_fit(&l) && l.x[l.count - 1] - l.x[0] >= log(4))
        g = (growth){.exponent = l.slope,
                     .from = exp(l.x[0]),
                     .to = exp(l.x[l.count - 1]),
                     .straight = sqrt(l.squares / l.total_weight) < log(2)};

    g.levels_off = l.x && !isnan(g.exponent) && levels_off(&l, particles);
    g.straight &= !g.levels_off;
    free(l.x);
    return g;
}

growth fit_growth(int64_t rows, const double *time, const double *q25, const double *q75,
                  const double *alive)
{
    while (rows > 1 && alive[rows - 1] < FEWEST_PARTICLES)
        rows--;
    growth two_decades = fit_power_law(rows, time, q25, q75, (int64_t)alive[rows - 1], 100),
           one = fit_power_law(rows, time, q25, q75, (int64_t)alive[rows - 1], 10);
    return !two_decades.straight && one.straight ? one : two_decades;
}

/* Means over stretches of at least a tenth of the time, or of one row where that is longer. */
typedef struct {
    int count;
    double length[STRETCHES + 1], mean[STRETCHES + 1]; /* of the residuals, the latest first */
} batches;

static batches batches_of(const line *l)
{
    const double shortest = 0.99 * l->total_weight / STRETCHES; /* rows are not quite even */
    batches b = {0};
    double sum = 0, length = 0, left = l->total_weight;
    for (size_t i = l->count; i-- > 0;) {
        sum += l->weight[i] * (l->y[i] - l->intercept - l->slope * l->x[i]);
        length += l->weight[i];
        left -= l->weight[i];
        if (i > 0 && (length < shortest || left < shortest / 2))
            continue;
        b.length[b.count] = length;
        b.mean[b.count++] = sum / length;
        sum = length = 0;
    }
    return b;
}

/* A random walk can look like a drift, so the error is that of a walk's slope; for noise it is on
 * the safe side. A walk of diffusion D, seen for a time T, shows a slope of variance 1.2 D/T, and
 * the means of adjacent batches differ with the variance D (L1 + L2)/3. */
static double slope_error(const line *l)
{
    const double two_sigma = 0.97725;
    /* Below this ratio of von Neumann's, the local slopes follow each other, as on a smooth curve.
     */
    const double smooth = 0.9;
    const batches b = batches_of(l);
    if (b.count < FEWEST_BATCHES)
        return NAN;
    double diffusion = 0, squares = 0, changes = 0, steepest = 0, previous = 0;
    for (int i = 1; i < b.count; i++) {
        double gap = b.mean[i] - b.mean[i - 1], lengths = b.length[i] + b.length[i - 1];
        double slope = 2 * gap / lengths;
        diffusion += 3 * gap * gap / lengths / (b.count - 2);
        squares += slope * slope;
        changes += i > 1 ? pow(slope - previous, 2) : 0;
        steepest = fmax(steepest, fabs(slope));
        previous = slope;
    }
    /* Student's factor allows for how few batches there are. */
    double error =
        sqrt(1.2 * diffusion / l->total_weight) * gsl_cdf_tdist_Pinv(two_sigma, b.count - 2) / 2;
    return fmax(error, changes < smooth * squares ? steepest : 0);
}

trend fit_drift(int64_t rows, const double *time, const double *means)
{
    line l = line_create(rows);
    for (int64_t i = 1; i < rows; i++)
        line_add(&l, (time[i - 1] + time[i]) / 2, means[i], time[i] - time[i - 1]);
    trend t = {NAN, NAN};
    if (line_fit(&l))
        t = (trend){l.slope, slope_error(&l)};
    free(l.x);
    return t;
}

void share_interval(int64_t count, int64_t total, double interval[2])
{
    const double z = 1.959963984540054, k = (double)count, n = (double)total;
    double centre = k + z * z / 2, half = z * sqrt(k * (n - k) / n + z * z / 4);
    interval[0] = count == 0 ? 0 : (centre - half) / (n + z * z);
    interval[1] = count == total ? 1 : (centre + half) / (n + z * z);
}
