/* Derivatives, substitution and Taylor remainders. */
#include "expr/expr.h"

#include <math.h>
#include <stdlib.h>

/* c2' = (1 - u c3 - 2 c2)/2u and c3' = (c2 - 3 c3)/2u. Where these cancel, the series of c_k gives
 * the sum of -n (-u)^(n - 1)/(k + 2n)!. */
static expr stumpff_slope(int k, expr u)
{
    const double cancels = 0.1;
    const expr c2 = expr_apply(OP_STUMPFF2, u), c3 = expr_apply(OP_STUMPFF3, u);
    const expr twice = k == 2 ? expr_sub(expr_shift(1, expr_scale(-2, c2)), expr_mul(u, c3))
                              : expr_add(c2, expr_scale(-3, c3));
    expr series = expr_constant(u.graph, 0);
    for (int n = 5; n > 0; n--)
        series = expr_shift((n % 2 ? -n : n) / tgamma(k + 2 * n + 1), expr_mul(u, series));
    return expr_if(expr_less(u, expr_constant(u.graph, cancels)), series,
                   expr_scale(0.5, expr_div(twice, u)));
}

/* The slope of abs, which is 0 at the corner. The copy tells it from a sign that the user typed. */
static expr slope_of_abs(expr u) { return expr_apply(OP_SIGN, expr_apply(OP_COPY, u)); }

static expr slope_on_one_side(expr u)
{
    return expr_if(expr_less(u, expr_constant(u.graph, 0)), expr_constant(u.graph, -1),
                   expr_constant(u.graph, 1));
}

/* The derivative of `f` by its argument number `which`. */
static expr partial(expr f, int which)
{
    expr u = expr_arg(f, 0), w = expr_arg(f, 1), minus_u = expr_scale(-1, u);
    expr_node node = expr_node_of(f);
    switch (node.op) {
    case OP_ADD: return expr_constant(f.graph, 1);
    case OP_SUB: return expr_constant(f.graph, which ? -1 : 1);
    case OP_MUL: return which ? u : w;
    case OP_DIV:
        if (which && expr_is_constant(u) && !expr_is(u, 0)) /* saves a second division */
            return expr_scale(-1 / expr_node_of(u).value, expr_power(f, 2));
        return which ? expr_scale(-1, expr_div(f, w)) : expr_power(w, -1);
    case OP_SQRT: return expr_scale(0.5, expr_power(f, -1));
    case OP_FMA:
    case OP_FMS:
    case OP_FNMA:
        return which == 2 ? expr_constant(f.graph, node.op == OP_FMS ? -1 : 1)
                          : expr_scale(node.op == OP_FNMA ? -1 : 1, which ? u : w);
    case OP_STUMPFF2: return stumpff_slope(2, u);
    case OP_STUMPFF3: return stumpff_slope(3, u);
    case OP_POWER: return expr_scale(node.value, expr_power(u, node.value - 1));
    case OP_ABS: return slope_of_abs(u);
    case OP_EXP: return f;
    case OP_LOG: return expr_power(u, -1);
    case OP_SIN: return expr_call(OP_COS, &u);
    case OP_COS: return expr_scale(-1, expr_call(OP_SIN, &u));
    case OP_TAN: return expr_shift(1, expr_power(f, 2));
    case OP_ASIN:
    case OP_ACOS:
        return expr_scale(node.op == OP_ASIN ? 1 : -1,
                          expr_power(expr_mul(expr_shift(1, u), expr_shift(1, minus_u)), -0.5));
    case OP_ATAN: return expr_power(expr_shift(1, expr_power(u, 2)), -1);
    case OP_SINH: return expr_call(OP_COSH, &u);
    case OP_COSH: return expr_call(OP_SINH, &u);
    case OP_TANH: return expr_shift(1, expr_scale(-1, expr_power(f, 2)));
    case OP_ATAN2:
        return expr_div(which ? minus_u : w, expr_add(expr_power(u, 2), expr_power(w, 2)));
    case OP_POW:
        return which ? expr_mul(f, expr_call(OP_LOG, &u))
                     : expr_mul(w, expr_call(OP_POW, (expr[]){u, expr_shift(-1, w)}));
    case OP_CBRT: return expr_scale(1.0 / 3, expr_power(f, -2));
    case OP_LOG10: return expr_scale(M_LOG10E, expr_power(u, -1));
    case OP_ASINH: return expr_power(expr_shift(1, expr_power(u, 2)), -0.5);
    case OP_ACOSH: return expr_power(expr_mul(expr_shift(1, u), expr_shift(-1, u)), -0.5);
    case OP_ATANH: return expr_power(expr_mul(expr_shift(1, u), expr_shift(1, minus_u)), -1);
    case OP_ERF: return expr_scale(M_2_SQRTPI, expr_apply(OP_EXP, expr_mul(minus_u, u)));
    case OP_MOD:
        return which ? expr_scale(-1, expr_apply(OP_FLOOR, expr_div(u, w)))
                     : expr_constant(f.graph, 1);
    case OP_BESSELJ:
    case OP_BESSELI: {
        expr lower = expr_bessel(node.op, expr_node_of(w).value - 1, u),
             higher = expr_bessel(node.op, expr_node_of(w).value + 1, u);
        return expr_add(expr_scale(0.5, lower),
                        expr_scale(node.op == OP_BESSELJ ? -0.5 : 0.5, higher));
    }
    case OP_TABLE: return expr_table_slope(f, which);
    case OP_COIL: return expr_intern(f.graph, OP_COIL, node.value + 1, &u);
    default: return expr_constant(f.graph, NAN); /* a missing rule must not pass for zero */
    }
}

bool expr_op_is_level(int op)
{
    return expr_ops[op].is_condition || op == OP_COPY || op == OP_FLOOR || op == OP_SIGN ||
           op == OP_RANDOM;
}

typedef struct {
    int first, count;
    const expr *values;
} substitution;

typedef struct {
    substitution direction;
    bool is_tangent;   /* of a step, whose sums are not tidied afterwards */
    uint64_t *corners; /* hashes of the u whose |u| has been differentiated before */
    size_t corner_count;
} differentiation;

/* A second derivative at the corner of |u| is taken on one side. Both sides agree wherever there is
 * one, as for |u| sin|u|, while a slope of 0 would lose it. */
static expr one_side_rule(expr f, const expr *args, void *context)
{
    differentiation *d = context;
    if (!expr_has_op(f, OP_SIGN) || !expr_has_op(args[0], OP_COPY))
        return expr_rebuild(f, args);
    d->corners[d->corner_count++] = expr_node_of(expr_arg(args[0], 0)).hash;
    return slope_on_one_side(expr_arg(args[0], 0));
}

static bool is_product(expr f)
{
    f = expr_without_sign(f);
    return expr_has_op(f, OP_MUL) && !expr_is_constant(expr_arg(f, 0));
}

/* A product's derivative has two terms. Added one by one, each is a single multiply-add. */
static expr add_by_terms(expr sum, expr terms)
{
    const double sign = expr_is_negation(terms) ? -1 : 1;
    const expr both = expr_without_sign(terms);
    if (!expr_has_op(both, OP_ADD))
        return expr_add(sum, terms);
    return expr_add(expr_add(sum, expr_scale(sign, expr_arg(both, 0))),
                    expr_scale(sign, expr_arg(both, 1)));
}

static expr derivative_rule(expr f, const expr *derivatives, void *context)
{
    const differentiation *d = context;
    expr_node node = expr_node_of(f);
    const int place = node.op == OP_VARIABLE ? (int)node.value - d->direction.first : -1;
    if (place >= 0 && place < d->direction.count)
        return d->direction.values[place];
    if (expr_op_is_level(node.op))
        return expr_constant(f.graph, 0);
    for (size_t i = 0; node.op == OP_ABS && i < d->corner_count; i++)
        if (d->corners[i] == expr_node_of(expr_arg(f, 0)).hash)
            return expr_mul(slope_on_one_side(expr_arg(f, 0)), derivatives[0]);
    if (node.op == OP_IF)
        return expr_call(node.op, (expr[]){expr_arg(f, 0), derivatives[1], derivatives[2]});
    if (node.op == OP_LARGER)
        return expr_if(expr_less(expr_arg(f, 1), expr_arg(f, 0)), derivatives[0], derivatives[1]);
    if (node.op == OP_SMALLER)
        return expr_if(expr_less(expr_arg(f, 0), expr_arg(f, 1)), derivatives[0], derivatives[1]);
    for (int i = 1; i >= 0 && node.op == OP_ADD && d->is_tangent; i--)
        if (is_product(expr_arg(f, i)))
            return add_by_terms(derivatives[1 - i], derivatives[i]);
    expr sum = expr_constant(f.graph, 0);
    for (int i = 0; i < expr_ops[node.op].arity; i++)
        if (!expr_is(derivatives[i], 0))
            sum = expr_add(sum, expr_mul(partial(f, i), derivatives[i]));
    return sum;
}

static void differentiate(expr *roots, int count, substitution direction, bool is_tangent)
{
    differentiation d = {.direction = direction, .is_tangent = is_tangent};
    if (expr_holds_op(roots, count, OP_SIGN))
        d.corners = expr_scratch(roots->graph, roots->graph->count, sizeof *d.corners);
    if (d.corners)
        expr_map(roots, count, one_side_rule, &d);
    expr_map(roots, count, derivative_rule, &d);
    free(d.corners);
}

void expr_differentiate(expr *roots, int count, int variable)
{
    differentiate(roots, count,
                  (substitution){variable, 1, (expr[]){expr_constant(roots->graph, 1)}}, false);
}

void expr_differentiate_along(expr *roots, int count, int variables, const expr *direction)
{
    differentiate(roots, count, (substitution){0, variables, direction}, true);
}

static expr substitution_rule(expr f, const expr *args, void *context)
{
    const substitution *s = context;
    int i = expr_has_op(f, OP_VARIABLE) ? (int)expr_node_of(f).value - s->first : -1;
    return i >= 0 && i < s->count ? s->values[i] : expr_rebuild(f, args);
}

void expr_substitute(expr *roots, int count, int first, int variables, const expr *values)
{
    expr_map(roots, count, substitution_rule, &(substitution){first, variables, values});
}

typedef struct {
    int count;
    const expr *from, *to;
} replacement;

static expr replacement_rule(expr f, const expr *args, void *context)
{
    const replacement *r = context;
    for (int i = 0; expr_has_op(f, OP_VARIABLE) && i < r->count; i++)
        if (r->from[i].id == f.id)
            return r->to[i];
    return expr_rebuild(f, args);
}

void expr_replace(expr *roots, int count, int variables, const expr *from, const expr *to)
{
    expr_map(roots, count, replacement_rule, &(replacement){variables, from, to});
}

/* Above this degree a remainder has more terms than f(x + d) itself. */
enum { LOW_DEGREE = 4 };

/* Keeps the terms of a sum that are (or are not) polynomials of low degree. */
static expr part_rule(expr f, const expr *parts, void *keep_low)
{
    bool low = expr_node_of(f).degree <= LOW_DEGREE;
    if (!low && expr_has_op(f, OP_ADD))
        return expr_add(parts[0], parts[1]);
    if (!low && expr_has_op(f, OP_MUL) && expr_is_constant(expr_arg(f, 0)))
        return expr_mul(expr_arg(f, 0), parts[1]);
    return low == *(bool *)keep_low ? f : expr_constant(f.graph, 0);
}

/* f(x + d) = value + linear + rest */
typedef struct {
    expr value, linear, rest;
} expansion;

static expansion expansion_product(expansion a, expansion b)
{
    expr both = expr_mul(expr_add(a.linear, a.rest), expr_add(b.linear, b.rest));
    return (expansion){
        .value = expr_mul(a.value, b.value),
        .linear = expr_add(expr_mul(a.value, b.linear), expr_mul(a.linear, b.value)),
        .rest = expr_add(expr_add(both, expr_mul(a.value, b.rest)), expr_mul(a.rest, b.value))};
}

typedef struct {
    const expr *d;
    int32_t *linear; /* by node */
} remainder_pass;

/* The remainder of a polynomial, built up without subtracting large terms. */
static expr remainder_rule(expr f, const expr *rests, void *context)
{
    remainder_pass *pass = context;
    expr_node node = expr_node_of(f);
    expr zero = expr_constant(f.graph, 0);
    expansion a = {expr_arg(f, 0), {f.graph, pass->linear[node.arg[0]]}, rests[0]};
    expansion b = {expr_arg(f, 1), {f.graph, pass->linear[node.arg[1]]}, rests[1]};
    expansion result = {f, zero, zero};
    if (node.op == OP_VARIABLE && node.value < 3)
        result.linear = pass->d[(int)node.value];
    else if (node.op == OP_ADD)
        result = (expansion){f, expr_add(a.linear, b.linear), expr_add(a.rest, b.rest)};
    else if (node.op == OP_MUL)
        result = expansion_product(a, b);
    else if (node.op == OP_POWER) {
        result = a;
        for (int i = 1; i < (int)node.value; i++)
            result = expansion_product(result, a);
    }
    pass->linear[f.id] = result.linear.id;
    return result.rest;
}

expr expr_rough_part(expr f)
{
    expr_map(&f, 1, part_rule, &(bool){false});
    return f;
}

expr expr_taylor_remainder(expr f, const expr d[3], const expr *rough_there)
{
    expr low = f, other = expr_rough_part(f);
    expr_map(&low, 1, part_rule, &(bool){true});

    remainder_pass pass = {d, expr_scratch(f.graph, f.graph->count, sizeof *pass.linear)};
    if (pass.linear)
        expr_map(&low, 1, remainder_rule, &pass);
    free(pass.linear);

    expr moved = other, ahead[3];
    for (int i = 0; i < 3; i++)
        ahead[i] = expr_add(expr_variable(f.graph, i), d[i]);
    expr_substitute(&moved, 1, 0, 3, ahead);
    moved = rough_there && !expr_is(other, 0) ? *rough_there : moved;
    for (int i = 0; i < 3; i++) {
        expr slope = other;
        expr_differentiate(&slope, 1, i);
        moved = expr_sub(moved, expr_mul(slope, d[i]));
    }
    return expr_add(low, moved);
}
