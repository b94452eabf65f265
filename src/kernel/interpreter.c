#include "kernel/interpreter.h"

/* CFLAGS may allow wider vectors than this interpreter is for. */
#if defined(FOR_avx2)
#define MAX_LANES 4
#elif !defined(FOR_avx512)
#define MAX_LANES 2
#endif

#include "base/hash.h"
#include "expr/sums.h"
#include "grid/outline.h"
#include "pasted/fetch.h"
#include "pasted/philox.h"

#include <string.h>

#if defined(FOR_avx512)
#define THIS interpreter_avx512
#define NEEDS (NEEDS_AVX512 | NEEDS_FMA)
#define SLEEF(name) Sleef_finz_##name##d8_u10avx512f
#elif defined(FOR_avx2)
#define THIS interpreter_avx2
#define NEEDS (NEEDS_AVX2 | NEEDS_FMA)
#define SLEEF(name) Sleef_finz_##name##d4_u10avx2
#else
#define THIS interpreter_plain
#define NEEDS 0
#endif

#if defined(HAVE_SLEEF) && defined(SLEEF)
#include <sleef.h>
#define MATH_LIBRARY "SLEEF"
#define SLEEF_SCALAR(name) Sleef_finz_##name##d1_u10purecfma

/* The finz functions give the same bits at every width, whatever the other lanes hold. */
INLINE real vector_function(int op, real a, real b)
{
    switch (op) {
#define CALL(op, name, arity)                                                                      \
    case op: return SLEEF(name)(EXPR_ARGUMENTS_##arity(a, b, b));
        EXPR_LIBRARY_FUNCTIONS(CALL)
    default: return a;
    }
}

static double scalar_function(int op, double a, double b)
{
    switch (op) {
#define CALL_SCALAR(op, name, arity)                                                               \
    case op: return SLEEF_SCALAR(name)(EXPR_ARGUMENTS_##arity(a, b, b));
        EXPR_LIBRARY_FUNCTIONS(CALL_SCALAR)
    default: return expr_compute((expr_op)op, a, b, 0);
    }
}

static int whole_vectors(int op, double *result, const double *a, const double *b, int count)
{
    int i = 0;
    for (; op < OP_MOD && i + LANES <= count; i += LANES) {
        real first, second;
        memcpy(&first, a + i, sizeof first);
        memcpy(&second, b + i, sizeof second);
        first = vector_function(op, first, second);
        memcpy(result + i, &first, sizeof first);
    }
    return i;
}
#else
#define MATH_LIBRARY "libm"
#define scalar_function(op, a, b) expr_compute((expr_op)(op), a, b, 0)
#define whole_vectors(op, result, a, b, count) 0
#endif

/* Spare lanes repeat a particle, and need no call of their own. */
static void math(int op, double *result, const double *a, const double *b, int count)
{

    for (int i = whole_vectors(op, result, a, b, count); i < count; i++) {
        bool repeat =
            i > 0 && bits_of(a[i]) == bits_of(a[i - 1]) && bits_of(b[i]) == bits_of(b[i - 1]);
        result[i] = repeat ? result[i - 1] : scalar_function(op, a[i], b[i]);
    }
}

typedef struct {
    const program *code;
    long chains;
} machine;

static const double *table_of(const program *code, const instruction *step)
{
    return (const double *)code->tables[table_use_of(step->value).table].memory.base;
}

static void fetch(const program *code, const instruction *step, double *to, const double *index,
                  long count)
{
    const int64_t detail = table_use_of(step->value).detail;
    const double *first = table_of(code, step) + detail / FETCH_RUN + detail % FETCH_RUN;
    for (long i = 0; i < count; i++)
        to[i] = first[bits_of(index[i]) - bits_of(INDEX_ORIGIN)];
}

INLINE int run_chains(const program *code, real *v, int part, long chains)
{
    truth all = ALWAYS;
    const instruction *end = code->code + code->start[part + 1];
    for (const instruction *step = code->code + code->start[part]; step < end; step++) {
        real *to = v + step->to * chains;
        const real *x = v + step->from[0] * chains, *y = v + step->from[1] * chains,
                   *z = v + step->from[2] * chains;
        switch (step->op) {
#define OPERANDS_1(type) load_##type(x[c])
#define OPERANDS_2(type) load_##type(x[c]), load_##type(y[c])
#define OPERANDS_3(type) load_##type(x[c]), y[c], z[c]
#define COMPUTE(op, name, arity, type, first)                                                      \
    case op:                                                                                       \
        EACH_CHAIN()                                                                               \
            to[c] = store_##type(real_##name(OPERANDS_##arity(first)));                            \
        break;
            EXPR_ARITHMETIC(COMPUTE)
#define INLINE_FUNCTION(op, name, arity) COMPUTE(op, name, arity, real, real)
            EXPR_INLINE_FUNCTIONS(INLINE_FUNCTION)
            EXPR_ROTATION_FUNCTIONS(INLINE_FUNCTION)
        case OP_TEST:
            EACH_CHAIN()
                all &= load_truth(x[c]);
            break;
        case OP_FETCH: fetch(code, step, (double *)to, (const double *)x, chains * LANES); break;
        case OP_SUM:
            if (step->together)
                sums_run(code->tables, step, (double *)v, (int)chains * LANES);
            break;
        case OP_NEAR:
            EACH_CHAIN()
                to[c] = real_near(outline_clearance, table_of(code, step), x[c], y[c], z[c]);
            break;
        default:
            math(step->op, (double *)to, (const double *)x, (const double *)y, (int)chains * LANES);
        }
    }
    return all_hold(all);
}

static int run_phase(const machine *m, real *v, int part)
{
    /* Full blocks get loops of a known length. */
    return m->chains == MAX_BLOCK / LANES ? run_chains(m->code, v, part, MAX_BLOCK / LANES)
                                          : run_chains(m->code, v, part, m->chains);
}

static void run_stage(const machine *m, real *v, int stage)
{
    run_phase(m, v, PHASE_STAGE + stage);
}

#include "pasted/loop.h"

static long long run_steps(const program *code, double *frame, int chains, long long steps)
{
    return take_steps(&(machine){code, chains}, (real *)frame, stages_of(code), steps);
}

static int run_other(const program *code, double *frame, int chains, int part)
{
    return run_phase(&(machine){code, chains}, (real *)frame, part);
}

const interpreter THIS = {.lanes = LANES,
                          .needs = NEEDS,
                          .math_library = MATH_LIBRARY,
                          .math = math,
                          .take_steps = run_steps,
                          .run = run_other};
