/* Where a formula's tables end: beyond their grids, and on the axis of a map in r and z. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "expr/enclose.h"

enum { VARIABLES = 16 }; /* enough for a point of an orbit */

static int table_number(expr f) { return table_use_of(expr_node_of(f).value).table; }
static const expr_table *table_of(expr f) { return &f.graph->tables[table_number(f)]; }
static expr number(expr like, double value) { return expr_constant(like.graph, value); }

/* An angle's table may stop short of the full circle, if its end was rounded when it was printed.
 */
static condition beyond_end(expr f, const spline_axis *a, bool upper)
{
    const double rounding = 4 * DBL_EPSILON * (fabs(a->low) + fabs(a->high)),
                 printing = 1e-4 * (a->high - a->low);
    const expr x = expr_arg(f, a->argument);
    double range[2] = {-INFINITY, INFINITY};
    if (expr_holds_op(&x, 1, OP_ATAN2) || expr_holds_op(&x, 1, OP_MOD))
        expr_find_range(x, VARIABLES, range);
    if (a->period > 0 || (upper ? range[1] < a->high + printing : range[0] > a->low - printing) ||
        (!upper && a->low <= 0 && expr_node_of(x).never_negative))
        return expr_truth(f.graph, false);
    return upper ? expr_less(number(f, a->high + rounding), x)
                 : expr_less(x, number(f, a->low - rounding));
}

static condition off_own_grid(expr f, const table_end *only)
{
    const expr_table *t = table_of(f);
    condition off = expr_truth(f.graph, false);
    for (const spline_axis *a = t->shape.axes; t->bounded && a < t->shape.axes + t->shape.rank; a++)
        for (int upper = 0; upper < 2; upper++)
            if (!only || (only->table == table_number(f) && only->argument == a->argument &&
                          only->is_upper == upper))
                off = expr_or(off, beyond_end(f, a, upper));
    return off;
}

/* An argument counts only where it decides the value. */
static expr off_grid_rule(expr f, const expr *args, void *context)
{
    const expr_op op = expr_node_of(f).op;
    const condition first = {expr_arg(f, 0)};
    condition off = op == OP_TABLE ? off_own_grid(f, context) : expr_truth(f.graph, false);
    for (int i = 0; i < expr_ops[op].arity; i++) {
        condition there = {args[i]};
        if (i > 0 && !expr_never(there) && (op == OP_IF || op == OP_AND || op == OP_OR))
            there = expr_and(op == OP_OR || i == 2 ? expr_not(first) : first, there);
        off = expr_or(off, there);
    }
    return off.node;
}

condition expr_off_end(expr f, table_end end)
{
    expr_map(&f, 1, off_grid_rule, &end);
    return (condition){f};
}

condition expr_off_grid(expr f)
{
    expr_map(&f, 1, off_grid_rule, NULL);
    return (condition){f};
}

/* If an argument is a constant times the root of a sum of squares, notes the radius of the core. */
static void note_radius(expr argument, double cell, double *cores)
{
    const double share = 1e-6;
    while (expr_has_op(argument, OP_MUL) && expr_is_constant(expr_arg(argument, 0))) {
        cell /= fabs(expr_node_of(expr_arg(argument, 0)).value);
        argument = expr_arg(argument, 1);
    }
    const expr square = expr_arg(argument, 0);
    if (expr_has_op(argument, OP_POWER) && expr_node_of(argument).value == 0.5 &&
        expr_node_of(square).never_negative && expr_node_of(square).degree == 2)
        cores[square.id] = fmax(cores[square.id], share * cell);
}

static expr round_off_rule(expr f, const expr *args, void *context)
{
    const double core = ((const double *)context)[expr_node_of(f).arg[0]];
    return expr_has_op(f, OP_POWER) && expr_node_of(f).value < 1 && core > 0
               ? expr_rebuild(f, (expr[]){expr_shift(core * core, args[0])})
               : expr_rebuild(f, args);
}

void expr_round_off_axes(expr *roots, int count)
{
    expr_graph *graph = roots->graph;
    if (!expr_holds_op(roots, count, OP_TABLE))
        return;
    size_t length;
    int32_t *order = expr_walk(roots, count, &length);
    double *cores = expr_scratch(graph, graph->count, sizeof *cores);
    bool any = false;
    for (size_t i = 0; order && cores && i < length; i++) {
        const expr f = {graph, order[i]};
        const expr_table *t = expr_has_op(f, OP_TABLE) && table_of(f)->bounded ? table_of(f) : NULL;
        for (int k = 0; t && k < t->shape.rank; k++) {
            const spline_axis *a = &t->shape.axes[k];
            if (a->low <= 0)
                note_radius(expr_arg(f, a->argument), a->narrowest, cores);
            any |= a->low <= 0;
        }
    }
    if (any)
        expr_map(roots, count, round_off_rule, cores);
    free(cores);
    free(order);
}
