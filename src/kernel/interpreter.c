#include "kernel/interpreter.h"

#include "base/hash.h"
#include "kernel/vector.h"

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
        EXPR_FUNCTIONS(CALL)
    default: return a;
    }
}

static double scalar_function(int op, double a, double b)
{
    switch (op) {
#define CALL_SCALAR(op, name, arity)                                                               \
    case op: return SLEEF_SCALAR(name)(EXPR_ARGUMENTS_##arity(a, b, b));
        EXPR_FUNCTIONS(CALL_SCALAR)
    default: return a;
    }
}

static int whole_vectors(int op, double *result, const double *a, const double *b, int count)
{
    int i = 0;
    for (; i + LANES <= count; i += LANES) {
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

INLINE void run_chains(const program *code, real *v, int part, long chains)
{
    const instruction *end = code->code + code->start[part + 1];
    for (const instruction *step = code->code + code->start[part]; step < end; step++) {
        real *to = v + step->to * chains;
        const real *x = v + step->from[0] * chains, *y = v + step->from[1] * chains,
                   *z = v + step->from[2] * chains;
        switch (step->op) {
#define COMPUTE(op, name, arity)                                                                   \
    case op:                                                                                       \
        EACH_CHAIN()                                                                               \
            to[c] = real_##name(EXPR_ARGUMENTS_##arity(x[c], y[c], z[c]));                         \
        break;
            EXPR_ARITHMETIC(COMPUTE)
        default:
            math(step->op, (double *)to, (const double *)x, (const double *)y, (int)chains * LANES);
        }
    }
}

static void run_section(const machine *m, real *v, int part)
{
    /* Full blocks get loops of a known length. */
    if (m->chains == MAX_WIDTH / LANES)
        run_chains(m->code, v, part, MAX_WIDTH / LANES);
    else
        run_chains(m->code, v, part, m->chains);
}

#include "kernel/sprint.h"

static long long run_sprint(const program *code, double *frame, int chains, long long steps)
{
    return sprint(&(machine){code, chains}, (real *)frame, chains, steps);
}

static void run_other(const program *code, double *frame, int chains, int part)
{
    run_section(&(machine){code, chains}, (real *)frame, part);
}

const interpreter THIS = {.lanes = LANES,
                          .needs = NEEDS,
                          .math_library = MATH_LIBRARY,
                          .math = math,
                          .sprint = run_sprint,
                          .run = run_other};
