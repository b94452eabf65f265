/* [tables]: declaring them in an input, and loading them. */
#pragma once

#include "input/names.h"

/* table_lines.c. The first makes them known as functions. The second reads their periods, which may
 * hold constants, and makes their paths absolute. See `vocabulary` for `later`. */
larmor_status tables_declare(larmor_input *input, const ini *file, larmor_error *error);
larmor_status tables_settle(larmor_input *input, ini *file, names *known, const larmor_input *later,
                            larmor_error *error);

/* Shares the tables that another input has loaded, if they are the same. That may be NULL. */
larmor_status tables_borrow(larmor_input *input, const larmor_input *other, larmor_error *error);

/* Loads them into a copy of the input's graph. Adds a line for each to `sources`: its checksum, its
 * key and its file. Collective. */
larmor_status tables_load(const larmor_input *input, expr_graph *graph, const communicator *ranks,
                          buffer *sources, buffer *warnings, larmor_error *error);

/* Makes formulas ready to be evaluated while the input is read; they are NaN outside a grid. If
 * they hold a table, the input loads and keeps all tables. Collective among its readers. */
larmor_status tables_prepare(larmor_input *input, expr *formulas, int count, larmor_error *error);
