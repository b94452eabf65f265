#include "kernel/emit.h"

#include "kernel/interpreter.h"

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
    size_t piece_start; /* a piece ends at a call, and where an index has become known */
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

static const char *type_of(expr_op op) { return expr_ops[op].is_condition ? "truth" : "real"; }

static void emit_operand(const emitter *e, const instruction *step, int which, int chain)
{
    int slot = step->from[which], constant = slot - e->code->variable_count;
    bool is_truth = step->op == OP_IF ? which == 0
                                      : expr_ops[step->op].is_condition && step->op != OP_LESS &&
                                            step->op != OP_AT_MOST;
    if (e->made_by[slot] > e->piece_start) {
        buffer_print(e->out, "t%zu_%d", e->made_by[slot] - 1, chain);
        return;
    }
    buffer_print(e->out, is_truth ? "load_truth(" : "(");
    if (constant >= 0 && constant < e->code->constant_count)
        emit_literal(e->out, e->code->constants[constant]);
    else
        buffer_print(e->out, "SLOT(%d, c + %d)", slot, chain);
    buffer_print(e->out, ")");
}

static void emit_call(const emitter *e, const instruction *step)
{
    if (!e->inlined) {
        buffer_print(e->out, "CALL_IN_FRAME(%d, %d, %d, %d, %d);\n", step->op,
                     table_use_of(step->value).table, step->to, step->from[0],
                     step->from[expr_ops[step->op].arity - 1]);
        return;
    }
    buffer_print(e->out, "CALL(%d, %d, %d, ", step->op, table_use_of(step->value).table, step->to);
    emit_operand(e, step, 0, 0);
    buffer_print(e->out, ", ");
    emit_operand(e, step, expr_ops[step->op].arity - 1, 0);
    buffer_print(e->out, ");\n");
}

/* Whether two fetches of one piece have the same index, and in `quads` read the same four numbers.
 */
static bool fetch_alike(const emitter *e, size_t earlier, const instruction *step, bool quads)
{
    const instruction *other = &e->code->code[earlier];
    const table_use a = table_use_of(other->value), b = table_use_of(step->value);
    return other->op == OP_FETCH && other->from[0] == step->from[0] && a.table == b.table &&
           (!quads || a.detail / 4 == b.detail / 4);
}

static size_t first_alike(const emitter *e, const instruction *step, bool quads)
{
    size_t i = e->piece_start;
    while (!fetch_alike(e, i, step, quads))
        i++;
    return i;
}

static void emit_fetch(const emitter *e, size_t i, int chain)
{
    const instruction *step = &e->code->code[i];
    const table_use use = table_use_of(step->value);
    const size_t places = first_alike(e, step, false), quad = first_alike(e, step, true);
    if (places == i) {
        bool is_constant =
            (size_t)(step->from[0] - e->code->variable_count) < (size_t)e->code->constant_count;
        buffer_print(e->out, "  places p%zu_%d = places_in(m->tables[%d], %s", i, chain, use.table,
                     is_constant ? "(real[]){" : "&");
        emit_operand(e, step, 0, chain);
        buffer_print(e->out, is_constant ? "});\n" : ");\n");
    }
    if (quad == i)
        buffer_print(e->out, "  quad q%zu_%d = fetch_quad(p%zu_%d, %lld);\n", i, chain, places,
                     chain, (long long)(use.detail / FETCH_RUN + use.detail % FETCH_RUN / 4 * 4));
    buffer_print(e->out, "  real t%zu_%d = q%zu_%d.part[%d];\n", i, chain, quad, chain,
                 (int)(use.detail % 4));
}

static void emit_instruction(const emitter *e, size_t i, int chain, size_t piece_end)
{
    const instruction *step = &e->code->code[i];
    const expr_op_info *op = &expr_ops[step->op];
    const char *type = type_of((expr_op)step->op);
    if (step->op == OP_FETCH)
        emit_fetch(e, i, chain);
    else if (step->op == OP_TEST)
        buffer_print(e->out, "  all &= (");
    else
        buffer_print(e->out, "  %s t%zu_%d = real_%s(", type, i, chain, op->name);
    for (int k = 0; k < op->arity && step->op != OP_FETCH; k++) {
        emit_operand(e, step, k, chain);
        buffer_print(e->out, k + 1 < op->arity ? ", " : ");\n");
    }
    if ((size_t)step->last_use >= piece_end)
        buffer_print(e->out, "  SLOT(%d, c + %d) = store_%s(t%zu_%d);\n", step->to, chain, type, i,
                     chain);
}

static void emit_piece(emitter *e, size_t end)
{
    buffer_print(e->out, "#pragma GCC unroll %d\nfor (int c = 0; c < chains; c += %d) {\n",
                 e->inlined ? 4 : 1, e->together);
    for (size_t i = e->piece_start; i < end; i++) {
        for (int chain = 0; chain < e->together; chain++)
            emit_instruction(e, i, chain, end);
        e->made_by[e->code->code[i].to] = i + 1;
    }
    buffer_print(e->out, "}\n");
}

/* All chains find their index before any fetches, which hides the wait for the loads. */
static size_t end_of_piece(const emitter *e, size_t end)
{
    const instruction *code = e->code->code;
    for (size_t i = e->piece_start; i < end; i++) {
        for (size_t k = e->piece_start; code[i].op == OP_FETCH && k < i; k++)
            if (code[k].to == code[i].from[0])
                return i;
        if (expr_op_is_call(code[i].op))
            return i;
    }
    return end;
}

static void emit_function(emitter *e, size_t start, size_t end)
{
    const instruction *code = e->code->code;
    buffer_print(e->out, "%s int part%zu(const machine *m, real *v)\n{\ntruth all = ALWAYS;\n",
                 e->inlined ? "INLINE" : "static __attribute__((noinline))", start);
    for (size_t i = start; i < end;) {
        e->piece_start = i;
        i = end_of_piece(e, end);
        if (i > e->piece_start)
            emit_piece(e, i);
        else
            emit_call(e, &code[i++]);
    }
    bool tests = false;
    for (size_t i = start; i < end; i++)
        tests |= code[i].op == OP_TEST;
    buffer_print(e->out, "return %s;\n}\n", tests ? "all_hold(all)" : "1");
}

static void emit_sections(emitter *e, int first, int end)
{
    const size_t *start = e->code->start;
    for (int s = first; s < end; s++)
        for (size_t i = start[s]; i < start[s + 1]; i += FUNCTION_LENGTH)
            emit_function(e, i,
                          start[s + 1] - i < FUNCTION_LENGTH ? start[s + 1] : i + FUNCTION_LENGTH);
}

/* A function that runs one of the sections from `first` up to `end`, counted from `offset`. */
static void emit_switch(const emitter *e, const char *name, int first, int end, int offset)
{
    const size_t *start = e->code->start;
    buffer_print(e->out,
                 "INLINE int %s(const machine *m, real *v, int number)\n{\nint holds = 1;\n", name);
    for (int s = first; s < end; s++)
        for (size_t i = start[s]; i < start[s + 1]; i += FUNCTION_LENGTH)
            buffer_print(e->out, "if (number == %d) holds &= part%zu(m, v);\n", s - offset, i);
    buffer_print(e->out, "return holds;\n}\n");
}

/* Between the frame and a local copy: in goes all that a step may read, and out what it sets. */
static void emit_copy(buffer *out, const column_table *columns, bool in)
{
    buffer_print(out, "INLINE void copy_%s(real *v, const real *from)\n{\n", in ? "in" : "out");
    EACH_COLUMN(c, columns) {
        bool changes = c->role == ROLE_STATE || c->role == ROLE_OUTCOME;
        for (int k = c->first; k < c->first + c->parts; k++)
            if (in ? c->role != ROLE_SCRATCH : changes)
                buffer_print(out, "EACH_CHAIN() SLOT(%d, c) = from[%d * chains + c];\n", k, k);
    }
    buffer_print(out, "}\n");
}

static void emit_lines(buffer *out, const char *const *lines)
{
    for (; *lines; lines++)
        buffer_print(out, "%s\n", *lines);
}

void emit_kernel(buffer *source, const program *code, const column_table *columns, int width,
                 int lanes)
{
    emitter e = {.out = source,
                 .code = code,
                 .made_by = calloc((size_t)code->slot_count, sizeof *e.made_by)};
    if (!e.made_by) {
        source->failed = true;
        return;
    }
    /* Measured: an implicit step keeps many values alive and is fastest as two chains in
     * alternation. An explicit one is fastest as four, one after the other. Stages have too many
     * values for the registers. */
    int stages = stages_of(code);
    bool local = stages == 0 && code->start[SECTION_OTHER] <= LONGEST_INLINED;
    bool alternate = local && !section_is_empty(code, SECTION_CORRECT);
    int most = alternate ? 2 : 4, chains = (width + lanes - 1) / lanes;
    chains = chains < most ? chains : most;
    buffer_print(source, "#define MAX_LANES %d\n#define CHAINS %d\n#define STAGES %d\n",
                 width < 8 ? width : 8, chains, stages);
    if (local)
        buffer_print(source, "#define LOCAL_SLOTS %d\n", code->slot_count);
    emit_lines(source, kernel_prologue);
    emit_copy(source, columns, true);
    emit_copy(source, columns, false);

    e.inlined = local;
    e.together = alternate ? chains : 1;
    emit_sections(&e, 0, SECTION_OTHER);
    e.inlined = false;
    e.together = 1;
    emit_sections(&e, SECTION_OTHER, code->sections);
    emit_switch(&e, "run_section", 0, SECTION_OTHER, 0);
    emit_switch(&e, "run_stage", SECTION_STAGE, SECTION_RATE, SECTION_STAGE);
    emit_switch(&e, "run_other", SECTION_OTHER, code->sections, 0);
    emit_lines(source, kernel_epilogue);
    free(e.made_by);
}
