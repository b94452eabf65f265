/* Conditions, and the formulas that choose by them. */
#include "expr/expr.h"

#include <math.h>

static condition relate(expr_op op, expr a, expr b)
{
    return (condition){expr_call(op, (expr[]){a, b})};
}

condition expr_truth(expr_graph *graph, bool holds)
{
    return (condition){expr_constant(graph, holds)};
}

condition expr_less(expr a, expr b) { return relate(OP_LESS, a, b); }
condition expr_at_most(expr a, expr b) { return relate(OP_AT_MOST, a, b); }
condition expr_positive(expr a) { return expr_less(expr_constant(a.graph, 0), a); }
condition expr_finite(expr a) { return expr_less(expr_abs(a), expr_constant(a.graph, INFINITY)); }
condition expr_and(condition a, condition b) { return relate(OP_AND, a.node, b.node); }
condition expr_or(condition a, condition b) { return relate(OP_OR, a.node, b.node); }
condition expr_not(condition a) { return relate(OP_NOT, a.node, a.node); }

expr expr_if(condition test, expr then, expr otherwise)
{
    return expr_call(OP_IF, (expr[]){test.node, then, otherwise});
}

expr expr_indicator(condition test)
{
    return expr_if(test, expr_constant(test.node.graph, 1), expr_constant(test.node.graph, 0));
}

expr expr_min(expr a, expr b)
{
    return expr_if(expr_less(a, b), a, expr_if(expr_at_most(b, a), b, expr_add(a, b)));
}

expr expr_max(expr a, expr b)
{
    return expr_if(expr_less(b, a), a, expr_if(expr_at_most(a, b), b, expr_add(a, b)));
}

expr expr_smaller(expr a, expr b) { return expr_call(OP_SMALLER, (expr[]){a, b}); }
expr expr_larger(expr a, expr b) { return expr_call(OP_LARGER, (expr[]){a, b}); }
