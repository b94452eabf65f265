/* From formulas to machine arithmetic. Every rounding is decided here, by a node's own structure
 * alone, so that every compiler, vector width and the interpreter give the same bits. */
#include "expr/expr.h"

#include <math.h>

static expr raw(expr_op op, expr a, expr b, expr c)
{
    return expr_intern(a.graph, op, 0, (expr[]){a, b, c});
}

static expr by_squaring(expr base, int exponent)
{
    if (exponent == 1)
        return base;
    if (exponent % 2)
        return raw(OP_MUL, by_squaring(base, exponent - 1), base, base);
    expr half = by_squaring(base, exponent / 2);
    return raw(OP_MUL, half, half, half);
}

/* All whole and half powers of one base share one division and one square root. */
static expr lower_power(expr base, double exponent)
{
    if (2 * exponent != floor(2 * exponent) || fabs(exponent) > 1024)
        return raw(OP_POW, base, expr_constant(base.graph, exponent), base);
    bool whole = exponent == floor(exponent);
    expr root = whole ? base : raw(OP_SQRT, base, base, base);
    if (exponent < 0) {
        expr inverse = raw(OP_DIV, expr_constant(base.graph, 1), root, root);
        return by_squaring(inverse, (int)(whole ? -exponent : -2 * exponent));
    }
    if (exponent < 1)
        return root;
    expr power = by_squaring(base, (int)exponent);
    return whole ? power : raw(OP_MUL, power, root, root);
}

typedef struct {
    expr whole, magnitude;
    bool negative, product;
} signed_term;

static signed_term signed_term_of(expr e)
{
    const bool negative = expr_is_negation(e);
    expr magnitude = expr_without_sign(e);
    return (signed_term){e, magnitude, negative, expr_has_op(magnitude, OP_MUL)};
}

static expr lower_sum(expr left, expr right)
{
    signed_term a = signed_term_of(left), b = signed_term_of(right);
    if (!b.product && (a.product || a.negative)) {
        signed_term swapped = a;
        a = b;
        b = swapped;
    }
    if (!b.product)
        return raw(b.negative ? OP_SUB : OP_ADD, a.whole, b.magnitude, left);
    expr p = expr_arg(b.magnitude, 0), q = expr_arg(b.magnitude, 1);
    if (b.negative)
        return raw(OP_FNMA, p, q, a.whole);
    return raw(a.negative ? OP_FMS : OP_FMA, p, q, a.magnitude);
}

static expr lower_rule(expr f, const expr *args, void *context)
{
    (void)context;
    expr_node node = expr_node_of(f);
    if (node.op == OP_POWER)
        return lower_power(args[0], node.value);
    if (node.op == OP_SUB && expr_is_negation(args[1]))
        return raw(OP_ADD, args[0], expr_arg(args[1], 1), args[0]);
    if (node.op == OP_ADD)
        return lower_sum(args[0], args[1]);
    return expr_intern(f.graph, node.op, node.value, args);
}

static expr write_out_rule(expr f, const expr *args, void *context)
{
    (void)context;
    expr_node node = expr_node_of(f);
    return node.op == OP_TABLE       ? expr_spline_written_out(f, args)
           : node.op == OP_CLEARANCE ? expr_clearance_written_out(f, args[0], args[1])
           : node.op == OP_COIL      ? expr_coil_written_out((int)node.value, args[0])
                                     : expr_intern(f.graph, node.op, node.value, args);
}

void expr_write_out(expr *roots, int count) { expr_map(roots, count, write_out_rule, NULL); }

void expr_lower(expr *roots, int count)
{
    expr_write_out(roots, count);
    expr_map(roots, count, lower_rule, NULL);
}
