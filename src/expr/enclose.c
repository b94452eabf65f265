/* Sums and products keep their slope along the path, so that x^2 + y^2 is known to be nearly
 * constant on a circle. Other functions are bounded by their values at the ends of a range. */
#include "expr/enclose.h"

#include <math.h>
#include <stdlib.h>

/* Stands for an unbounded range. It is finite, so that 0 times it is 0. */
static const double unbounded = 1e100;

static expr number(expr like, double value) { return expr_constant(like.graph, value); }
static expr reach(enclosure a) { return expr_add(expr_abs(a.slope), a.radius); }
static expr lowest(enclosure a) { return expr_sub(a.centre, reach(a)); }
static expr highest(enclosure a) { return expr_add(a.centre, reach(a)); }
static enclosure around(expr centre, expr radius)
{
    return (enclosure){centre, number(centre, 0), radius};
}

static expr within(expr a, double low, double high)
{
    return expr_smaller(number(a, high), expr_larger(number(a, low), a));
}

/* In either order. */
static enclosure between(expr a, expr b)
{
    const double half = 0.5 + 0x1p-48; /* and a little, lest the far end swallow the near one */
    a = within(a, -unbounded, unbounded);
    b = within(b, -unbounded, unbounded);
    return around(expr_scale(0.5, expr_add(a, b)), expr_scale(half, expr_abs(expr_sub(a, b))));
}

static enclosure chosen(condition test, enclosure a, enclosure b)
{
    return (enclosure){expr_if(test, a.centre, b.centre), expr_if(test, a.slope, b.slope),
                       expr_if(test, a.radius, b.radius)};
}

static enclosure anything_if(condition test, enclosure a)
{
    return chosen(test, around(number(a.centre, 0), number(a.centre, unbounded)), a);
}

static enclosure sum(enclosure a, enclosure b)
{
    return (enclosure){expr_add(a.centre, b.centre), expr_add(a.slope, b.slope),
                       expr_add(a.radius, b.radius)};
}

static enclosure negated(enclosure a)
{
    return (enclosure){expr_scale(-1, a.centre), expr_scale(-1, a.slope), a.radius};
}

/* s^2 lies within 1/2 of 1/2. */
static enclosure product(enclosure a, enclosure b)
{
    expr curved = expr_scale(0.5, expr_mul(a.slope, b.slope));
    expr loose = expr_add(expr_mul(a.radius, expr_add(expr_abs(b.centre), reach(b))),
                          expr_mul(b.radius, expr_add(expr_abs(a.centre), expr_abs(a.slope))));
    return (enclosure){expr_add(curved, expr_mul(a.centre, b.centre)),
                       expr_add(expr_mul(a.centre, b.slope), expr_mul(a.slope, b.centre)),
                       expr_add(expr_abs(curved), loose)};
}

static expr applied(expr f, expr a) { return expr_rebuild(f, (expr[]){a, expr_arg(f, 1)}); }

/* For an f that is monotonic from `low` to `high`, and NaN outside. */
static enclosure monotonic(expr f, enclosure a, double low, double high)
{
    expr from = expr_larger(number(f, low), lowest(a)),
         to = expr_smaller(number(f, high), highest(a));
    return between(applied(f, from), applied(f, to));
}

static enclosure magnitude(enclosure a)
{
    return between(expr_larger(number(a.centre, 0), expr_sub(expr_abs(a.centre), reach(a))),
                   expr_add(expr_abs(a.centre), reach(a)));
}

static enclosure power(enclosure a, double p)
{
    expr f = expr_power(expr_variable(a.centre.graph, 0), p);
    if (p == 1)
        return a;
    if (p != floor(p))
        return monotonic(f, a, 0, INFINITY);
    if (p < 0 && fmod(p, 2) == 0)
        return monotonic(f, magnitude(a), 0, INFINITY);
    if (p < 0)
        return anything_if(expr_at_most(expr_abs(a.centre), reach(a)),
                           monotonic(f, a, -INFINITY, INFINITY));
    enclosure half = power(a, floor(p / 2)), square = product(half, half);
    return fmod(p, 2) == 0 ? square : product(square, a);
}

/* For a function of a range, where no node of the formula is at hand. */
static enclosure rising(expr_op op, enclosure a, double low)
{
    return monotonic(expr_apply(op, expr_variable(a.centre.graph, 0)), a, low, INFINITY);
}

static enclosure angle(enclosure y, enclosure x)
{
    expr moved = expr_add(reach(x), reach(y));
    expr clear = expr_sub(expr_larger(expr_abs(x.centre), expr_abs(y.centre)), moved);
    condition jumps = expr_and(expr_at_most(expr_abs(y.centre), reach(y)),
                               expr_at_most(lowest(x), number(moved, 0)));
    return chosen(
        expr_or(jumps, expr_not(expr_positive(clear))),
        around(number(moved, 0), number(moved, M_PI)),
        around(expr_call(OP_ATAN2, (expr[]){y.centre, x.centre}), expr_div(moved, clear)));
}

/* The slope at the centre, and the largest curvature anywhere in the table. */
static enclosure looked_up(expr f, const enclosure args[3])
{
    const expr centres[3] = {args[0].centre, args[1].centre, args[2].centre};
    enclosure result = around(expr_rebuild(f, centres), number(f, 0));
    for (int i = 0; i < 3; i++) {
        if (expr_is(reach(args[i]), 0))
            continue;
        expr by_i = expr_table_slope(f, i), slope = expr_rebuild(by_i, centres),
             change = number(f, 0);
        for (int j = 0; j < 3; j++)
            if (!expr_is(reach(args[j]), 0))
                change = expr_add(
                    change,
                    expr_scale(fmin(expr_table_bound(expr_table_slope(by_i, j)), unbounded) / 2,
                               reach(args[j])));
        result.slope = expr_add(result.slope, expr_mul(slope, args[i].slope));
        result.radius = expr_add(expr_add(result.radius, expr_mul(expr_abs(slope), args[i].radius)),
                                 expr_mul(change, reach(args[i])));
    }
    return result;
}

/* This holds for the sign alone, which is all that conditions ask of it. */
static enclosure clearance(expr f, enclosure r, enclosure z)
{
    const double above_rounding = 1.001;
    return around(expr_rebuild(f, (expr[]){r.centre, z.centre}),
                  expr_scale(above_rounding, expr_add(reach(r), reach(z))));
}

static enclosure function_of(expr f, enclosure a, enclosure b)
{
    switch (expr_node_of(f).op) {
    case OP_ADD: return sum(a, b);
    case OP_MUL: return product(a, b);
    case OP_POWER: return power(a, expr_node_of(f).value);
    case OP_COPY: return a;
    case OP_ABS: return magnitude(a);
    case OP_COSH: return monotonic(f, magnitude(a), 0, INFINITY);
    case OP_LOG:
    case OP_LOG10: return monotonic(f, a, 0, INFINITY);
    case OP_ACOSH: return monotonic(f, a, 1, INFINITY);
    case OP_ASIN:
    case OP_ACOS:
    case OP_ATANH: return monotonic(f, a, -1, 1);
    case OP_SIN:
    case OP_COS:
    case OP_BESSELJ: return around(applied(f, a.centre), reach(a)); /* their slope is at most 1 */
    case OP_BESSELI:
        return around(applied(f, a.centre),
                      expr_mul(reach(a), expr_bessel(OP_BESSELI, 0, highest(magnitude(a)))));
    case OP_TAN:
        return anything_if(expr_at_most(expr_abs(expr_apply(OP_COS, a.centre)), reach(a)),
                           monotonic(f, a, -INFINITY, INFINITY));
    case OP_ATAN2: return angle(a, b);
    case OP_POW: return rising(OP_EXP, product(b, rising(OP_LOG, a, 0)), -INFINITY);
    case OP_MOD:
        return sum(a, negated(product(b, rising(OP_FLOOR, product(a, power(b, -1)), -INFINITY))));
    case OP_LARGER:
        return between(expr_larger(lowest(a), lowest(b)), expr_larger(highest(a), highest(b)));
    case OP_SMALLER:
        return between(expr_smaller(lowest(a), lowest(b)), expr_smaller(highest(a), highest(b)));
    case OP_COIL: return monotonic(f, a, 0, 1);
    case OP_CLEARANCE: return clearance(f, a, b);
    default: return monotonic(f, a, -INFINITY, INFINITY);
    }
}

/* Of a number its range, and of a condition what can happen. */
typedef struct {
    enclosure range;
    condition may_hold, may_fail;
} bounds;

static bounds condition_of(expr_op op, const bounds *a, const bounds *b)
{
    if (op == OP_NOT)
        return (bounds){.may_hold = a->may_fail, .may_fail = a->may_hold};
    if (op == OP_AND)
        return (bounds){.may_hold = expr_and(a->may_hold, b->may_hold),
                        .may_fail = expr_or(a->may_fail, b->may_fail)};
    if (op == OP_OR)
        return (bounds){.may_hold = expr_or(a->may_hold, b->may_hold),
                        .may_fail = expr_and(a->may_fail, b->may_fail)};
    enclosure gap = sum(b->range, negated(a->range));
    condition (*compare)(expr, expr) = op == OP_LESS ? expr_less : expr_at_most;
    return (bounds){.may_hold = compare(expr_scale(-1, reach(gap)), gap.centre),
                    .may_fail = expr_not(compare(reach(gap), gap.centre))};
}

/* A branch that is NaN is passed over. */
static enclosure either(const bounds *test, enclosure a, enclosure b)
{
    enclosure both =
        between(expr_smaller(lowest(a), lowest(b)), expr_larger(highest(a), highest(b)));
    return chosen(expr_and(test->may_hold, test->may_fail), chosen(expr_finite(b.centre), both, a),
                  chosen(test->may_hold, a, b));
}

typedef struct {
    const enclosure *path;
    int count;
    bounds *of_node;
} pass;

static expr enclose_rule(expr f, const expr *args, void *context)
{
    (void)args;
    const pass *p = context;
    expr_node node = expr_node_of(f);
    bounds *result = &p->of_node[f.id];
    const bounds *a = &p->of_node[node.arg[0]], *b = &p->of_node[node.arg[1]];
    if (node.op == OP_VARIABLE && node.value < p->count)
        result->range = p->path[(int)node.value];
    else if (expr_ops[node.op].arity == 0)
        result->range = around(f, number(f, 0));
    else if (expr_ops[node.op].is_condition)
        *result = condition_of(node.op, a, b);
    else if (node.op == OP_IF)
        result->range = either(a, b->range, p->of_node[node.arg[2]].range);
    else if (node.op == OP_TABLE)
        result->range =
            looked_up(f, (enclosure[]){a->range, b->range, p->of_node[node.arg[2]].range});
    else
        result->range = function_of(f, a->range, b->range);
    return f;
}

condition expr_may_hold(condition test, const enclosure *path, int count)
{
    expr_graph *graph = test.node.graph;
    pass p = {path, count, expr_scratch(graph, graph->count, sizeof *p.of_node)};
    if (p.of_node && !expr_is_constant(test.node)) {
        expr_map((expr[]){test.node}, 1, enclose_rule, &p);
        test = graph->failure ? test : p.of_node[test.node.id].may_hold;
    }
    free(p.of_node);
    return test;
}
