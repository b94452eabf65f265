/* Some columns of a text table, in memory. A column is known by its heading, or as $N. */
#pragma once

#include "readers/sheet.h"

typedef struct {
    const char *name;
    int owner; /* the caller's number for whoever wants it */
    int in_file;
    char unit[HEADING_SIZE];
} map_column;

typedef struct {
    map_column *columns;
    size_t width, column_capacity;
    double *rows; /* each has its columns, and then the number of its line */
    size_t row_count, row_capacity;
    uint64_t checksum; /* of the file's bytes */
    buffer remarks;
} text_map;

larmor_status text_map_want(text_map *map, const char *name, int owner, larmor_error *error);

/* Takes over `file`. A refusal of one column sets `culprit` to its owner. */
larmor_status text_map_read(text_map *map, FILE *file, const char *path, int *culprit,
                            larmor_error *error);
void text_map_free(text_map *map);

/* The place of a wanted column in a row, or the width. */
size_t text_map_place(const text_map *map, const char *name);

static inline const double *text_map_row(const text_map *map, size_t row)
{
    return map->rows + row * (map->width + 1);
}
