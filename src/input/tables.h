/* [tables]: declaring them in an input, and loading them into a copy of its graph. */
#pragma once

#include "input/input.h"

/* Makes the entries' paths absolute. See `vocabulary` for `later`. */
larmor_status tables_declare(larmor_input *input, ini *file, const larmor_input *later,
                             larmor_error *error);

/* Adds a line for each to `sources`: its checksum, its key and its file. Collective. */
larmor_status tables_load(const larmor_input *input, expr_graph *graph, const communicator *ranks,
                          buffer *sources, larmor_error *error);

/* The value of a formula that holds tables and no variable; NaN outside their grids. */
larmor_status tables_evaluate(const larmor_input *input, expr constant, double *value,
                              larmor_error *error);

/* Moves formulas into a graph of their own, with the tables that they need. Free it even if this
 * fails. */
larmor_status tables_prepare(const larmor_input *input, expr *formulas, int count,
                             expr_graph **graph, larmor_error *error);
