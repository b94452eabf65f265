/* The value of a formula at one point. */
#include "expr/program.h"

#include <math.h>
#include <stdlib.h>

formula_walk walk_of(expr formula)
{
    formula_walk w = {.formula = formula};
    w.order = expr_walk(&formula, 1, &w.count);
    w.values = expr_scratch(formula.graph, (size_t)formula.id + 1, sizeof *w.values);
    return w;
}

double walk_value(const formula_walk *w, const double *variables)
{
    const expr_graph *graph = w->formula.graph;
    for (size_t i = 0; w->values && i < w->count; i++) {
        expr_node node = graph->nodes[w->order[i]];
        double a = w->values[node.arg[0]], b = w->values[node.arg[1]], c = w->values[node.arg[2]];
        w->values[w->order[i]] =
            node.op == OP_CONSTANT   ? node.value
            : node.op == OP_VARIABLE ? variables[(int)node.value]
            : node.op == OP_POWER
                ? pow(a, node.value)
                : operation_value(graph->tables, node.op, node.value, (double[]){a, b, c});
    }
    return w->values ? w->values[w->formula.id] : NAN;
}

void walk_free(formula_walk *w)
{
    free(w->order);
    free(w->values);
}

/* By node, for all under the formula. The caller frees them. */
static double *values_under(expr formula, const double *variables)
{
    const formula_walk w = walk_of(formula);
    walk_value(&w, variables);
    free(w.order);
    return w.values;
}

double expr_evaluate(expr formula, const double *variables)
{
    expr_write_out(&formula, 1);
    formula_walk w = walk_of(formula);
    const double result = walk_value(&w, variables);
    walk_free(&w);
    return result;
}

/* An argument that the node uses and that is not finite, or 0. */
static int32_t bad_argument(expr_node node, const double *values)
{
    for (int i = 0; i < expr_ops[node.op].arity; i++) {
        bool unused = node.op == OP_IF && i != (values[node.arg[0]] != 0 ? 1 : 2);
        if (!unused && !isfinite(values[node.arg[i]]))
            return node.arg[i];
    }
    return 0;
}

static void write_operation(buffer *to, expr_node node, double a, double b)
{
    if (node.op == OP_CONSTANT)
        buffer_print(to, "a constant that is not finite");
    else if (node.op == OP_POWER && a == 0)
        buffer_print(to, "a division by 0");
    else if (node.op == OP_POWER && fabs(node.value) == 0.5)
        buffer_print(to, "sqrt(%g)", a);
    else if (node.op == OP_POWER)
        buffer_print(to, "(%g)^%g", a, node.value);
    else if (node.op == OP_ADD || node.op == OP_MUL)
        buffer_print(to, "%g %c %g", a, node.op == OP_ADD ? '+' : '*', b);
    else if (node.op == OP_BESSELI)
        buffer_print(to, "besseli%g(%g)", b, a);
    else if (expr_ops[node.op].arity == 2)
        buffer_print(to, "%s(%g, %g)", expr_ops[node.op].name, a, b);
    else
        buffer_print(to, "%s(%g)", expr_ops[node.op].name, a);
}

bool expr_blame(buffer *to, expr formula, const double *variables)
{
    expr_write_out(&formula, 1);
    double *values = values_under(formula, variables);
    bool found = values && !isfinite(values[formula.id]);
    if (found) {
        expr_node node = expr_node_of(formula);
        while (bad_argument(node, values))
            node = formula.graph->nodes[bad_argument(node, values)];
        write_operation(to, node, values[node.arg[0]], values[node.arg[1]]);
    }
    free(values);
    return found;
}
