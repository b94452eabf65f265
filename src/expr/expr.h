/* Formulas, as nodes of a graph in which equal subexpressions are one node.
 *
 * Building never fails on the spot: a graph that is full or out of memory sets `failure` and
 * yields zeros from then on. Ask expr_graph_status before trusting a result.
 */
#pragma once

#include "base/buffer.h"
#include "base/memory.h"
#include "grid/spline.h"
#include "pasted/contract.h"

enum { EXPR_MAX_NODES = 4000000, EXPR_NOT_POLYNOMIAL = 60000 };

/* Functions that libm has under the same name: operation, name, arguments. Kernels take the first
 * four from pasted/functions.h, and call SLEEF or libm for the others. */
#define EXPR_FUNCTIONS(F) EXPR_INLINE_FUNCTIONS(F) EXPR_LIBRARY_FUNCTIONS(F)
#define EXPR_INLINE_FUNCTIONS(F)                                                                   \
    F(OP_EXP, exp, 1)                                                                              \
    F(OP_LOG, log, 1)                                                                              \
    F(OP_SIN, sin, 1)                                                                              \
    F(OP_COS, cos, 1)
#define EXPR_LIBRARY_FUNCTIONS(F)                                                                  \
    F(OP_TAN, tan, 1)                                                                              \
    F(OP_ASIN, asin, 1)                                                                            \
    F(OP_ACOS, acos, 1)                                                                            \
    F(OP_ATAN, atan, 1)                                                                            \
    F(OP_SINH, sinh, 1)                                                                            \
    F(OP_COSH, cosh, 1)                                                                            \
    F(OP_TANH, tanh, 1)                                                                            \
    F(OP_ATAN2, atan2, 2)                                                                          \
    F(OP_POW, pow, 2)                                                                              \
    F(OP_CBRT, cbrt, 1)                                                                            \
    F(OP_LOG10, log10, 1)                                                                          \
    F(OP_ASINH, asinh, 1)                                                                          \
    F(OP_ACOSH, acosh, 1)                                                                          \
    F(OP_ATANH, atanh, 1)                                                                          \
    F(OP_ERF, erf, 1)

/* Functions of expr/special.c, which are computed one value at a time. A Bessel function's second
 * argument is its order, a constant. */
#define EXPR_SPECIAL_FUNCTIONS(F)                                                                  \
    F(OP_MOD, mod, 2)                                                                              \
    F(OP_BESSELJ, besselj, 2)                                                                      \
    F(OP_BESSELI, besseli, 2)

/* Stumpff's functions of u = a^2, which make a rotation by the angle a: (1 - cos a)/a^2 and
 * (a - sin a)/a^3. Kernels take them from pasted/functions.h. */
#define EXPR_ROTATION_FUNCTIONS(F)                                                                 \
    F(OP_STUMPFF2, stumpff2, 1)                                                                    \
    F(OP_STUMPFF3, stumpff3, 1)

/* Operations that pasted/vector.h does in registers, as real_NAME. The last two entries are the
 * types of the result and of the first argument; a `truth` is the value of a condition. */
#define EXPR_ARITHMETIC(F)                                                                         \
    F(OP_ADD, add, 2, real, real)                                                                  \
    F(OP_SUB, sub, 2, real, real)                                                                  \
    F(OP_MUL, mul, 2, real, real)                                                                  \
    F(OP_DIV, div, 2, real, real)                                                                  \
    F(OP_SQRT, sqrt, 1, real, real)                                                                \
    F(OP_ABS, abs, 1, real, real)                                                                  \
    F(OP_FMA, fma, 3, real, real)                                                                  \
    F(OP_FMS, fms, 3, real, real)                                                                  \
    F(OP_FNMA, fnma, 3, real, real)                                                                \
    F(OP_LARGER, larger, 2, real, real)                                                            \
    F(OP_SMALLER, smaller, 2, real, real)                                                          \
    F(OP_FLOOR, floor, 1, real, real)                                                              \
    F(OP_SIGN, sign, 1, real, real)                                                                \
    F(OP_RANDOM, random, 3, real, real)                                                            \
    F(OP_COPY, copy, 1, real, real)                                                                \
    F(OP_IF, if, 3, real, truth)                                                                   \
    F(OP_LESS, less, 2, truth, real)                                                               \
    F(OP_AT_MOST, at_most, 2, truth, real)                                                         \
    F(OP_AND, and, 2, truth, truth)                                                                \
    F(OP_OR, or, 2, truth, truth)                                                                  \
    F(OP_NOT, not, 1, truth, truth)
#define EXPR_ARGUMENTS_1(a, b, c) a
#define EXPR_ARGUMENTS_2(a, b, c) a, b
#define EXPR_ARGUMENTS_3(a, b, c) a, b, c

/* The order of a sum's terms follows from these numbers, and so do the last bits of a result.
 * New operations go after the functions. */
#define EXPR_ENUMERATE(op, name, arity) op,
typedef enum {
    OP_CONSTANT,
    OP_VARIABLE,
    OP_POWER, /* with a constant exponent */
    OP_ADD,
    OP_MUL,
    OP_ABS,
    OP_IF,
    OP_LESS,
    OP_SUB,
    OP_DIV,
    OP_SQRT,
    OP_FMA,
    OP_FMS,
    OP_FNMA,
    OP_COPY, /* in a formula: a value that derivatives take as constant */
    EXPR_FUNCTIONS(EXPR_ENUMERATE) EXPR_SPECIAL_FUNCTIONS(EXPR_ENUMERATE) OP_AT_MOST,
    OP_AND,
    OP_OR,
    OP_NOT,
    OP_LARGER,
    OP_FLOOR,
    OP_SIGN,
    OP_SMALLER,
    OP_TABLE,     /* a spline or a derivative of it; see table.c */
    OP_COIL,      /* see coil.c */
    OP_CLEARANCE, /* of a point from an outline */
    OP_FETCH,     /* one of a table's numbers, by its index */
    OP_NEAR,      /* a bound on a clearance, or where that is 0 the clearance itself */
    OP_TEST,      /* in a program only: notes whether a condition holds for all particles */
    EXPR_ROTATION_FUNCTIONS(EXPR_ENUMERATE) OP_RANDOM, /* see pasted/philox.h */
    OP_SUM, /* a look-up that is left to sums.c, and not written out */
    OP_COUNT
} expr_op;

typedef struct {
    const char *name;
    int arity;
    bool is_function; /* and not arithmetic */
    bool is_condition;
} expr_op_info;
extern const expr_op_info expr_ops[OP_COUNT];

static inline bool expr_op_is_inline(int op)
{
    return (op >= OP_EXP && op <= OP_COS) || (op >= OP_STUMPFF2 && op <= OP_RANDOM);
}
static inline bool expr_op_is_call(int op)
{
    return expr_ops[op].is_function && !expr_op_is_inline(op);
}

typedef struct {
    double value;  /* a constant, a variable's number, a power's exponent, or see `table_use` */
    uint64_t hash; /* of the structure: it does not depend on what else the graph holds */
    int32_t arg[3];
    uint16_t degree; /* as a polynomial, at most EXPR_NOT_POLYNOMIAL */
    uint8_t op;
    bool never_negative;
} expr_node;

enum { TABLE_BOUNDS = 4 * 4 * 4 };

/* Numbers that formulas look up: a spline, its margins, an outline, or filaments. An input declares
 * its tables, and each field loads them into its own copy of the graph. */
typedef struct {
    char name[64];
    bool bounded;      /* it has no value outside its grid */
    bool of_filaments; /* it has no grid at all, and a look-up sums their field */
    spline shape;
    pool memory;
    double bounds[TABLE_BOUNDS]; /* of expr_table_bound, by their orders; 0 until they are known */
} expr_table;

/* What the `value` of an operation on a table stands for. */
typedef struct {
    int table;
    int64_t detail;
} table_use;

static inline table_use table_use_of(double value)
{
    return (table_use){(int)((int64_t)value % MAX_TABLES), (int64_t)value / MAX_TABLES};
}

typedef struct {
    expr_node *nodes; /* node 0 is the constant 0 */
    size_t count, capacity;
    int32_t *table; /* open addressing by hash; 0 is an empty place */
    size_t table_size;
    larmor_status failure;
    expr_table tables[MAX_TABLES];
    int table_count;
} expr_graph;

typedef struct {
    expr_graph *graph;
    int32_t id;
} expr;

/* Something that holds or does not. As a plain double, and as a constant, it is 1 or 0. */
typedef struct {
    expr node;
} condition;

/* graph.c */
expr_graph *expr_graph_create(void);
expr_graph *expr_graph_copy(const expr_graph *from); /* without the numbers of its tables */
void expr_graph_free(expr_graph *graph);
larmor_status expr_graph_status(const expr_graph *graph, larmor_error *error);
/* Zeroed memory for a pass over the graph; NULL marks the graph as failed. */
void *expr_scratch(expr_graph *graph, size_t count, size_t size);
/* The node exactly as given, not simplified. */
expr expr_intern(expr_graph *graph, expr_op op, double value, const expr *args);
/* The nodes under `roots`, each after its arguments. The caller frees the list. */
int32_t *expr_walk(const expr *roots, int root_count, size_t *count);

/* Whether the formulas hold one of the variables from `first` to `last`. */
bool expr_holds(const expr *roots, int root_count, int first, int last);
bool expr_holds_op(const expr *roots, int root_count, expr_op op);
/* Replaces each root by rule(node, results for its arguments), applied from the leaves up. */
typedef expr (*expr_rule)(expr node, const expr *args, void *context);
void expr_map(expr *roots, int root_count, expr_rule rule, void *context);

static inline expr_node expr_node_of(expr e) { return e.graph->nodes[e.id]; }
static inline expr expr_arg(expr e, int i) { return (expr){e.graph, expr_node_of(e).arg[i]}; }
static inline bool expr_has_op(expr e, expr_op op) { return expr_node_of(e).op == op; }
static inline bool expr_is_constant(expr e) { return expr_has_op(e, OP_CONSTANT); }
static inline bool expr_is(expr e, double value)
{
    return expr_is_constant(e) && expr_node_of(e).value == value;
}

static inline bool expr_is_negation(expr e)
{
    return expr_has_op(e, OP_MUL) && expr_is(expr_arg(e, 0), -1);
}

static inline expr expr_without_sign(expr e) { return expr_is_negation(e) ? expr_arg(e, 1) : e; }

/* algebra.c: these fold constants, and simplify where the value stays the same. */
double expr_compute(expr_op op, double a, double b, double c);
expr expr_constant(expr_graph *graph, double value);
expr expr_variable(expr_graph *graph, int number);
expr expr_add(expr a, expr b);
expr expr_sub(expr a, expr b);
expr expr_mul(expr a, expr b);
expr expr_scale(double factor, expr a);
expr expr_shift(double term, expr a);
expr expr_div(expr a, expr b); /* a times 1/b, which derivatives share */
expr expr_power(expr base, double exponent);
expr expr_call(expr_op op, const expr *args);
expr expr_rebuild(expr node, const expr *args);

/* logic.c: a comparison with NaN does not hold. */
condition expr_truth(expr_graph *graph, bool holds);
condition expr_less(expr a, expr b);
condition expr_at_most(expr a, expr b);
condition expr_positive(expr a);
condition expr_finite(expr a);
condition expr_and(condition a, condition b);
condition expr_or(condition a, condition b);
condition expr_not(condition a);
expr expr_if(condition test, expr then, expr otherwise);
expr expr_indicator(condition test); /* 1 where it holds, and 0 elsewhere */
expr expr_min(expr a, expr b);       /* NaN if either is */
expr expr_max(expr a, expr b);
expr expr_smaller(expr a, expr b); /* b unless a is smaller, so a NaN in a is passed over */
expr expr_larger(expr a, expr b);

static inline bool expr_never(condition c) { return expr_is(c.node, 0); }
static inline expr expr_apply(expr_op op, expr a) { return expr_call(op, &a); }
static inline expr expr_abs(expr a) { return expr_apply(OP_ABS, a); }

/* special.c */
#define EXPR_DECLARE_SPECIAL(op, name, arity) double special_##name(double a, double b);
EXPR_SPECIAL_FUNCTIONS(EXPR_DECLARE_SPECIAL)
double special_stumpff(int k, double u);
double special_random(double particle, double step, double key);
expr expr_bessel(expr_op op, double order, expr a);
expr expr_elliptic_k(expr m);
expr expr_elliptic_e(expr m);

/* table.c. Declaring returns the table's number, or -1 if there are too many. */
int expr_declare_table(expr_graph *graph, const char *name, bool bounded);
expr expr_look_up(int table, const expr args[3]);
/* A look-up's detail has ORDER_BITS for the order of the derivative by each argument, and then the
 * component of a field of filaments. */
enum { ORDER_BITS = 4, COMPONENT_UNIT = 1 << 3 * ORDER_BITS };
static inline int table_order(table_use use, int argument)
{
    return (int)(use.detail >> ORDER_BITS * argument) % (1 << ORDER_BITS);
}
expr expr_filament_field(int table, int component, const expr x[3]);
expr expr_clearance(int outline, expr r, expr z);
/* The rest need the tables loaded. */
expr expr_table_slope(expr look_up, int argument);
double expr_table_bound(expr look_up);
double expr_table_cell(expr look_up, int argument); /* the mean width, or a linear table's least */
expr expr_table_within(expr look_up, int argument, expr x); /* the nearest place on its grid */
prominence expr_table_prominence(expr look_up, int sign);
/* See grid/margins.h. An argument that wraps round does so between the two ends of its circle, and
 * for any other these are equal. */
typedef struct {
    expr value;
    double per_unit[3]; /* boxes, for each argument */
} box_number;
box_number expr_table_margin(expr look_up, double level, const expr at[3],
                             const double circles[3][2]);
box_number expr_table_curvature(expr look_up, const expr at[3],
                                const double circles[3][2]); /* without a graph if it is not kept */
expr expr_spline_written_out(expr look_up, const expr args[3]);
expr expr_clearance_written_out(expr clearance, expr r, expr z);

/* table_ends.c. Where the value of `f` rests on a bounded table outside its grid, or beyond one end
 * of it. */
typedef struct {
    int table, argument;
    bool is_upper;
} table_end;
condition expr_off_grid(expr f);
condition expr_off_end(expr f, table_end end);
/* A radius r that is a table's argument becomes sqrt(r^2 + c^2), where c is a millionth of a cell.
 * Then x/r and all derivatives are finite on the axis. */
void expr_round_off_axes(expr *roots, int count);

/* coil.c: the vector potential of one ampere round the z axis is (-y, x, 0) times the first, where
 * z counts from the loop's plane. */
expr expr_loop_factor(expr radius, expr r_squared, expr z);
expr expr_coil_written_out(int order, expr u);

/* guard.c: the same functions, in forms that stay finite wherever their true values and
 * derivatives do. */
void expr_guard(expr *roots, int count);

/* calculus.c */
void expr_differentiate(expr *roots, int count, int variable);
/* The derivative along a direction, which has a formula for each of the first `variables`. */
void expr_differentiate_along(expr *roots, int count, int variables, const expr *direction);
/* Whether the derivative of this operation is 0, whatever its arguments are. */
bool expr_op_is_level(int op);
/* Variables `first` to `first + variables - 1` become `values`. */
void expr_substitute(expr *roots, int count, int first, int variables, const expr *values);
/* Each of the variables `from` becomes its formula in `to`, all at once. */
void expr_replace(expr *roots, int count, int variables, const expr *from, const expr *to);
/* f(x + d) - f'(x) d, up to a function of x alone, where x is variables 0 to 2. Only the rough part
 * of f is taken at x + d; `rough_there` is its value there, or NULL if that is not at hand. */
expr expr_taylor_remainder(expr f, const expr d[3], const expr *rough_there);
expr expr_rough_part(expr f); /* all but the terms that are polynomials of low degree */

/* evaluate.c: NaN if the graph has failed. */
double expr_evaluate(expr formula, const double *variables);
/* The same at many points, for a formula that is written out. */
typedef struct {
    expr formula;
    int32_t *order;
    size_t count;
    double *values;
} formula_walk;
formula_walk walk_of(expr formula);
double walk_value(const formula_walk *w, const double *variables);
void walk_free(formula_walk *w);
/* If the value is not finite, writes the operation that made it so, such as "log(-2)". */
bool expr_blame(buffer *to, expr formula, const double *variables);

/* horner.c: collects like terms, folds constant factors and nests common ones. */
void expr_horner(expr *roots, int count);

/* unfuse.c. The first is a + b without a multiply-add. The second writes so each sum of a product
 * that the formulas use more than once. */
expr expr_add_unfused(expr a, expr b);
void expr_unfuse_shared(expr *roots, int count);

/* lower.c. The first writes tables and coils out in simpler operations. The second leaves only what
 * a kernel computes directly, with multiply-adds fused. */
void expr_write_out(expr *roots, int count);
void expr_lower(expr *roots, int count);

/* schedule.c: reorders a list from expr_walk. Nodes whose entry in `known` is not 0 cost nothing.
 */
void expr_schedule(expr_graph *graph, int32_t *order, size_t count, const int32_t *known);

/* print.c: the formula in x, y and z, or its size if it is too long to read. */
void expr_print(buffer *to, expr e);
