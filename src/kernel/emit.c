#include "kernel/emit.h"

#include "kernel/frame.h"

#include <math.h>
#include <stdlib.h>

/* The Makefile turns the headers into these lists of lines. */
extern const char *const kernel_prologue[], *const kernel_epilogue[];

/* Compilers take more than linear time on long functions, so a longer step is cut into functions
 * of FUNCTION_LENGTH instructions, which work on the frame in memory. */
enum { LONGEST_INLINED = 1000, FUNCTION_LENGTH = 256 };

typedef struct {
    buffer *out;
    const program *code;
    size_t *made_by;    /* by slot: 1 + the instruction that last set it */
    size_t piece_start; /* a piece is the arithmetic between two calls */
    bool inlined;
    int together; /* chains whose instructions alternate */
} emitter;

/* Without a decimal point, which would depend on the locale. */
static void emit_literal(buffer *out, double value)
{
    int exponent = 0;
    const char *sign = signbit(value) ? "-" : "";
    if (isfinite(value)) {
        double mantissa = ldexp(frexp(fabs(value), &exponent), 53);
        buffer_print(out, "real_of(%s0x%llxp%d)", sign, (unsigned long long)mantissa,
                     exponent - 53);
    } else
        buffer_print(out, "real_of(%s__builtin_%s)", sign, isnan(value) ? "nan(\"\")" : "inf()");
}

static void emit_operand(const emitter *e, int slot, int chain)
{
    int constant = slot - e->code->variable_count;
    if (constant >= 0 && constant < e->code->constant_count)
        emit_literal(e->out, e->code->constants[constant]);
    else if (e->made_by[slot] > e->piece_start)
        buffer_print(e->out, "t%zu_%d", e->made_by[slot] - 1, chain);
    else
        buffer_print(e->out, "SLOT(%d, c + %d)", slot, chain);
}

static void emit_call(const emitter *e, const instruction *step)
{
    if (!e->inlined) {
        buffer_print(e->out, "CALL_IN_FRAME(%d, %d, %d, %d);\n", step->op, step->to, step->from[0],
                     step->from[expr_ops[step->op].arity - 1]);
        return;
    }
    buffer_print(e->out, "CALL(%d, %d, ", step->op, step->to);
    emit_operand(e, step->from[0], 0);
    buffer_print(e->out, ", ");
    emit_operand(e, step->from[expr_ops[step->op].arity - 1], 0);
    buffer_print(e->out, ");\n");
}

static void emit_piece(emitter *e, size_t end)
{
    buffer_print(e->out, "#pragma GCC unroll %d\nfor (int c = 0; c < chains; c += %d) {\n",
                 e->inlined ? 4 : 1, e->together);
    for (size_t i = e->piece_start; i < end; i++) {
        const instruction *step = &e->code->code[i];
        for (int chain = 0; chain < e->together; chain++) {
            buffer_print(e->out, "  real t%zu_%d = real_%s(", i, chain, expr_ops[step->op].name);
            for (int k = 0; k < expr_ops[step->op].arity; k++) {
                emit_operand(e, step->from[k], chain);
                buffer_print(e->out, k + 1 < expr_ops[step->op].arity ? ", " : ");\n");
            }
            if ((size_t)step->last_use >= end)
                buffer_print(e->out, "  SLOT(%d, c + %d) = t%zu_%d;\n", step->to, chain, i, chain);
        }
        e->made_by[step->to] = i + 1;
    }
    buffer_print(e->out, "}\n");
}

static void emit_function(emitter *e, size_t start, size_t end)
{
    const instruction *code = e->code->code;
    buffer_print(e->out, "%s void part%zu(const machine *m, real *v)\n{\n",
                 e->inlined ? "INLINE" : "static __attribute__((noinline))", start);
    for (size_t i = start; i < end;) {
        e->piece_start = i;
        while (i < end && code[i].op < OP_FIRST_FUNCTION)
            i++;
        if (i > e->piece_start)
            emit_piece(e, i);
        else
            emit_call(e, &code[i++]);
    }
    buffer_print(e->out, "}\n");
}

static void emit_lines(buffer *out, const char *const *lines)
{
    for (; *lines; lines++)
        buffer_print(out, "%s\n", *lines);
}

void emit_kernel(buffer *source, const program *code, int width, int lanes)
{
    emitter e = {.out = source,
                 .code = code,
                 .made_by = calloc((size_t)code->slot_count, sizeof *e.made_by)};
    if (!e.made_by) {
        source->failed = true;
        return;
    }
    /* Measured: an implicit step keeps many values alive and is fastest as two chains in
     * alternation. An explicit one is fastest as four, one after the other. */
    bool short_step = code->start[SECTION_OBSERVE] <= LONGEST_INLINED;
    bool alternate = short_step && code->start[SECTION_COMMIT] > code->start[SECTION_CORRECT];
    int most = alternate ? 2 : 4, chains = (width + lanes - 1) / lanes;
    chains = chains < most ? chains : most;
    buffer_print(source, "#define MAX_WIDTH %d\n#define CHAINS %d\n", width < 8 ? width : 8,
                 chains);
    if (short_step)
        buffer_print(source, "#define LOCAL_SLOTS %d\n", code->slot_count);
    emit_lines(source, kernel_prologue);

    buffer calls = {0};
    for (int s = 0; s < SECTION_COUNT; s++) {
        size_t end = code->start[s + 1];
        e.inlined = short_step && s < SECTION_OBSERVE;
        e.together = e.inlined && alternate ? chains : 1;
        buffer_print(&calls, "if (section == %d) {\n", s);
        for (size_t i = code->start[s]; i < end; i += FUNCTION_LENGTH) {
            emit_function(&e, i, end - i < FUNCTION_LENGTH ? end : i + FUNCTION_LENGTH);
            buffer_print(&calls, "  part%zu(m, v);\n", i);
        }
        buffer_print(&calls, "}\n");
    }
    buffer_print(source,
                 "INLINE void run_section(const machine *m, real *v, int section)\n{\n%s}\n",
                 buffer_text(&calls));
    source->failed |= calls.failed;
    emit_lines(source, kernel_epilogue);
    buffer_free(&calls);
    free(e.made_by);
}
