/* Convexity, by the rules that keep it from a formula's parts to the whole. */
#include "expr/enclose.h"

#include <math.h>

enum { DEEPEST = 12 };

/* In the first so many variables. */
static bool is_level(expr f, int variables) { return !expr_holds(&f, 1, 0, variables - 1); }

static bool is_affine(expr f, int variables, int depth)
{
    const expr a = expr_arg(f, 0), b = expr_arg(f, 1);
    if (expr_has_op(f, OP_VARIABLE) || is_level(f, variables))
        return true;
    if (depth > 0 && expr_has_op(f, OP_ADD))
        return is_affine(a, variables, depth - 1) && is_affine(b, variables, depth - 1);
    return depth > 0 && expr_has_op(f, OP_MUL) &&
           (is_level(a, variables) || is_level(b, variables)) &&
           is_affine(a, variables, depth - 1) && is_affine(b, variables, depth - 1);
}

static bool is_sum_of_squares(expr f, int variables, int depth)
{
    const expr a = expr_arg(f, 0), b = expr_arg(f, 1);
    if (depth > 0 && (expr_has_op(f, OP_ADD) || (expr_has_op(f, OP_MUL) && expr_is_constant(a))))
        return is_sum_of_squares(a, variables, depth - 1) &&
               is_sum_of_squares(b, variables, depth - 1);
    if (expr_is_constant(f))
        return expr_node_of(f).value >= 0;
    return expr_has_op(f, OP_POWER) && expr_node_of(f).value == 2 && is_affine(a, variables, depth);
}

/* Whether sign * f is. */
static bool is_convex(expr f, double sign, int variables, int depth)
{
    const expr_node node = expr_node_of(f);
    const expr a = expr_arg(f, 0), b = expr_arg(f, 1);
    if (is_affine(f, variables, depth))
        return true;
    switch (depth > 0 ? node.op : OP_VARIABLE) {
    case OP_ADD:
        return is_convex(a, sign, variables, depth - 1) && is_convex(b, sign, variables, depth - 1);
    case OP_MUL:
        return expr_is_constant(a) &&
               is_convex(b, sign * copysign(1, expr_node_of(a).value), variables, depth - 1);
    case OP_ABS: return sign > 0 && is_affine(a, variables, depth);
    case OP_POWER:
        return sign > 0 && (node.value == 0.5 ? is_sum_of_squares(a, variables, depth)
                                              : node.value > 0 && fmod(node.value, 2) == 0 &&
                                                    is_affine(a, variables, depth));
    default: return false;
    }
}

condition expr_take_convex(condition *test, int variables)
{
    const expr a = expr_arg(test->node, 0), b = expr_arg(test->node, 1);
    const condition whole = *test, never = expr_truth(a.graph, false);
    if (expr_has_op(whole.node, OP_OR)) {
        condition left = {a}, right = {b};
        const condition first = expr_take_convex(&left, variables),
                        second = expr_take_convex(&right, variables);
        *test = expr_or(left, right);
        return expr_or(first, second);
    }
    const bool compares = expr_has_op(whole.node, OP_LESS) || expr_has_op(whole.node, OP_AT_MOST);
    if (!compares || !is_convex(a, -1, variables, DEEPEST) || !is_convex(b, 1, variables, DEEPEST))
        return never;
    *test = never;
    return whole;
}
