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

/* f(a), from f's tangent at a point and a bound on the distance from that tangent. */
static enclosure by_tangent(expr value, expr slope, enclosure a, expr rest)
{
    return (enclosure){value, expr_mul(slope, a.slope),
                       expr_add(rest, expr_mul(expr_abs(slope), a.radius))};
}

/* Of a sum of squares. sqrt(m + d) lies below its tangent at m by at most d^2/(2 m^1.5). */
static enclosure length(enclosure a)
{
    const expr m = expr_larger(a.centre, expr_shift(1e-300, reach(a))), root = expr_power(m, 0.5),
               inverse = expr_power(m, -0.5), short_of = expr_sub(m, a.centre);
    const expr far = expr_mul(inverse, expr_add(short_of, reach(a))),
               gap = expr_scale(0.25, expr_mul(far, expr_mul(far, inverse))),
               slope = expr_scale(0.5, inverse);
    return by_tangent(expr_sub(expr_sub(root, expr_mul(slope, short_of)), gap), slope, a, gap);
}

/* Of a sine or a cosine, whose second derivative is at most 1. */
static enclosure wave(expr_op op, enclosure a)
{
    const expr sine = expr_apply(OP_SIN, a.centre), cosine = expr_apply(OP_COS, a.centre),
               one = number(sine, 1);
    return chosen(expr_less(one, reach(a)), around(number(sine, 0), one),
                  by_tangent(op == OP_SIN ? sine : cosine,
                             op == OP_SIN ? cosine : expr_scale(-1, sine), a,
                             expr_scale(0.5, expr_power(reach(a), 2))));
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

/* The second derivatives of atan2 are at most 1/r^2. Unwrapped, it goes on beyond pi. */
static enclosure angle(enclosure y, enclosure x, bool unwrapped)
{
    const expr moved = expr_add(reach(x), reach(y)),
               square = expr_add(expr_power(x.centre, 2), expr_power(y.centre, 2)),
               clear = expr_sub(expr_power(square, 0.5), moved);
    const expr by_y = expr_div(x.centre, square), by_x = expr_div(expr_scale(-1, y.centre), square);
    const enclosure near =
        sum(by_tangent(expr_call(OP_ATAN2, (expr[]){y.centre, x.centre}), by_y, y,
                       expr_scale(0.5, expr_power(expr_div(moved, clear), 2))),
            by_tangent(number(moved, 0), by_x, x, number(moved, 0)));
    condition anywhere = expr_not(expr_less(moved, clear));
    if (!unwrapped)
        anywhere = expr_or(anywhere, expr_and(expr_at_most(expr_abs(y.centre), reach(y)),
                                              expr_at_most(lowest(x), number(moved, 0))));
    return chosen(anywhere, around(number(moved, 0), number(moved, M_PI)), near);
}

/* mod(a, b) = a - b floor(a/b) */
static enclosure remainder_of(enclosure a, enclosure b, bool unwrapped)
{
    const enclosure ratio = product(a, power(b, -1));
    const expr zero = number(a.centre, 0), half = expr_scale(0.5, b.centre);
    const enclosure rest =
        sum(a, negated(product(b, around(expr_apply(OP_FLOOR, ratio.centre), zero))));
    const condition wraps =
        expr_less(expr_apply(OP_FLOOR, lowest(ratio)), expr_apply(OP_FLOOR, highest(ratio)));
    return unwrapped ? rest : chosen(wraps, around(half, expr_add(expr_abs(half), reach(b))), rest);
}

/* How tables are bounded: by their margins alone, or by these and their slopes; or else as
 * expr_may_stray and expr_may_hide need it. */
typedef enum { ROUGHLY, CLOSELY, SAMPLED, FROM_ENDS } care;

/* The points that are taken on a path miss nothing of a table, while the path reaches no more cells
 * than this from its centre. */
static double few_cells(care c) { return c == SAMPLED ? 3 : 0.5; }

static double steepest(expr look_up, int argument)
{
    return fmin(expr_table_bound(expr_table_slope(look_up, argument)), unbounded);
}

/* Where the arguments wrap round; see expr_table_margin. */
static void find_circles(expr look_up, int variables, double circles[3][2])
{
    for (int i = 0; i < 3; i++) {
        const expr argument = expr_arg(look_up, i);
        circles[i][0] = circles[i][1] = 0;
        if (expr_holds_op(&argument, 1, OP_ATAN2) || expr_holds_op(&argument, 1, OP_MOD))
            expr_find_range(argument, variables, circles[i]);
    }
}

/* How far a spline strays from its tangent at `at`: by its largest curvature anywhere, or by that
 * nearby. */
static expr off_tangent(expr f, const enclosure args[3], const expr at[3], int variables)
{
    expr anywhere = number(f, 0), farthest = anywhere, all = anywhere;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            if (!expr_is(reach(args[i]), 0) && !expr_is(reach(args[j]), 0))
                anywhere = expr_add(anywhere, expr_scale(steepest(expr_table_slope(f, i), j) / 2,
                                                         expr_mul(reach(args[i]), reach(args[j]))));
    double circles[3][2];
    find_circles(f, variables, circles);
    const box_number curvature = expr_table_curvature(f, at, (const double(*)[2])circles);
    if (!curvature.value.graph)
        return anywhere;
    for (int i = 0; i < 3; i++) {
        const expr moved = expr_scale(curvature.per_unit[i], reach(args[i]));
        farthest = expr_larger(farthest, moved);
        all = expr_add(all, moved);
    }
    const expr nearby = expr_mul(curvature.value, expr_scale(0.5, expr_power(all, 2)));
    return expr_if(expr_and(expr_less(farthest, number(f, 1)), expr_less(nearby, anywhere)), nearby,
                   anywhere);
}

/* The tighter of two bounds: by the steepest slope anywhere in the table, or by the slope at the
 * centre and the curvature. The centre is `at`, which paths of any width can share. */
static enclosure looked_up(expr f, const enclosure given[3], const expr at[3], care c,
                           int variables)
{
    const expr zero = number(f, 0), value = expr_rebuild(f, at);
    enclosure args[3], curved = around(value, zero);
    expr straight = zero;
    condition is_short = expr_truth(f.graph, true);
    for (int i = 0; i < 3; i++) {
        args[i] = given[i];
        if (at[i].id != given[i].centre.id)
            args[i].radius = expr_add(args[i].radius, expr_abs(expr_sub(args[i].centre, at[i])));
        if (expr_is(reach(args[i]), 0))
            continue;
        straight = expr_add(straight, expr_scale(steepest(f, i), reach(args[i])));
        is_short = expr_and(
            is_short, expr_less(reach(args[i]), number(f, few_cells(c) * expr_table_cell(f, i))));
    }
    if (c != CLOSELY)
        return around(value, expr_if(is_short, zero, straight));
    curved.radius = off_tangent(f, args, at, variables);
    for (int i = 0; i < 3; i++)
        if (!expr_is(reach(args[i]), 0))
            curved = sum(curved,
                         by_tangent(zero, expr_rebuild(expr_table_slope(f, i), at), args[i], zero));
    return chosen(expr_less(straight, reach(curved)), around(value, straight), curved);
}

/* A table's steepest slope is a poor guide along a path over many cells. But no dip between the
 * path's ends is deeper than the table's deepest, and no peak higher than its highest. */
static enclosure from_ends(expr f, const enclosure args[3], const expr at[3], int variables)
{
    const enclosure by_slope = looked_up(f, args, at, FROM_ENDS, variables);
    expr low = by_slope.centre, high = low;
    for (int side = -1; side <= 1; side += 2) {
        expr end[3];
        for (int i = 0; i < 3; i++) {
            const expr onward = expr_scale(side, reach(args[i]));
            end[i] = expr_table_within(
                f, i,
                expr_add(args[i].centre, expr_if(expr_less(args[i].slope, number(f, 0)),
                                                 expr_scale(-1, onward), onward)));
        }
        low = expr_smaller(expr_rebuild(f, end), low);
        high = expr_larger(expr_rebuild(f, end), high);
    }
    const prominence dip = expr_table_prominence(f, -1), peak = expr_table_prominence(f, 1);
    expr least = expr_larger(expr_shift(-dip.height, low), lowest(by_slope)),
         most = expr_smaller(expr_shift(peak.height, high), highest(by_slope));
    if (isfinite(dip.ratio)) {
        least = expr_larger(expr_scale(1 / dip.ratio, low), least);
        most = expr_smaller(expr_scale(peak.ratio, high), most);
    }
    return between(least, most);
}

/* This holds for the sign alone, which is all that conditions ask of it. */
static enclosure clearance(expr f, enclosure r, enclosure z)
{
    const double above_rounding = 1.001;
    return around(expr_rebuild(f, (expr[]){r.centre, z.centre}),
                  expr_scale(above_rounding, expr_add(reach(r), reach(z))));
}

static enclosure function_of(expr f, enclosure a, enclosure b, bool unwrapped)
{
    switch (expr_node_of(f).op) {
    case OP_ADD: return sum(a, b);
    case OP_MUL: return product(a, b);
    case OP_POWER:
        return expr_node_of(f).value == 0.5 && expr_node_of(expr_arg(f, 0)).never_negative
                   ? length(a)
                   : power(a, expr_node_of(f).value);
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
    case OP_COS: return wave(expr_node_of(f).op, a);
    case OP_BESSELJ: return around(applied(f, a.centre), reach(a)); /* its slope is at most 1 */
    case OP_BESSELI:
        return around(applied(f, a.centre),
                      expr_mul(reach(a), expr_bessel(OP_BESSELI, 0, highest(magnitude(a)))));
    case OP_TAN:
        return anything_if(expr_at_most(expr_abs(expr_apply(OP_COS, a.centre)), reach(a)),
                           monotonic(f, a, -INFINITY, INFINITY));
    case OP_ATAN2: return angle(a, b, unwrapped);
    case OP_POW: return rising(OP_EXP, product(b, rising(OP_LOG, a, 0)), -INFINITY);
    case OP_MOD: return remainder_of(a, b, unwrapped);
    case OP_LARGER:
        return between(expr_larger(lowest(a), lowest(b)), expr_larger(highest(a), highest(b)));
    case OP_SMALLER:
        return between(expr_smaller(lowest(a), lowest(b)), expr_smaller(highest(a), highest(b)));
    case OP_COIL: return monotonic(f, a, 0, 1);
    case OP_CLEARANCE: return clearance(f, a, b);
    default: return monotonic(f, a, -INFINITY, INFINITY);
    }
}

/* Over a long path, the ends of the ranges bound a product more closely than the slopes do. */
static enclosure by_ranges(expr f, enclosure a, enclosure b)
{
    if (expr_has_op(f, OP_POWER))
        return monotonic(f, fmod(expr_node_of(f).value, 2) == 0 ? magnitude(a) : a, -INFINITY,
                         INFINITY);
    const expr corners[] = {expr_mul(lowest(a), lowest(b)), expr_mul(lowest(a), highest(b)),
                            expr_mul(highest(a), lowest(b)), expr_mul(highest(a), highest(b))};
    return between(
        expr_smaller(expr_smaller(corners[0], corners[1]), expr_smaller(corners[2], corners[3])),
        expr_larger(expr_larger(corners[0], corners[1]), expr_larger(corners[2], corners[3])));
}

static bool is_curved_product(expr f, enclosure a, enclosure b)
{
    const expr_node node = expr_node_of(f);
    return node.op == OP_MUL
               ? !expr_is(reach(a), 0) && !expr_is(reach(b), 0)
               : node.op == OP_POWER && node.value > 1 && node.value == floor(node.value);
}

/* Of a number its range, and of a condition what can happen. A table in an angle joins up where
 * that wraps round, so its arguments are bounded without the jumps of atan2 and mod. */
typedef struct {
    enclosure range, unwrapped;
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
    care care;
    bounds *of_node;
    condition *wild; /* for the last two kinds of care: see is_wild */
} pass;

/* A formula that is factor * look_up + offset. */
typedef struct {
    expr look_up;
    double factor, offset;
} table_line;

/* Adds `times` f to the line. False if f is no line in that one look-up. */
static bool add_to_line(table_line *line, expr f, double times, int depth)
{
    const expr a = expr_arg(f, 0), b = expr_arg(f, 1);
    switch (depth > 0 ? expr_node_of(f).op : OP_VARIABLE) {
    case OP_CONSTANT: line->offset += times * expr_node_of(f).value; return true;
    case OP_ADD:
        return add_to_line(line, a, times, depth - 1) && add_to_line(line, b, times, depth - 1);
    case OP_MUL:
        if (expr_is_constant(a))
            return add_to_line(line, b, times * expr_node_of(a).value, depth - 1);
        return expr_is_constant(b) &&
               add_to_line(line, a, times * expr_node_of(b).value, depth - 1);
    case OP_TABLE:
        line->factor += times;
        line->look_up = line->look_up.graph ? line->look_up : f;
        return line->look_up.id == f.id;
    default: return false;
    }
}

static bounds bounds_of(expr f, pass p);

void expr_find_range(expr angle, int variables, double circle[2])
{
    enclosure anywhere[variables];
    for (int i = 0; i < variables; i++)
        anywhere[i] = around(number(angle, 1), number(angle, 1e30));
    const enclosure all = bounds_of(angle, (pass){anywhere, variables, .care = ROUGHLY}).range;
    const bool known = expr_is_constant(lowest(all)) && expr_is_constant(highest(all));
    circle[0] = known ? expr_node_of(lowest(all)).value : -INFINITY;
    circle[1] = known ? expr_node_of(highest(all)).value : INFINITY;
}

/* A comparison of a table with a number is decided where the path keeps within its margin. That
 * holds however rough the table is elsewhere. */
static void decide_by_margin(const pass *p, expr comparison, bounds *result)
{
    const int depth = 6;
    table_line gap = {0};
    if (!add_to_line(&gap, expr_arg(comparison, 1), 1, depth) ||
        !add_to_line(&gap, expr_arg(comparison, 0), -1, depth) || gap.factor == 0)
        return;
    enclosure args[3];
    expr centres[3];
    double circles[3][2];
    find_circles(gap.look_up, p->count, circles);
    for (int i = 0; i < 3; i++) {
        args[i] = p->of_node[expr_arg(gap.look_up, i).id].unwrapped;
        centres[i] = args[i].centre;
    }
    const box_number m = expr_table_margin(gap.look_up, -gap.offset / gap.factor, centres,
                                           (const double(*)[2])circles);
    if (!m.value.graph)
        return;
    const expr margin = expr_scale(copysign(1, gap.factor), m.value);
    expr moved = number(margin, 0);
    for (int i = 0; i < 3; i++)
        moved = expr_larger(moved, expr_scale(m.per_unit[i], reach(args[i])));
    result->may_hold =
        expr_and(result->may_hold, expr_not(expr_less(moved, expr_scale(-1, margin))));
    result->may_fail = expr_and(result->may_fail, expr_not(expr_less(moved, margin)));
}

static condition changes_by(enclosure a, double share, expr of)
{
    return expr_not(expr_at_most(reach(a), expr_scale(share, expr_abs(of))));
}

/* Whether a node's argument moves so far that the node may have a peak between points on the path.
 */
static condition is_wild(expr f, const bounds *result, const bounds *args[3], care c)
{
    const double lowest_degree = 8;
    const expr_node node = expr_node_of(f);
    const enclosure a = args[0]->range, b = args[1]->range;
    condition wild = expr_truth(f.graph, false);
    if (expr_ops[node.op].is_condition)
        return expr_and(result->may_hold, result->may_fail);
    switch (node.op) {
    case OP_CONSTANT:
    case OP_VARIABLE:
    case OP_ADD:
    case OP_MUL:
    case OP_COPY:
    case OP_IF: return wild;
    case OP_POWER:
        return node.value > 0 && node.value < lowest_degree && node.value == floor(node.value)
                   ? wild
                   : changes_by(a, fmin(0.5, 2 / fabs(node.value)), a.centre);
    case OP_ABS:
    case OP_SIGN:
    case OP_LOG:
    case OP_LOG10:
    case OP_CBRT: return changes_by(a, 0.5, a.centre);
    case OP_COIL: return changes_by(a, 0.5, expr_shift(-1, a.centre));
    case OP_EXP:
    case OP_SIN:
    case OP_COS:
    case OP_SINH:
    case OP_COSH:
    case OP_TANH:
    case OP_ERF:
    case OP_ATAN:
    case OP_ASINH:
    case OP_BESSELJ:
    case OP_BESSELI: return changes_by(a, 1, number(f, 1));
    case OP_ATAN2: return changes_by(result->range, 1, number(f, 1));
    case OP_LARGER:
    case OP_SMALLER: return changes_by(sum(a, negated(b)), 1, expr_sub(a.centre, b.centre));
    case OP_TABLE:
        for (int i = 0; i < 3; i++)
            wild = expr_or(wild, changes_by(args[i]->unwrapped, few_cells(c),
                                            number(f, fmin(expr_table_cell(f, i), unbounded))));
        return wild;
    default: return expr_not(wild);
    }
}

/* Returns the node's value at the centre of the path. */
static expr enclose_rule(expr f, const expr *centres, void *context)
{
    const pass *p = context;
    expr_node node = expr_node_of(f);
    bounds *result = &p->of_node[f.id];
    const bounds *a = &p->of_node[node.arg[0]], *b = &p->of_node[node.arg[1]],
                 *c = &p->of_node[node.arg[2]];
    const bool on_path = node.op == OP_VARIABLE && node.value < p->count;
    if (on_path)
        result->range = result->unwrapped = p->path[(int)node.value];
    else if (expr_ops[node.op].arity == 0)
        result->range = result->unwrapped = around(f, number(f, 0));
    else if (expr_ops[node.op].is_condition) {
        *result = condition_of(node.op, a, b);
        if (!p->wild && (node.op == OP_LESS || node.op == OP_AT_MOST))
            decide_by_margin(p, f, result);
    } else if (node.op == OP_TABLE && p->care == ROUGHLY)
        result->range = result->unwrapped = around(number(f, 0), number(f, unbounded));
    else if (node.op == OP_IF)
        result->range = result->unwrapped = either(a, b->range, c->range);
    else if (node.op == OP_TABLE && p->care == FROM_ENDS)
        result->range = result->unwrapped = from_ends(
            f, (enclosure[]){a->unwrapped, b->unwrapped, c->unwrapped}, centres, p->count);
    else if (node.op == OP_TABLE)
        result->range = result->unwrapped = looked_up(
            f, (enclosure[]){a->unwrapped, b->unwrapped, c->unwrapped}, centres, p->care, p->count);
    else if (p->care == FROM_ENDS && is_curved_product(f, a->range, b->range)) {
        result->range = by_ranges(f, a->range, b->range);
        result->unwrapped = by_ranges(f, a->unwrapped, b->unwrapped);
    } else {
        result->range = function_of(f, a->range, b->range, false);
        result->unwrapped = function_of(f, a->unwrapped, b->unwrapped, true);
    }
    if (p->wild)
        *p->wild = expr_or(*p->wild, is_wild(f, result, (const bounds *[]){a, b, c}, p->care));
    return on_path ? result->range.centre : expr_rebuild(f, centres);
}

static bounds bounds_of(expr f, pass p)
{
    const expr zero = number(f, 0);
    bounds found = {around(zero, zero), .may_hold = {zero}};
    p.of_node = expr_scratch(f.graph, f.graph->count, sizeof *p.of_node);
    if (p.of_node)
        expr_map((expr[]){f}, 1, enclose_rule, &p);
    if (p.of_node && !f.graph->failure)
        found = p.of_node[f.id];
    free(p.of_node);
    return found;
}

condition expr_may_hold(condition test, const enclosure *path, int count)
{
    return expr_is_constant(test.node)
               ? test
               : bounds_of(test.node, (pass){path, count, .care = CLOSELY}).may_hold;
}

condition expr_may_hold_roughly(condition test, const enclosure *path, int count)
{
    return bounds_of(test.node, (pass){path, count, .care = ROUGHLY}).may_hold;
}

static condition range_if_wild(expr value, pass p, expr range[2])
{
    condition wild = expr_truth(value.graph, false);
    p.wild = &wild;
    const enclosure all = bounds_of(value, p).range;
    range[0] = lowest(all);
    range[1] = highest(all);
    return wild;
}

condition expr_may_stray(expr value, expr low, expr high, const enclosure *path, int count)
{
    expr range[2];
    const condition wild = range_if_wild(value, (pass){path, count, .care = SAMPLED}, range);
    return expr_and(wild, expr_or(expr_less(range[0], low), expr_less(high, range[1])));
}

condition expr_may_hide(expr value, const enclosure *path, int count, expr range[2])
{
    return range_if_wild(expr_with_confined_branches(value), (pass){path, count, .care = FROM_ENDS},
                         range);
}
