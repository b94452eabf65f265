#include "stats/fit.h"

#include <math.h>
#include <stdlib.h>

#include <gsl/gsl_fit.h>

enum { FEWEST_ROWS = 8, FEWEST_PARTICLES = 8, BATCHES = 10 };

typedef struct {
    double *x, *y, *weight;
    size_t count;
    double total_weight, intercept, slope, variance_of_slope, squares;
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
    double unused[2];
    if (l->count < FEWEST_ROWS)
        return false;
    gsl_fit_wlinear(l->x, 1, l->weight, 1, l->y, 1, l->count, &l->intercept, &l->slope, &unused[0],
                    &unused[1], &l->variance_of_slope, &l->squares);
    l->variance_of_slope *= l->squares / (double)(l->count - 2);
    return true;
}

static growth fit_power_law(int64_t rows, const double *time, const double *q25, const double *q75,
                            double span)
{
    line l = line_create(rows);
    /* Each decade weighs the same, however the rows are spaced. */
    for (int64_t i = 1; i < rows; i++)
        if (time[i] >= time[rows - 1] / span * (1 - 1e-12))
            line_add(&l, log(time[i]), log(q75[i] - q25[i]), 1 - time[i - 1] / time[i]);
    growth g = {NAN, NAN, NAN, false};
    if (line_fit(&l) && l.x[l.count - 1] - l.x[0] >= log(4))
        g = (growth){.exponent = l.slope,
                     .from = exp(l.x[0]),
                     .to = exp(l.x[l.count - 1]),
                     .straight = sqrt(l.squares / l.total_weight) < log(2)};
    free(l.x);
    return g;
}

growth fit_growth(int64_t rows, const double *time, const double *q25, const double *q75,
                  const int64_t *alive)
{
    while (rows > 1 && alive[rows - 1] < FEWEST_PARTICLES)
        rows--;
    growth two_decades = fit_power_law(rows, time, q25, q75, 100),
           one = fit_power_law(rows, time, q25, q75, 10);
    return !two_decades.straight && one.straight ? one : two_decades;
}

static double residual(const line *l, size_t i)
{
    return l->y[i] - l->intercept - l->slope * l->x[i];
}

/* Residuals that follow their neighbours are a walk, not noise. For noise, neighbours differ by
 * twice the variance; chance moves that by 2/sqrt(count). */
static bool wanders(const line *l)
{
    double changes = 0;
    for (size_t i = 1; i < l->count; i++)
        changes +=
            pow(residual(l, i) - residual(l, i - 1), 2) / (1 / l->weight[i] + 1 / l->weight[i - 1]);
    return changes < l->squares * fmax(0.5, 1 - 2 / sqrt((double)l->count));
}

/* A walk of diffusion D, seen for a time T, shows a slope of variance 1.2 D/T. Means over
 * adjacent batches of length L differ with variance 2/3 D L. */
static double slope_error_of_walk(const line *l)
{
    double squares = 0, previous = 0, previous_length = 0, sum = 0, length = 0;
    int differences = 0;
    for (size_t i = 0; i < l->count; i++) {
        sum += l->weight[i] * residual(l, i);
        length += l->weight[i];
        if (length < 0.99 * l->total_weight / BATCHES && i + 1 < l->count)
            continue;
        if (previous_length > 0) {
            squares += pow(sum / length - previous, 2) * 3 / (length + previous_length);
            differences++;
        }
        previous = sum / length;
        previous_length = length;
        sum = length = 0;
    }
    return differences > 1 ? sqrt(1.2 * squares / (differences - 1) / l->total_weight) : NAN;
}

trend fit_drift(int64_t rows, const double *time, const double *means)
{
    line l = line_create(rows);
    for (int64_t i = 1; i < rows; i++)
        line_add(&l, (time[i - 1] + time[i]) / 2, means[i], time[i] - time[i - 1]);
    trend t = {NAN, NAN};
    if (line_fit(&l))
        t = (trend){l.slope,
                    fmax(sqrt(l.variance_of_slope), wanders(&l) ? slope_error_of_walk(&l) : 0)};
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
