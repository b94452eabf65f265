#include "readers/text_map.h"

#include <stdlib.h>
#include <strings.h>

#include "base/hash.h"

size_t text_map_place(const text_map *map, const char *name)
{
    size_t i = 0;
    while (i < map->width && strcmp(map->columns[i].name, name) != 0)
        i++;
    return i;
}

larmor_status text_map_want(text_map *map, const char *name, int owner, larmor_error *error)
{
    if (text_map_place(map, name) < map->width)
        return LARMOR_OK;
    map_column *columns =
        array_grow(map->columns, &map->column_capacity, map->width + 1, sizeof *columns);
    if (!columns)
        return OUT_OF_MEMORY(error);
    map->columns = columns;
    columns[map->width++] = (map_column){.name = name, .owner = owner};
    return LARMOR_OK;
}

/* The N of $N, or -1. */
static int number_in(const char *name)
{
    const size_t digits = *name == '$' ? strspn(name + 1, "0123456789") : 0;
    return digits > 0 && digits < 6 && !name[digits + 1] ? (int)strtol(name + 1, NULL, 10) : -1;
}

static int is_wanted(const char *name, const void *context)
{
    const text_map *map = context;
    for (size_t i = 0; i < map->width; i++)
        if (strcasecmp(name, map->columns[i].name) == 0)
            return true;
    return false;
}

static sheet_form form_for(const text_map *map)
{
    sheet_form form = {is_wanted, .context = map};
    int highest = 0;
    for (size_t i = 0; i < map->width; i++) {
        const char *name = map->columns[i].name;
        form.needed +=
            number_in(name) < 0 && !is_wanted(name, &(text_map){map->columns, .width = i});
        highest = number_in(name) > highest ? number_in(name) : highest;
    }
    if (form.needed == 0) {
        form.needed = (int)map->width;
        form.fewest_columns = highest > 2 ? highest : 2;
    }
    return form;
}

static larmor_status refuse_column(const sheet *s, const char *name, larmor_error *error)
{
    buffer names = {0};
    for (int column = 0; s->has_header && column < s->columns && column < 20; column++)
        buffer_print(&names, " %s", sheet_heading(s, column)->name);
    if (number_in(name) >= 0)
        error_set(error, "%s: there is no column %s: the rows have %d, which count from $1",
                  s->text.name, name, s->columns);
    else
        error_set(error, "%s: there is no column %s; %s%s; $1, $2 and so on name columns by number",
                  s->text.name, name,
                  s->has_header ? "the header names" : "no line above the rows names the columns",
                  buffer_text(&names));
    buffer_free(&names);
    return LARMOR_BAD_INPUT;
}

/* Letter case decides only between columns that differ in nothing else. */
static larmor_status find_column(const sheet *s, map_column *c, larmor_error *error)
{
    c->in_file = number_in(c->name) - 1;
    for (int pass = 0; pass < 2 && c->in_file < 0; pass++)
        for (int column = 0; s->has_header && column < s->columns; column++) {
            if ((pass ? strcasecmp : strcmp)(sheet_heading(s, column)->name, c->name) != 0)
                continue;
            if (c->in_file >= 0)
                return REFUSE_AT(s->header_place, error,
                                 "two columns are named %s; name one by its number, as $%d or $%d",
                                 c->name, c->in_file + 1, column + 1);
            c->in_file = column;
        }
    if (c->in_file < 0 || c->in_file >= s->columns)
        return refuse_column(s, c->name, error);
    snprintf(c->unit, sizeof c->unit, "%s",
             s->has_header ? sheet_heading(s, c->in_file)->unit : "");
    return LARMOR_OK;
}

/* Field solvers write NaN where a point lies outside their model. */
static larmor_status read_cell(sheet *s, const map_column *c, double *value, larmor_error *error)
{
    *value = 0;
    const larmor_status status = sheet_number(s, c->in_file, c->name, value, error);
    if (status == LARMOR_OK || !error)
        return status;
    if (strcasestr(error->message, "nan', "))
        error_set(error, "%s; export a grid that lies within the model, or fill such points in",
                  error->message);
    else if (strstr(error->message, "i', "))
        error_set(error, "%s; export the real and the imaginary part apart", error->message);
    return status;
}

static larmor_status read_rows(text_map *map, sheet *s, larmor_error *error)
{
    for (;;) {
        TRY(sheet_next(s, error));
        if (s->text.ended)
            return map->row_count > 0 ? LARMOR_OK
                                      : REFUSE(error, "%s: no rows of numbers", s->text.name);
        double *rows = array_grow(map->rows, &map->row_capacity, map->row_count + 1,
                                  (map->width + 1) * sizeof *rows);
        if (!rows)
            return REFUSE(error, "%s: the rows do not fit into the memory; use HDF5 or netCDF",
                          s->text.name);
        map->rows = rows;
        double *row = rows + map->row_count++ * (map->width + 1);
        for (size_t i = 0; i < map->width; i++)
            TRY(read_cell(s, &map->columns[i], &row[i], error));
        row[map->width] = (double)s->text.line;
        TRY(sheet_check_width(s, error));
    }
}

larmor_status text_map_read(text_map *map, FILE *file, const char *path, int *culprit,
                            larmor_error *error)
{
    char chunk[16384];
    for (size_t count; file && (count = fread(chunk, 1, sizeof chunk, file)) > 0;)
        map->checksum = hash_bytes(map->checksum, chunk, count);
    if (file)
        rewind(file);
    sheet s;
    larmor_status status = sheet_open(&s, file, path, form_for(map), error);
    for (size_t i = 0; status == LARMOR_OK && i < map->width; i++)
        if ((status = find_column(&s, &map->columns[i], error)) != LARMOR_OK)
            *culprit = map->columns[i].owner;
    if (status == LARMOR_OK)
        status = read_rows(map, &s, error);
    buffer_print(&map->remarks, "%s", buffer_text(&s.preface.remarks));
    sheet_close(&s);
    return status;
}

void text_map_free(text_map *map)
{
    free(map->columns);
    free(map->rows);
    buffer_free(&map->remarks);
    *map = (text_map){0};
}
