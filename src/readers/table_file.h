/* Tables from users' files: values on a grid, fitted by a spline. */
#pragma once

#include <stdio.h>

#include "base/comm.h"
#include "expr/expr.h"
#include "text/place.h"

enum { SOURCE_NAME_SIZE = 256 };

/* FILE: VALUES(AXIS, ...) */
typedef struct {
    char *path;
    int rank;
    char names[SPLINE_MAX_AXES + 1][SOURCE_NAME_SIZE]; /* of the axes, and then of the values */
    place where;
} table_source;

/* A table while it is read. */
typedef struct {
    const table_source *source;
    expr_table *table;
    pool_handle *shared; /* or NULL */
    uint64_t checksum;
} table_reading;

/* One rank of `node` reads and fits, and the others map its memory. Collective. */
larmor_status table_load(const table_source *source, int degree, const communicator *node,
                         expr_table *table, uint64_t *checksum, larmor_error *error);

/* For the readers, once the counts of nodes are set: refuses too few or too many, and allocates. */
larmor_status table_allocate(table_reading *t, larmor_error *error);
static inline double *table_data(const table_reading *t) { return (double *)t->table->memory.base; }

/* table_text.c and table_hdf.c: these leave what spline_fit needs. The first takes over the two
 * streams, which are of the same file. */
larmor_status table_read_text(table_reading *t, FILE *once, FILE *again, larmor_error *error);
larmor_status table_read_hdf(table_reading *t, larmor_error *error);
