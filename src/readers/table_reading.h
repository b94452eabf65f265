/* A table while it is read. A survey of its file finds the nodes and the units. Once all tables are
 * known to fit into the memory, their values are filled in, with the last axis running fastest. */
#pragma once

#include "readers/array.h"
#include "readers/table_file.h"
#include "readers/text_map.h"

typedef struct {
    int argument; /* its place among the source's names */
    int64_t count;
    double *nodes; /* which rise or fall */
} grid_axis;

typedef struct {
    const table_source *source;
    grid_axis axes[SPLINE_MAX_AXES];
    const char *units[SPLINE_MAX_AXES + 1]; /* for each of the source's names */
    uint64_t checksum;
    buffer *warnings;
    const text_map *text;
    array *arrays; /* for each name, unless the file is text */
} table_reading;

static inline int64_t table_points(const table_reading *t)
{
    int64_t points = 1;
    for (int k = 0; k < t->source->rank; k++)
        points *= t->axes[k].count;
    return points;
}

/* table_text.c */
larmor_status table_survey_text(table_reading *t, larmor_error *error);
larmor_status table_fill_from_text(table_reading *t, double *values, larmor_error *error);

/* table_arrays.c. The survey needs the arrays open. */
larmor_status table_survey_arrays(table_reading *t, larmor_error *error);
larmor_status table_fill_from_arrays(table_reading *t, double *values, larmor_error *error);

/* table_fit.c: the first lays out a spline, which the second fits to the
 * values at the beginning of its data. */
larmor_status table_lay_out(table_reading *t, int degree, spline *s, larmor_error *error);
larmor_status table_fit(table_reading *t, spline *s, double *data, larmor_error *error);

/* table_file.c */
larmor_status table_check_room(const table_source *source, double bytes, larmor_error *error);
