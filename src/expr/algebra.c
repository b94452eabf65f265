/* Building formulas. A difference is a sum with -1 times its second term, a quotient a product
 * with a power -1, and a root a power 1/2, so that later passes have few cases. */
#include "expr/expr.h"

#include <math.h>

double expr_compute(expr_op op, double a, double b, double c)
{
    switch (op) {
#define CALL(op, name, arity)                                                                      \
    case op: return name(EXPR_ARGUMENTS_##arity(a, b, c));
        EXPR_FUNCTIONS(CALL)
#define CALL_SPECIAL(op, name, arity)                                                              \
    case op: return special_##name(a, b);
        EXPR_SPECIAL_FUNCTIONS(CALL_SPECIAL)
    case OP_STUMPFF2: return special_stumpff(2, a);
    case OP_STUMPFF3: return special_stumpff(3, a);
    case OP_RANDOM: return special_random(a, b, c);
    case OP_ADD: return a + b;
    case OP_SUB: return a - b;
    case OP_MUL: return a * b;
    case OP_DIV: return a / b;
    case OP_SQRT: return sqrt(a);
    case OP_ABS: return fabs(a);
    case OP_FMA: return fma(a, b, c);
    case OP_FMS: return fma(a, b, -c);
    case OP_FNMA: return fma(-a, b, c);
    case OP_LARGER: return a > b ? a : b;
    case OP_SMALLER: return a < b ? a : b;
    case OP_FLOOR: return floor(a);
    case OP_SIGN: return a > 0 ? 1 : a < 0 ? -1 : a;
    case OP_IF: return a != 0 ? b : c;
    case OP_LESS: return a < b;
    case OP_AT_MOST: return a <= b;
    case OP_AND: return a != 0 && b != 0;
    case OP_OR: return a != 0 || b != 0;
    case OP_NOT: return a == 0;
    default: return a;
    }
}

expr expr_constant(expr_graph *graph, double value)
{
    return expr_intern(graph, OP_CONSTANT, isnan(value) ? NAN : value, NULL);
}

expr expr_variable(expr_graph *graph, int number)
{
    return expr_intern(graph, OP_VARIABLE, number, NULL);
}

static double value_of(expr e) { return expr_node_of(e).value; }
static bool is_integer(double p) { return p == floor(p); }
static bool is_even(double p) { return fmod(p, 2) == 0; }
static bool is_root(expr e) { return expr_has_op(e, OP_POWER) && !is_integer(value_of(e)); }

expr expr_add(expr a, expr b)
{
    if (expr_is_constant(a) && expr_is_constant(b))
        return expr_constant(a.graph, value_of(a) + value_of(b));
    if (expr_is(a, 0) || expr_is(b, 0))
        return expr_is(a, 0) ? b : a;
    return expr_intern(a.graph, OP_ADD, 0, (expr[]){a, b});
}

expr expr_sub(expr a, expr b) { return expr_add(a, expr_scale(-1, b)); }
expr expr_shift(double term, expr a) { return expr_add(expr_constant(a.graph, term), a); }

/* The constant factor of a product is always its first argument. */
expr expr_scale(double factor, expr a)
{
    if (expr_is_constant(a))
        return expr_constant(a.graph, factor * value_of(a));
    if (expr_has_op(a, OP_MUL) && expr_is_constant(expr_arg(a, 0)) &&
        isnormal(factor * value_of(expr_arg(a, 0)))) {
        factor *= value_of(expr_arg(a, 0));
        a = expr_arg(a, 1);
    }
    if (factor == 0 || factor == 1)
        return factor == 1 ? a : expr_constant(a.graph, 0);
    return expr_intern(a.graph, OP_MUL, 0, (expr[]){expr_constant(a.graph, factor), a});
}

expr expr_mul(expr a, expr b)
{
    if (expr_is_constant(a) || expr_is_constant(b))
        return expr_is_constant(a) ? expr_scale(value_of(a), b) : expr_scale(value_of(b), a);
    if (expr_is_negation(a))
        return expr_scale(-1, expr_mul(expr_arg(a, 1), b));
    if (expr_is_negation(b))
        return expr_scale(-1, expr_mul(a, expr_arg(b, 1)));
    if (a.id == b.id)
        return expr_power(a, 2);
    bool in_order = expr_node_of(a).hash < expr_node_of(b).hash;
    return expr_intern(a.graph, OP_MUL, 0, (expr[]){in_order ? a : b, in_order ? b : a});
}

expr expr_div(expr a, expr b)
{
    if (expr_is_constant(a) && expr_is_constant(b))
        return expr_constant(a.graph, value_of(a) / value_of(b));
    return expr_mul(a, expr_power(b, -1));
}

expr expr_power(expr base, double exponent)
{
    if (expr_is_constant(base)) {
        double value = value_of(base);
        return expr_constant(base.graph, exponent == 0.5 ? sqrt(value) : pow(value, exponent));
    }
    if (exponent == 0 || exponent == 1)
        return exponent == 1 ? base : expr_constant(base.graph, 1);
    expr inner = expr_arg(base, 0);
    if (expr_is_negation(base) && is_integer(exponent))
        return expr_scale(is_even(exponent) ? 1 : -1, expr_power(expr_arg(base, 1), exponent));
    if (expr_has_op(base, OP_ABS) && is_even(exponent))
        return expr_power(inner, exponent);
    /* (r/2)^2 must lose the root in r, as r^2 does. */
    if (expr_has_op(base, OP_MUL) && expr_is_constant(inner) && is_root(expr_arg(base, 1)) &&
        isnormal(pow(value_of(inner), exponent)))
        return expr_scale(pow(value_of(inner), exponent), expr_power(expr_arg(base, 1), exponent));
    double first = value_of(base), both = first * exponent;
    if (expr_has_op(base, OP_POWER) && fabs(both) < 0x1p53) {
        /* (u^p)^q = u^(pq) unless the two differ for negative u. */
        if (expr_node_of(inner).never_negative || (is_integer(first) && is_integer(exponent)) ||
            (!is_integer(first) && !is_integer(both)))
            return expr_power(inner, both);
        if (is_even(first))
            return expr_power(expr_intern(base.graph, OP_ABS, 0, &inner), both);
    }
    return expr_intern(base.graph, OP_POWER, exponent, &base);
}

/* A constant condition decides, or drops out. */
static const expr *decided(expr_op op, const expr *args)
{
    if (op == OP_IF && expr_is_constant(args[0]))
        return &args[expr_is(args[0], 0) ? 2 : 1];
    if ((op == OP_IF && args[1].id == args[2].id) ||
        ((op == OP_LARGER || op == OP_SMALLER) && args[0].id == args[1].id))
        return &args[1];
    for (int i = 0; i < 2 && (op == OP_AND || op == OP_OR); i++)
        if (expr_is_constant(args[i]) || args[0].id == args[1].id)
            return &args[expr_is(args[i], op == OP_OR) ? i : 1 - i];
    return NULL;
}

expr expr_call(expr_op op, const expr *args)
{
    if (decided(op, args))
        return *decided(op, args);
    if (op == OP_POW && expr_is_constant(args[1]) && isfinite(value_of(args[1])))
        return expr_power(args[0], value_of(args[1]));
    if (op == OP_SQRT)
        return expr_power(args[0], 0.5);
    if ((op == OP_COS || op == OP_COSH) && expr_has_op(args[0], OP_ABS))
        return expr_apply(op, expr_arg(args[0], 0));
    if (op == OP_ABS && expr_node_of(args[0]).never_negative)
        return args[0];
    double values[3] = {0};
    for (int i = 0; i < expr_ops[op].arity; i++) {
        if (!expr_is_constant(args[i]))
            return expr_intern(args[0].graph, op, 0, args);
        values[i] = value_of(args[i]);
    }
    return expr_constant(args[0].graph, expr_compute(op, values[0], values[1], values[2]));
}

expr expr_rebuild(expr node, const expr *args)
{
    expr_op op = expr_node_of(node).op;
    switch (op) {
    case OP_CONSTANT:
    case OP_VARIABLE: return node;
    case OP_ADD: return expr_add(args[0], args[1]);
    case OP_MUL: return expr_mul(args[0], args[1]);
    case OP_POWER: return expr_power(args[0], value_of(node));
    case OP_TABLE:
    case OP_COIL:
    case OP_CLEARANCE:
    case OP_NEAR:
    case OP_SUM:
    case OP_FETCH: return expr_intern(node.graph, op, value_of(node), args);
    default: return expr_call(op, args);
    }
}
