/* From a file's nodes and values to a spline, as the table's options ask. */
#include "readers/table_reading.h"

#include <math.h>

#include "base/hash.h"
#include "grid/periodic.h"

static larmor_status factor_of(const table_reading *t, int which, double *factor,
                               larmor_error *error)
{
    const table_source *from = t->source;
    return unit_factor(from->units, from->path, from->names[which], t->units[which], factor, error);
}

/* Sets the number of cells in a period. A closing point may have been rounded when it was printed.
 */
static larmor_status count_cells(const table_reading *t, const grid_axis *a, double period,
                                 int64_t *count, larmor_error *error)
{
    const double rounded = 0.01, *nodes = a->nodes;
    double unit;
    TRY(factor_of(t, a->argument, &unit, error));
    const int64_t last = a->count - 1;
    const double span = fabs(nodes[last] - *nodes), gap = period / unit - span;
    double widest = 0;
    for (int64_t i = 0; i < last; i++)
        widest = fmax(widest, fabs(nodes[i + 1] - nodes[i]));
    const bool closes = fabs(gap) < rounded * fabs(nodes[last] - nodes[last - 1]);
    *count = a->count - closes;
    if (closes || (gap > 0 && gap < (2 + rounded) * widest))
        return LARMOR_OK;
    return REFUSE(error,
                  "%s: %s runs from %.9g to %.9g, which is not one period of %.9g; give the period "
                  "in the same unit, and a file with one period, with or without its closing point",
                  t->source->path, t->source->names[a->argument], unit * *nodes, unit * nodes[last],
                  period);
}

static larmor_status lay_out_axis(const table_reading *t, const grid_axis *given, int degree,
                                  spline_axis *a, larmor_error *error)
{
    const table_source *from = t->source;
    *a = (spline_axis){given->count, given->argument, .period = from->periods[given->argument]};
    if (a->count <= (a->period > 0 ? 1 : degree))
        return REFUSE(error, "%s: %s has only %d point%s, and a spline of degree %d needs %d; %s",
                      from->path, from->names[a->argument], (int)a->count, a->count == 1 ? "" : "s",
                      degree, degree + 1,
                      a->count > 1 ? "add ', linear' to the table" : "leave that axis out");

    if (a->period > 0) {
        TRY(count_cells(t, given, a->period, &a->count, error));
        a->count += degree;
    }
    return LARMOR_OK;
}

larmor_status table_lay_out(table_reading *t, int degree, spline *s, larmor_error *error)
{
    const table_source *from = t->source;
    *s = (spline){from->is_linear ? 1 : degree, .rank = from->rank};
    for (int k = 0; k < s->rank; k++)
        TRY(lay_out_axis(t, &t->axes[k], s->degree, &s->axes[k], error));
    spline_lay_out(s);
    buffer units = {0};
    for (int n = 0; n <= from->rank; n++)
        unit_list_add(&units, from->units, from->names[n], t->units[n]);
    unit_list_remark(t->warnings, &units, from->units, from->path,
                     "add ', si' to the table to convert them, or ', raw' if that is meant");
    return LARMOR_OK;
}

static void warn_of_seam(const table_reading *t, const spline *s, const double *values, int k,
                         double range)
{
    const double shows = 1e-3;
    const int64_t count = t->axes[k].count, points = table_points(t);
    int64_t stride = 1;
    for (int later = k + 1; later < s->rank; later++)
        stride *= t->axes[later].count;
    double jump = 0;
    for (int64_t first = 0; first < points; first += count * stride)
        for (int64_t i = first; i < first + stride; i++)
            jump = fmax(jump, fabs(values[i + (count - 1) * stride] - values[i]));
    if (jump > shows * range)
        buffer_print(t->warnings,
                     "%s: %s differs by up to %.3g between the two ends of the periodic axis %s; "
                     "those at the first end are taken\n",
                     t->source->path, t->source->names[s->rank], jump,
                     t->source->names[t->axes[k].argument]);
}

static void warn_of_swing(const table_reading *t, const spline *s, const double *data,
                          const double given[2])
{
    const double far = 0.5 * (given[1] - given[0]) + 1e-9 * fabs(given[0]);
    double reached[2];
    spline_swing(s, data, reached);
    if (reached[0] < given[0] - far || reached[1] > given[1] + far)
        buffer_print(
            t->warnings,
            "%s: the spline of %s swings from %.3g to %.3g, far beyond its data, which lie "
            "between %.3g and %.3g; add ', linear' to the table, or give more points\n",
            t->source->path, t->source->names[s->rank], reached[0], reached[1], given[0], given[1]);
}

/* A table without options keeps the checksum that it has always had. */
static void add_options_to_checksum(table_reading *t)
{
    const table_source *from = t->source;
    if (from->units == UNITS_SI)
        for (int n = 0; n <= from->rank; n++)
            t->checksum = hash_text(t->checksum, t->units[n]);
    if (from->is_linear)
        t->checksum = hash_text(t->checksum, "linear");
    for (int n = 0; n < from->rank; n++)
        if (from->periods[n] > 0)
            t->checksum = hash_join(hash_join(t->checksum, (uint64_t)n), bits_of(from->periods[n]));
}

larmor_status table_fit(table_reading *t, spline *s, double *data, larmor_error *error)
{
    const int64_t points = table_points(t);
    double unit;
    TRY(factor_of(t, s->rank, &unit, error));
    add_options_to_checksum(t);
    double range[2] = {INFINITY, -INFINITY};
    for (int64_t i = 0; i < points; i++) {
        data[i] *= unit;
        range[0] = data[i] < range[0] ? data[i] : range[0];
        range[1] = data[i] > range[1] ? data[i] : range[1];
    }
    int64_t counts[SPLINE_MAX_AXES];
    for (int k = 0; k < s->rank; k++) {
        const spline_axis *a = &s->axes[k];
        counts[k] = t->axes[k].count;
        TRY(factor_of(t, a->argument, &unit, error));
        for (int64_t i = 0; i < counts[k]; i++)
            data[a->nodes + i] = unit * t->axes[k].nodes[i];
        if (a->period > 0 && counts[k] > a->count - s->degree)
            warn_of_seam(t, s, data, k, fmax(-range[0], range[1]));
    }
    if (!periodic_fit(s, counts, data))
        return OUT_OF_MEMORY(error);
    /* An overflow anywhere spreads to the first coefficient. */
    if (!isfinite(*data) || !isfinite(range[1] - range[0]))
        return REFUSE(error, "%s: the spline of %s overflows; use other units", t->source->path,
                      t->source->names[s->rank]);
    warn_of_swing(t, s, data, range);
    return LARMOR_OK;
}
