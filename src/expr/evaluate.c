/* The value of a formula at one point. */
#include "expr/expr.h"

#include <math.h>
#include <stdlib.h>

double expr_evaluate(expr formula, const double *variables)
{
    size_t count;
    int32_t *order = expr_walk(&formula, 1, &count);
    double *values = expr_scratch(formula.graph, formula.graph->count, sizeof *values);
    for (size_t i = 0; values && i < count; i++) {
        expr_node node = formula.graph->nodes[order[i]];
        double a = values[node.arg[0]], b = values[node.arg[1]], c = values[node.arg[2]];
        values[order[i]] = node.op == OP_CONSTANT   ? node.value
                           : node.op == OP_VARIABLE ? variables[(int)node.value]
                           : node.op == OP_POWER    ? pow(a, node.value)
                                                    : expr_compute(node.op, a, b, c);
    }
    double result = values ? values[formula.id] : NAN;
    free(order);
    free(values);
    return result;
}
