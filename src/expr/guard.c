/* A bounded function can have parts that are not: exp(u) in 1/(1 + exp(u)), or the slope of the
 * root in sqrt(max(0, u)). This pass rewrites a user's formula before it is differentiated:
 *
 *   - What grows like exp is carried as mantissa * exp(exponent) until something tames it.
 *   - A function that levels off gets a bounded argument.
 *   - Where a part is constant, its derivative is 0 by choice and not by multiplication.
 *   - A sum under a root that cancels to rounding is 0, whatever later passes do to its terms.
 */
#include "expr/expr.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    expr mantissa, exponent;
} scaled;

/* What is known of a node. */
typedef struct {
    expr value;
    scaled parts;
    bool wild;      /* it may be infinite at a finite position */
    bool steep;     /* it or its slope may be infinite or NaN there */
    condition flat; /* where it is constant */
    expr size;      /* the sum of its terms' magnitudes */
    expr snapped;   /* its value, but 0 where a sum in it cancels to rounding */
} notes;

static expr number(expr like, double value) { return expr_constant(like.graph, value); }
static bool is_scaled(const notes *n) { return !expr_is(n->parts.exponent, 0); }
static expr joined(scaled s) { return expr_mul(s.mantissa, expr_apply(OP_EXP, s.exponent)); }

static bool never_positive(expr e, int depth)
{
    expr a = expr_arg(e, 0), b = expr_arg(e, 1);
    if (expr_is_constant(e) || depth == 0)
        return expr_is_constant(e) && expr_node_of(e).value <= 0;
    if (expr_has_op(e, OP_ADD))
        return never_positive(a, depth - 1) && never_positive(b, depth - 1);
    return expr_has_op(e, OP_MUL) &&
           ((expr_node_of(a).never_negative && never_positive(b, depth - 1)) ||
            (expr_node_of(b).never_negative && never_positive(a, depth - 1)));
}

static bool grows(scaled s) { return !never_positive(s.exponent, 8); }

static expr clamped(expr u, double bound)
{
    return expr_if(expr_positive(expr_shift(-bound, expr_abs(u))),
                   expr_scale(bound, expr_apply(OP_SIGN, u)), u);
}

/* An exponent of 0 leaves the value as it is. */
static scaled sum_of(scaled a, scaled b)
{
    expr zero = number(a.mantissa, 0);
    if (expr_is(a.exponent, 0) && !expr_is(b.exponent, 0))
        return sum_of(b, a);
    if (expr_is(b.exponent, 0) && !grows(a))
        return (scaled){zero, zero};
    if (a.exponent.id == b.exponent.id)
        return (scaled){expr_add(a.mantissa, b.mantissa), a.exponent};
    condition first = expr_less(b.exponent, a.exponent);
    expr gap = expr_sub(a.exponent, b.exponent);
    expr ratio = expr_apply(OP_EXP, expr_if(first, expr_scale(-1, gap), gap));
    return (scaled){expr_if(first, expr_add(a.mantissa, expr_mul(ratio, b.mantissa)),
                            expr_add(b.mantissa, expr_mul(ratio, a.mantissa))),
                    expr_larger(a.exponent, b.exponent)};
}

static scaled power_of(const notes *base, double p)
{
    const double steep = 40; /* such a power overflows within eight decades of its argument */
    if (is_scaled(base) || p < steep)
        return (scaled){expr_power(base->parts.mantissa, p), expr_scale(p, base->parts.exponent)};
    expr size = expr_larger(expr_abs(base->value), number(base->value, 1));
    return (scaled){expr_power(clamped(base->value, 1), p),
                    expr_scale(p, expr_apply(OP_LOG, size))};
}

static scaled parts_of(expr f, const notes arg[3])
{
    const double like_exp = 32; /* from here on cosh and |sinh| are exp/2 to rounding */
    expr_node node = expr_node_of(f);
    scaled a = arg[0].parts, b = arg[1].parts, c = arg[2].parts;
    expr u = arg[0].value, zero = number(f, 0);
    switch (node.op) {
    case OP_EXP: return (scaled){number(f, 1), u};
    case OP_POW:
        return (scaled){number(f, 1), expr_is_constant(u) && expr_node_of(u).value > 0
                                          ? expr_mul(arg[1].value, expr_apply(OP_LOG, u))
                                          : zero};
    case OP_SINH:
    case OP_COSH:
        return (scaled){expr_apply(node.op, clamped(u, like_exp)),
                        expr_larger(expr_shift(-like_exp, expr_abs(u)), zero)};
    case OP_ADD: return sum_of(a, b);
    case OP_MUL:
        return (scaled){expr_mul(a.mantissa, b.mantissa), expr_add(a.exponent, b.exponent)};
    case OP_POWER: return power_of(arg, node.value);
    case OP_ABS: return (scaled){expr_abs(a.mantissa), a.exponent};
    case OP_IF:
        return (scaled){expr_if((condition){u}, b.mantissa, c.mantissa),
                        expr_if((condition){u}, b.exponent, c.exponent)};
    default: return (scaled){zero, zero};
    }
}

/* Beyond these arguments, a function has reached its limit to rounding. */
static expr levelled(expr_op op, expr u)
{
    switch (op) {
    case OP_EXP: return expr_if(expr_less(u, number(u, -800)), number(u, -800), u);
    case OP_TANH:
    case OP_ERF: return clamped(u, 32);
    case OP_ATAN: return clamped(u, 1e20);
    default: return u;
    }
}

static bool is_whole_power(expr_node node)
{
    return node.op == OP_POWER && node.value > 0 && node.value == floor(node.value);
}

static expr value_of(expr f, const notes arg[3], scaled parts)
{
    const double roundings = 0x1p-51; /* of a division that has become a product */
    expr_node node = expr_node_of(f);
    expr u = arg[0].value;
    bool is_power = node.op == OP_POWER && !is_whole_power(node);
    if (node.degree < EXPR_NOT_POLYNOMIAL)
        return f;
    if (is_scaled(arg) &&
        (is_power || (node.op == OP_MUL && is_scaled(arg + 1) && (arg[0].wild || arg[1].wild))))
        return joined(parts);
    if (is_scaled(arg) && (node.op == OP_LOG || node.op == OP_LOG10))
        return expr_add(expr_apply(node.op, arg->parts.mantissa),
                        expr_scale(node.op == OP_LOG ? 1 : M_LOG10E, arg->parts.exponent));
    if ((is_power && node.value != floor(node.value)) || node.op == OP_POW || node.op == OP_SIGN ||
        node.op == OP_FLOOR)
        u = arg->snapped;
    if (node.op == OP_FLOOR && !expr_has_op(u, OP_VARIABLE))
        u = expr_add(u, expr_scale(roundings, arg->size));
    return expr_rebuild(f, (expr[]){u, arg[1].value, arg[2].value});
}

/* Where a factor is the constant 0. */
static condition vanishes(const notes *n)
{
    return expr_and(n->flat, expr_at_most(expr_abs(n->value), number(n->value, 0)));
}

static condition flat_where(expr f, const notes arg[3])
{
    expr_node node = expr_node_of(f);
    condition all = expr_truth(f.graph, node.op != OP_VARIABLE), test = {arg->value};
    for (int i = 0; i < expr_ops[node.op].arity; i++)
        all = expr_and(all, arg[i].flat);
    switch (node.op) {
    case OP_IF: return expr_or(expr_and(test, arg[1].flat), expr_and(expr_not(test), arg[2].flat));
    case OP_MUL: return expr_or(all, expr_or(vanishes(arg), vanishes(arg + 1)));
    case OP_ABS: return expr_or(all, expr_at_most(expr_abs(arg->value), number(f, 0)));
    case OP_SIGN:
    case OP_FLOOR: return expr_truth(f.graph, true);
    default: return all;
    }
}

static bool may_be_steep(expr_node node, const notes *arg)
{
    static const expr_op gentle[] = {OP_SIN, OP_COS,  OP_EXP,   OP_SINH, OP_COSH,    OP_TANH,
                                     OP_ERF, OP_ATAN, OP_ASINH, OP_MOD,  OP_BESSELJ, OP_BESSELI};
    for (int i = 0; i < COUNT_OF(gentle); i++)
        if (node.op == gentle[i])
            return arg->wild;
    return expr_ops[node.op].is_function || (node.op == OP_POWER && !is_whole_power(node));
}

/* Roots, quotients and logarithms are steep only where their argument is not positive. */
static condition needs_guard(expr_node node, expr u, condition flat)
{
    return node.op == OP_POWER || node.op == OP_LOG
               ? expr_and(flat, expr_not(expr_and(expr_positive(u), expr_finite(u))))
               : flat;
}

static bool is_wild(expr_node node, const notes arg[3], scaled parts)
{
    if (!expr_is(parts.exponent, 0) && node.op != OP_ADD && node.op != OP_MUL)
        return grows(parts);
    switch (node.op) {
    case OP_SIN:
    case OP_COS:
    case OP_TANH:
    case OP_ERF:
    case OP_ATAN:
    case OP_SIGN: return false;
    case OP_POWER: return node.value < 0 || arg->wild;
    default: return expr_ops[node.op].is_function || arg[0].wild || arg[1].wild || arg[2].wild;
    }
}

static void note_cancellation(notes *n, expr f, const notes arg[3])
{
    const double rounding = 0x1p-51; /* two units in the last place of the terms */
    expr_node node = expr_node_of(f);
    n->size = node.op == OP_ADD   ? expr_add(arg[0].size, arg[1].size)
              : node.op == OP_MUL ? expr_mul(arg[0].size, arg[1].size)
                                  : expr_abs(n->value);
    n->snapped = n->value;
    if (node.never_negative || is_scaled(n) || !expr_never(n->flat))
        return;
    if (node.op == OP_ADD)
        n->snapped = expr_if(expr_less(expr_abs(n->value), expr_scale(rounding, n->size)),
                             number(f, 0), n->value);
    else if (node.op == OP_MUL || is_whole_power(node))
        n->snapped = expr_rebuild(f, (expr[]){arg[0].snapped, arg[1].snapped});
}

static expr guard_rule(expr f, const expr *args, void *context)
{
    (void)args;
    notes *all = context, *n = &all[f.id], arg[3];
    expr_node node = expr_node_of(f);
    for (int i = 0; i < 3; i++)
        arg[i] = all[node.arg[i]];
    if (arg->wild)
        arg->value = levelled(node.op, arg->value);
    scaled parts = parts_of(f, arg);
    expr value = value_of(f, arg, parts);
    condition flat = flat_where(f, arg);
    for (int i = 0; i < 2 && node.op == OP_MUL; i++)
        if (arg[1 - i].steep || arg[1 - i].wild)
            value = expr_if(vanishes(arg + i), number(f, 0), value);
    if (may_be_steep(node, arg))
        value = expr_if(needs_guard(node, arg->value, flat), expr_apply(OP_COPY, value), value);
    *n = (notes){.value = value,
                 .parts = expr_is(parts.exponent, 0) ? (scaled){value, parts.exponent} : parts,
                 .wild = is_wild(node, arg, parts),
                 .steep = may_be_steep(node, arg) || node.op == OP_TABLE || node.op == OP_COIL ||
                          arg[0].steep || arg[1].steep || arg[2].steep,
                 .flat = flat};
    note_cancellation(n, f, arg);
    return value;
}

void expr_guard(expr *roots, int count)
{
    expr_graph *graph = roots->graph;
    notes *all = expr_scratch(graph, graph->count, sizeof *all);
    if (!all)
        return;
    expr zero = expr_constant(graph, 0);
    all[0] = (notes){zero, {zero, zero}, false, false, expr_truth(graph, true), zero, zero};
    expr_map(roots, count, guard_rule, all);
    free(all);
}
