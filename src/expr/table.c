/* Tables in formulas. A look-up is one node, whose detail holds the order of the derivative by each
 * argument. Only a program has it written out, so all derivatives share their loads and most sums.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"

#include "expr/expr.h"
#include "grid/margins.h"
#include "grid/outline.h"
#include "grid/spline_sums.h"

enum { TERMS = SPLINE_MAX_DEGREE + 1 };

int expr_declare_table(expr_graph *graph, const char *name, bool bounded)
{
    if (graph->table_count == MAX_TABLES)
        return -1;
    expr_table *t = &graph->tables[graph->table_count];
    *t = (expr_table){.bounded = bounded};
    snprintf(t->name, sizeof t->name, "%s", name);
    return graph->table_count++;
}

static expr on_table(expr_op op, table_use use, const expr *args)
{
    return expr_intern(args->graph, op, (double)(use.detail * MAX_TABLES + use.table), args);
}

static table_use use_of(expr f) { return table_use_of(expr_node_of(f).value); }
static const expr_table *table_of(expr f) { return &f.graph->tables[use_of(f).table]; }
static expr number(expr like, double value) { return expr_constant(like.graph, value); }

static int order_of(expr f, const spline_axis *a) { return table_order(use_of(f), a->argument); }

expr expr_look_up(int table, const expr args[3])
{
    return on_table(OP_TABLE, (table_use){table, 0}, args);
}

expr expr_filament_field(int table, int component, const expr x[3])
{
    return on_table(OP_TABLE, (table_use){table, (int64_t)component * COMPONENT_UNIT}, x);
}

expr expr_clearance(int outline, expr r, expr z)
{
    return on_table(OP_CLEARANCE, (table_use){outline, 0}, (expr[]){r, z});
}

expr expr_table_slope(expr f, int argument)
{
    table_use use = use_of(f);
    use.detail += 1 << ORDER_BITS * argument;
    return on_table(OP_TABLE, use, (expr[]){expr_arg(f, 0), expr_arg(f, 1), expr_arg(f, 2)});
}

double expr_table_bound(expr f)
{
    expr_table *t = &f.graph->tables[use_of(f).table];
    if (t->of_filaments)
        return INFINITY;
    int orders[SPLINE_MAX_AXES] = {0}, place = 0;
    for (int axis = 0; axis < t->shape.rank; axis++) {
        orders[axis] = order_of(f, &t->shape.axes[axis]);
        place = orders[axis] < 4 ? 4 * place + orders[axis] : TABLE_BOUNDS;
    }
    double unkept = 0, *bound = place < TABLE_BOUNDS ? &t->bounds[place] : &unkept;
    if (*bound == 0)
        *bound = spline_bound(&t->shape, (const double *)t->memory.base, orders);
    return *bound;
}

double expr_table_cell(expr f, int argument)
{
    const spline *s = &table_of(f)->shape;
    for (const spline_axis *a = s->axes; a < s->axes + s->rank; a++)
        if (a->argument == argument)
            return s->degree == 1 ? a->narrowest : (a->high - a->low) / (double)(a->count - 1);
    return INFINITY;
}

expr expr_table_within(expr f, int argument, expr x)
{
    const spline *s = &table_of(f)->shape;
    for (const spline_axis *a = s->axes; a < s->axes + s->rank; a++)
        if (a->argument == argument && a->period == 0)
            return expr_smaller(number(x, a->high), expr_larger(number(x, a->low), x));
    return x;
}

/* That of a derivative is not known, nor that of a peak where an argument wraps round. */
prominence expr_table_prominence(expr f, int sign)
{
    const expr_table *t = table_of(f);
    const expr args[] = {expr_arg(f, 0), expr_arg(f, 1), expr_arg(f, 2)};
    bool wraps = expr_holds_op(args, 3, OP_ATAN2) || expr_holds_op(args, 3, OP_MOD);
    for (int k = 0; k < t->shape.rank; k++)
        wraps |= t->shape.axes[k].period > 0;
    return t->of_filaments || wraps || use_of(f).detail != 0
               ? (prominence){INFINITY, INFINITY}
               : spline_prominence(&t->shape, (const double *)t->memory.base, sign);
}

/* Number k of the run that begins at index + first. See pasted/contract.h for the index. */
static expr fetch(int table, expr index, int64_t first, int k)
{
    return on_table(OP_FETCH, (table_use){table, first * FETCH_RUN + k}, &index);
}

static expr index_of(expr whole, int64_t stride, expr index)
{
    return expr_add(index, expr_scale((double)stride, whole));
}

/* NaN becomes 0, so no index can leave its table. */
static expr within(expr u, int64_t last)
{
    return expr_smaller(expr_larger(u, number(u, 0)), number(u, (double)last));
}

/* Which of so many equal parts of the axis holds x. */
static expr part_of(const spline_axis *a, int64_t parts, expr x)
{
    const double per_unit = (double)parts / (a->high - a->low);
    return expr_apply(OP_FLOOR,
                      within(expr_shift(-a->low * per_unit, expr_scale(per_unit, x)), parts - 1));
}

static expr within_period(const spline_axis *a, expr x)
{
    if (a->period == 0)
        return x;
    const expr turns = expr_scale(1 / a->period, expr_shift(-a->period_begins, x));
    return expr_add(x, expr_scale(-a->period, expr_apply(OP_FLOOR, turns)));
}

/* A place on an axis: its cell, the distance from the cell's first node, and the table that has the
 * axis. */
typedef struct {
    expr cell, t;
    int table;
    const spline_axis *axis;
} spot;

static spot spot_on(int table, const spline_axis *a, expr x)
{
    const expr origin = number(x, INDEX_ORIGIN);
    if (a->even) {
        expr cell = part_of(a, a->count - 1, x);
        const double width = (a->high - a->low) / (double)(a->count - 1);
        return (spot){cell, expr_add(expr_shift(-a->low, x), expr_scale(-width, cell)), table, a};
    }
    expr cell = fetch(table, expr_add(origin, part_of(a, a->bins, x)), a->guide, 0);
    for (int64_t jump = ((int64_t)1 << a->halvings) / 2; jump > 0; jump /= 2)
        cell = expr_if(expr_less(fetch(table, expr_add(origin, cell), a->nodes + jump, 0), x),
                       expr_shift((double)jump, cell), cell);
    cell = expr_smaller(cell, number(x, (double)(a->count - 2)));
    return (spot){cell, expr_sub(x, fetch(table, expr_add(origin, cell), a->nodes, 0)), table, a};
}

/* The components of a field map have equal axes, and share this work. */
static spot spot_of(const spline *s, const spline_axis *a, expr x)
{
    for (int table = 0;; table++) {
        const spline *other = &x.graph->tables[table].shape;
        for (const spline_axis *b = other->axes; b < other->axes + other->rank; b++)
            if (b->hash == a->hash && other->degree == s->degree)
                return spot_on(table, b, within_period(b, x));
    }
}

/* A derivative of the polynomial with these terms, by Horner's scheme applied again and again. */
static expr horner(expr terms[TERMS], int degree, expr t, int order)
{
    double factorial = 1;
    for (int round = 0; round <= order; round++) {
        for (int p = degree - 1; p >= round; p--)
            terms[p] = expr_add(terms[p], expr_mul(terms[p + 1], t));
        factorial *= round > 0 ? round : 1;
    }
    return order <= degree ? expr_scale(factorial, terms[order]) : number(t, 0);
}

static expr b_spline(const spline *s, spot at, int j, int order)
{
    const int64_t count = s->degree + 1;
    expr terms[TERMS], index = index_of(at.cell, count * count, number(at.t, INDEX_ORIGIN));
    for (int p = 0; p < count; p++)
        terms[p] = fetch(at.table, index, at.axis->basis + j * count, p);
    return horner(terms, s->degree, at.t, order);
}

typedef struct {
    expr node, index;
    const spline *shape;
    spot spots[SPLINE_MAX_AXES];
} look_up;

/* The sum over this axis and the later ones, of the numbers from `first` on. */
static expr sum_from(const look_up *l, int axis, int64_t first)
{
    const spline *s = l->shape;
    const int order = order_of(l->node, &s->axes[axis]);
    expr terms[TERMS], sum = number(l->index, 0);
    for (int j = 0; j <= s->degree; j++)
        terms[j] = axis + 1 == s->rank || axis + 1 == SPLINE_MAX_AXES
                       ? fetch(use_of(l->node).table, l->index, first, j)
                       : sum_from(l, axis + 1,
                                  first + j * (s->cells ? s->degree + 1 : spline_stride(s, axis)));
    if (s->cells)
        return horner(terms, s->degree, l->spots[axis].t, order);
    for (int j = 0; j <= s->degree; j++)
        sum = expr_add(sum, expr_mul(terms[j], b_spline(s, l->spots[axis], j, order)));
    return sum;
}

expr expr_spline_written_out(expr f, const expr args[3])
{
    if (table_of(f)->of_filaments)
        return on_table(OP_SUM, use_of(f), args);
    const spline *s = &table_of(f)->shape;
    if (s->rank == SPLINE_MAX_AXES &&
        order_of(f, s->axes) + order_of(f, s->axes + 1) + order_of(f, s->axes + 2) <=
            HIGHEST_SUMMED) {
        expr at[SPLINE_MAX_AXES];
        for (const spline_axis *a = s->axes; a < s->axes + s->rank; a++)
            at[a->argument] = within_period(a, args[a->argument]);
        return on_table(OP_SUM, use_of(f), at);
    }
    look_up l = {.node = f, .index = number(f, INDEX_ORIGIN), .shape = s};
    int64_t stride = s->cells ? (int64_t)pow(s->degree + 1, s->rank) : 1;
    for (int axis = s->rank - 1; axis >= 0; axis--) {
        const spline_axis *a = &s->axes[axis];
        expr cell = (l.spots[axis] = spot_of(s, a, args[a->argument])).cell;
        if (!s->cells)
            cell = within(expr_shift(-spline_overhang(s), cell), a->count - s->degree - 1);
        l.index = index_of(cell, stride, l.index);
        stride *= s->cells ? a->count - 1 : a->count;
    }
    return s->rank > 0 ? sum_from(&l, 0, s->cells) : number(f, NAN);
}

expr expr_clearance_written_out(expr f, expr r, expr z)
{
    const squares *s = (const squares *)table_of(f)->memory.base;
    expr index = number(f, INDEX_ORIGIN);
    index = index_of(part_of(&s->z, s->z.count, z), s->r.count, index);
    index = index_of(part_of(&s->r, s->r.count, r), 1, index);
    return on_table(OP_NEAR, use_of(f),
                    (expr[]){fetch(use_of(f).table, index, s->bounds, 0), r, z});
}

/* What a table of boxes holds: the margins round a level, or the curvatures. */
typedef struct {
    bool of_curvatures;
    double level;
} box_contents;

/* It is made when it is first needed; -1 if there is no room. */
static int box_table(expr f, box_contents wanted, const boxes *b)
{
    expr_graph *graph = f.graph;
    const expr_table *t = table_of(f);
    uint64_t key = hash_join(hash_join(bits_of(wanted.level), wanted.of_curvatures),
                             (uint64_t)use_of(f).table);
    for (int k = 0; k < t->shape.rank; k++)
        key = hash_join(hash_join(hash_join(key, b->wraps[k]), bits_of(b->axes[k].low)),
                        bits_of(b->axes[k].high));
    char name[sizeof t->name];
    snprintf(name, sizeof name, "margins %016llx", (unsigned long long)key);
    for (int table = 0; table < graph->table_count; table++)
        if (strcmp(graph->tables[table].name, name) == 0)
            return table;
    const int table = expr_declare_table(graph, name, false);
    if (table < 0)
        return -1;
    const double *data = (const double *)t->memory.base;
    pool *memory = &graph->tables[table].memory;
    pool_take(memory, (double)boxes_total(b) + FETCH_RUN, sizeof(double));
    if (!pool_allocate(memory) ||
        !(wanted.of_curvatures
              ? curvatures_find(&t->shape, data, b, (double *)memory->base)
              : margins_find(&t->shape, data, wanted.level, b, (double *)memory->base)))
        graph->failure = LARMOR_FAILED;
    return table;
}

static box_number in_box(expr f, box_contents wanted, const expr at[3], const double circles[3][2])
{
    const spline *s = &table_of(f)->shape;
    boxes b = boxes_of(s);
    for (int k = 0; k < s->rank; k++) {
        spline_axis *a = &b.axes[k];
        const double *circle = circles[a->argument];
        b.wraps[k] = circle[0] < circle[1];
        if (a->period > 0) {
            b.wraps[k] = true;
            a->low = a->period_begins;
            a->high = a->low + a->period;
        } else if (circle[0] < a->high && a->low < circle[1] && b.wraps[k]) {
            a->low = fmax(a->low, circle[0]);
            a->high = fmin(a->high, circle[1]);
        }
    }
    box_number m = {0};
    const int table = s->rank > 0 && use_of(f).detail == 0 ? box_table(f, wanted, &b) : -1;
    expr index = number(f, INDEX_ORIGIN);
    for (int64_t k = s->rank - 1, stride = 1; k >= 0 && table >= 0; stride *= b.axes[k--].count) {
        const spline_axis *a = &b.axes[k];
        index = index_of(part_of(a, a->count, within_period(a, at[a->argument])), stride, index);
        m.per_unit[a->argument] = (double)a->count / (a->high - a->low);
    }
    if (table >= 0)
        m.value = fetch(table, index, 0, 0);
    return m;
}

box_number expr_table_margin(expr f, double level, const expr at[3], const double circles[3][2])
{
    return in_box(f, (box_contents){.level = level}, at, circles);
}

/* With fewer axes a search is cheap anyway, and a huge table would take long to survey. */
box_number expr_table_curvature(expr f, const expr at[3], const double circles[3][2])
{
    const double most_numbers = 4e6;
    const spline *s = &table_of(f)->shape;
    return s->rank == SPLINE_MAX_AXES && s->degree > 1 && s->size < most_numbers
               ? in_box(f, (box_contents){.of_curvatures = true}, at, circles)
               : (box_number){0};
}
