/* Look-ups that a kernel leaves to a routine: those in splines with three axes, and in filaments.
 * All of a phase's that have one point and one grid stand together in its code, and are done at
 * once. */
#pragma once

#include "expr/program.h"

bool sums_go_together(const expr_table *tables, expr_node a, expr_node b);

/* Runs the instructions that stand together from `first` on. A slot of the frame has `width`
 * numbers. */
void sums_run(const expr_table *tables, const instruction *first, double *frame, int width);

/* Roughly, for one point. */
double sums_seconds(const expr_table *tables, const instruction *first);
