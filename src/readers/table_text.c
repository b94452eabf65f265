/* A table from rows of text, which fill a grid in any order. */
#include <gsl/gsl_sort_double.h>
#include <math.h>

#include "readers/table_reading.h"

/* Nodes that differ by rounding alone, as 0.3 and 0.1 + 0.2 do, are one. */
static void sort_nodes(grid_axis *a, size_t gathered)
{
    const double rounding = 1e-14;
    gsl_sort(a->nodes, 1, gathered);
    const double same = rounding * (fabs(a->nodes[0]) + fabs(a->nodes[gathered - 1]));
    a->count = 1;
    for (size_t i = 1; i < gathered; i++)
        if (a->nodes[i] - a->nodes[a->count - 1] > same)
            a->nodes[a->count++] = a->nodes[i];
}

/* The last of the sorted nodes that is not above x, or the first. */
static int64_t node_at(const grid_axis *a, double x)
{
    int64_t low = 0;
    for (int64_t left = a->count; left > 1; left -= left / 2)
        low += a->nodes[low + left / 2] <= x ? left / 2 : 0;
    return low;
}

/* New nodes gather behind the sorted ones. */
static larmor_status find_nodes(const text_map *map, size_t column, grid_axis *a,
                                larmor_error *error)
{
    size_t gathered = 0, capacity = 0;
    for (size_t row = 0; row < map->row_count; row++) {
        const double x = text_map_row(map, row)[column];
        if (a->count > 0 && a->nodes[node_at(a, x)] == x)
            continue;
        double *nodes = array_grow(a->nodes, &capacity, gathered + 1, sizeof *nodes);
        if (!nodes)
            return OUT_OF_MEMORY(error);
        a->nodes = nodes;
        nodes[gathered++] = x;
        if (gathered > 2 * (size_t)a->count) {
            sort_nodes(a, gathered);
            gathered = (size_t)a->count;
        }
    }
    if (gathered > 0)
        sort_nodes(a, gathered);
    return LARMOR_OK;
}

/* Ends the message with the point at that place in the grid. */
static larmor_status refuse_point(const table_reading *t, int64_t index, const char *remedy,
                                  larmor_error *error)
{
    int64_t stride = table_points(t);
    for (int k = 0; error && k < t->source->rank; k++) {
        const grid_axis *a = &t->axes[k];
        stride /= a->count;
        error_set(error, "%s%s %s = %.12g%s", error->message, k ? "," : "", t->source->names[k],
                  a->nodes[index / stride % a->count], k + 1 == t->source->rank ? remedy : "");
    }
    return LARMOR_BAD_INPUT;
}

larmor_status table_survey_text(table_reading *t, larmor_error *error)
{
    const table_source *from = t->source;
    const text_map *map = t->text;
    double points = 1;
    for (int n = 0; n <= from->rank; n++)
        t->units[n] = map->columns[text_map_place(map, from->names[n])].unit;
    for (int k = 0; k < from->rank; k++) {
        t->axes[k].argument = k;
        TRY(find_nodes(map, text_map_place(map, from->names[k]), &t->axes[k], error));
        points *= (double)t->axes[k].count;
    }
    if (points > 4 * (double)map->row_count)
        return REFUSE(
            error,
            "%s: the %zu rows do not fill a grid: %s alone takes %zu different values, and "
            "the grid would have %.0f points; export the field on a regular grid, and not "
            "on the solver's mesh",
            from->path, map->row_count, from->names[0], (size_t)t->axes->count, points);
    return LARMOR_OK;
}

larmor_status table_fill_from_text(table_reading *t, double *values, larmor_error *error)
{
    const table_source *from = t->source;
    const text_map *map = t->text;
    const int64_t points = table_points(t);
    size_t columns[SPLINE_MAX_AXES + 1] = {0};
    for (int n = 0; n <= from->rank; n++)
        columns[n] = text_map_place(map, from->names[n]);
    for (int64_t i = 0; i < points; i++)
        values[i] = NAN;
    for (size_t i = 0; i < map->row_count; i++) {
        const double *row = text_map_row(map, i);
        int64_t index = 0;
        for (int k = 0; k < from->rank; k++)
            index = index * t->axes[k].count + node_at(&t->axes[k], row[columns[k]]);
        if (!isnan(values[index])) {
            error_set(error, "%s:%.0f: this row repeats an earlier one's point,", from->path,
                      row[map->width]);
            return refuse_point(t, index, "; name every column that the values depend on", error);
        }
        values[index] = row[columns[from->rank]];
    }
    for (int64_t i = 0; i < points; i++)
        if (isnan(values[i])) {
            error_set(error,
                      "%s: the grid has a hole, or the file is cut short: there is no row for",
                      from->path);
            return refuse_point(t, i, "", error);
        }
    return LARMOR_OK;
}
