/* A table from text whose rows fill a grid in any order. The text is read twice, first for the
 * nodes and then for the values, so that its rows need no memory. */
#include <gsl/gsl_sort_double.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "readers/sheet.h"
#include "readers/table_file.h"

typedef struct {
    double *nodes;
    size_t count, capacity, sorted;
} node_list;

typedef struct {
    table_reading *table;
    sheet sheet;
    int columns[SPLINE_MAX_AXES + 1];
    node_list axes[SPLINE_MAX_AXES];
} reader;

static int is_wanted(const char *name, const void *context)
{
    const table_source *source = context;
    for (int i = 0; i <= source->rank; i++)
        if (strcasecmp(name, source->names[i]) == 0)
            return true;
    return false;
}

/* Letter case decides only between columns that differ in nothing else. */
static larmor_status find_column(const sheet *s, const char *name, int *found, larmor_error *error)
{
    *found = -1;
    for (int pass = 0; pass < 2 && *found < 0; pass++)
        for (int column = 0; s->has_header && column < s->columns; column++) {
            if ((pass ? strcasecmp : strcmp)(sheet_heading(s, column)->name, name) != 0)
                continue;
            if (*found >= 0)
                return REFUSE_AT(s->header_place, error, "two columns are named %s", name);
            *found = column;
        }
    if (*found >= 0)
        return LARMOR_OK;
    buffer names = {0};
    for (int column = 0; s->has_header && column < s->columns && column < 12; column++)
        buffer_print(&names, " %s", sheet_heading(s, column)->name);
    error_set(error, "%s: there is no column %s; %s%s", s->text.name, name,
              s->has_header ? "the header names" : "a header must name the columns",
              buffer_text(&names));
    buffer_free(&names);
    return LARMOR_BAD_INPUT;
}

/* Takes over the file. */
static larmor_status each_row(reader *r, FILE *file,
                              larmor_status (*take)(reader *r, const double *row,
                                                    larmor_error *error),
                              larmor_error *error)
{
    const table_source *source = r->table->source;
    sheet *s = &r->sheet;
    TRY(sheet_open(s, file, source->path,
                   (sheet_form){is_wanted, source, .needed = source->rank + 1}, error));
    for (int i = 0; i <= source->rank; i++)
        TRY(find_column(s, source->names[i], &r->columns[i], error));
    for (;;) {
        TRY(sheet_next(s, error));
        if (s->text.ended)
            return LARMOR_OK;
        double row[SPLINE_MAX_AXES + 1] = {0};
        for (int i = 0; i <= source->rank; i++)
            TRY(sheet_number(s, r->columns[i], source->names[i], &row[i], error));
        TRY(sheet_check_width(s, error));
        TRY(take(r, row, error));
    }
}

/* Nodes that differ by rounding alone, as 0.3 and 0.1 + 0.2 do, are one. */
static void sort_nodes(node_list *a)
{
    const double rounding = 1e-14;
    if (a->count == 0)
        return;
    gsl_sort(a->nodes, 1, a->count);
    const double same = rounding * (fabs(a->nodes[0]) + fabs(a->nodes[a->count - 1]));
    a->sorted = 1;
    for (size_t i = 1; i < a->count; i++)
        if (a->nodes[i] - a->nodes[a->sorted - 1] > same)
            a->nodes[a->sorted++] = a->nodes[i];
    a->count = a->sorted;
}

/* The last of the sorted nodes that is not above x, or the first. */
static size_t node_at(const node_list *a, double x)
{
    size_t low = 0;
    for (size_t high = a->sorted; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(a->nodes[middle] <= x ? &low : &high) = middle;
    }
    return low;
}

static larmor_status take_nodes(reader *r, const double *row, larmor_error *error)
{
    for (node_list *a = r->axes; a < r->axes + r->table->source->rank; a++, row++) {
        if (a->sorted > 0 && a->nodes[node_at(a, *row)] == *row)
            continue;
        double *nodes = array_grow(a->nodes, &a->capacity, a->count + 1, sizeof *nodes);
        if (!nodes)
            return OUT_OF_MEMORY(error);
        a->nodes = nodes;
        nodes[a->count++] = *row;
        if (a->count > 2 * a->sorted)
            sort_nodes(a);
    }
    return LARMOR_OK;
}

/* Ends the message with the point at that place in the grid. */
static larmor_status refuse_point(const reader *r, int64_t index, larmor_error *error)
{
    const spline *s = &r->table->table->shape;
    for (int i = 0; error && i < s->rank; i++)
        error_set(error, "%s%s %s = %.12g", error->message, i ? "," : "",
                  r->table->source->names[i],
                  r->axes[i].nodes[index / spline_stride(s, i) % s->axes[i].count]);
    return LARMOR_BAD_INPUT;
}

static larmor_status take_value(reader *r, const double *row, larmor_error *error)
{
    const int rank = r->table->source->rank;
    size_t index = 0;
    for (int i = 0; i < rank; i++)
        index = index * r->axes[i].count + node_at(&r->axes[i], row[i]);
    double *value = table_data(r->table) + index;
    if (isnan(*value)) {
        *value = row[rank];
        return LARMOR_OK;
    }
    error_set(error, "%s:%" PRId64 ": this row repeats an earlier one's point,", r->sheet.text.name,
              r->sheet.text.line);
    return refuse_point(r, (int64_t)index, error);
}

static larmor_status make_grid(reader *r, larmor_error *error)
{
    const table_source *source = r->table->source;
    spline *s = &r->table->table->shape;
    double points = 1;
    for (int i = 0; i < s->rank; i++) {
        sort_nodes(&r->axes[i]);
        points *= (double)(s->axes[i].count = (int64_t)r->axes[i].count);
    }
    if (points > 4 * (double)r->sheet.rows)
        return REFUSE(error,
                      "%s: the %" PRId64
                      " rows do not fill a grid: %s alone takes %zu different values, and "
                      "the grid would have %.0f points",
                      source->path, r->sheet.rows, source->names[0], r->axes->count, points);
    TRY(table_allocate(r->table, error));
    double *data = table_data(r->table);
    for (int64_t i = 0; i < (int64_t)points; i++)
        data[i] = NAN;
    for (int i = 0; i < s->rank; i++)
        memcpy(data + s->axes[i].nodes, r->axes[i].nodes, r->axes[i].count * sizeof *data);
    return LARMOR_OK;
}

static larmor_status find_hole(const reader *r, larmor_error *error)
{
    const int64_t points = spline_stride(&r->table->table->shape, -1);
    for (int64_t i = 0; i < points; i++)
        if (isnan(table_data(r->table)[i])) {
            error_set(error,
                      "%s: the grid has a hole, or the file is cut short: there is no row for",
                      r->table->source->path);
            return refuse_point(r, i, error);
        }
    return LARMOR_OK;
}

larmor_status table_read_text(table_reading *t, FILE *once, FILE *again, larmor_error *error)
{
    reader r = {.table = t};
    larmor_status status = each_row(&r, once, take_nodes, error);
    if (status == LARMOR_OK)
        status = make_grid(&r, error);
    sheet_close(&r.sheet);
    if (status == LARMOR_OK)
        status = each_row(&r, again, take_value, error);
    else if (again)
        fclose(again);
    sheet_close(&r.sheet);
    if (status == LARMOR_OK)
        status = find_hole(&r, error);
    for (int i = 0; i < SPLINE_MAX_AXES; i++)
        free(r.axes[i].nodes);
    return status;
}
