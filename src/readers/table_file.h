/* Tables from users' files: values on a grid, fitted by a spline. */
#pragma once

#include "base/comm.h"
#include "expr/expr.h"
#include "readers/file_units.h"
#include "text/place.h"

enum { SOURCE_NAME_SIZE = 256, MAX_FILE_TABLES = 60 };

/* FILE: VALUES(AXIS, ...), and its options. */
typedef struct {
    char *path;
    int rank;
    char names[SPLINE_MAX_AXES + 1][SOURCE_NAME_SIZE]; /* of the axes, and then of the values */
    place where;
    unit_wish units;
    bool is_linear;
    double periods[SPLINE_MAX_AXES]; /* 0 for an axis with ends */
} table_source;

/* What is known of tables beside their numbers. */
typedef struct {
    uint64_t checksums[MAX_FILE_TABLES];
    buffer warnings; /* on the rank that read them */
} table_facts;

/* One rank of `node` reads and fits, and the others map its memory. Collective. */
larmor_status tables_from_files(const table_source *sources, int count, int degree,
                                const communicator *node, expr_table *tables, table_facts *facts,
                                larmor_error *error);
