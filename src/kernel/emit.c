#include "kernel/emit.h"

#include "kernel/chunk.h"
#include "kernel/interpreter.h"

#include <stdlib.h>

/* The Makefile turns the headers into these lists of lines. */
extern const char *const kernel_prologue[], *const kernel_epilogue[];

/* Compilers take more than linear time on long functions, so a phase is cut into functions of so
 * many instructions. */
enum { FUNCTION_LENGTH = 256 };

static void emit_function(emitter *e, size_t start, size_t end)
{
    buffer_print(e->out, "%s int part%zu(const machine *m, real *v)\n{\ntruth all = ALWAYS;\n",
                 e->inlined ? "INLINE" : "static __attribute__((noinline))", start);
    for (size_t i = start; i < end;)
        i = emit_chunk(e, i, end);
    bool tests = false;
    for (size_t i = start; i < end; i++)
        tests |= e->code->code[i].op == OP_TEST;
    buffer_print(e->out, "return %s;\n}\n", tests ? "all_hold(all)" : "1");
}

static void emit_phases(emitter *e, int first, int end)
{
    const size_t *start = e->code->start;
    for (int s = first; s < end; s++)
        for (size_t i = start[s]; i < start[s + 1]; i += FUNCTION_LENGTH)
            emit_function(e, i,
                          start[s + 1] - i < FUNCTION_LENGTH ? start[s + 1] : i + FUNCTION_LENGTH);
}

/* A function that runs one of the phases from `first` up to `end`, counted from `offset`. Those
 * from `shaped` on are one part each. */
static void emit_switch(const emitter *e, const char *name, int first, int end, int offset,
                        int shaped)
{
    const size_t *start = e->code->start;
    buffer_print(e->out,
                 "INLINE int %s(const machine *m, real *v, int number)\n{\nint holds = 1;\n", name);
    for (int s = first; s < end; s++)
        for (size_t i = start[s]; i < start[s + 1];
             i += s < shaped ? FUNCTION_LENGTH : e->code->length)
            buffer_print(e->out, "if (number == %d) holds &= part%zu(m, v);\n", s - offset, i);
    buffer_print(e->out, "return holds;\n}\n");
}

/* Shapes are slower than code that is written out, which matters for the step alone. */
static int first_shaped(const program *code)
{
    if (step_needs_shapes(code))
        return 0;
    int s = PHASE_OTHER;
    while (s < code->phases &&
           chunk_weight(code, code->start[PHASE_OTHER], code->start[s + 1]) <= HEAVIEST_SOURCE)
        s++;
    return s;
}

/* Between the frame and a local copy: in goes all that a step may read, and out what it sets. */
static void emit_copy(buffer *out, const column_table *columns, bool in)
{
    buffer_print(out, "INLINE void copy_%s(real *v, const real *from)\n{\n", in ? "in" : "out");
    EACH_COLUMN(c, columns) {
        bool changes = column_is_stepped(c) || c->role == ROLE_OUTCOME;
        const int copies = column_is_stepped(c) && columns->step_keeps_before && !in ? 2 : 1;
        for (int k = c->first; k < c->first + copies * c->parts; k++)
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

void emit_kernel(buffer *source, const program *code, const column_table *columns, arrangement how)
{
    emitter e = {.out = source,
                 .code = code,
                 .made_by = calloc((size_t)code->slot_count, sizeof *e.made_by)};
    if (!e.made_by) {
        source->failed = true;
        return;
    }
    const int shaped = first_shaped(code);
    const bool local = how.choice[UNROLLED];
    buffer_print(source, "#define MAX_LANES %d\n#define CHAINS %d\n#define STAGES %d\n",
                 how.choice[MOST_LANES], how.choice[CHAINS], stages_of(code));
    if (local)
        buffer_print(source, "#define LOCAL_SLOTS %d\n", code->slot_count);
    emit_lines(source, kernel_prologue);
    emit_copy(source, columns, true);
    emit_copy(source, columns, false);

    e.inlined = local;
    e.chunk = (size_t)how.choice[CHUNK];

    emit_phases(&e, 0, shaped < PHASE_OTHER ? shaped : PHASE_OTHER);
    e.inlined = false;
    e.chunk = CHUNK_IN_FRAME;
    emit_phases(&e, PHASE_OTHER, shaped);
    if (shaped < code->phases)
        emit_shaped_phases(&e, shaped);
    emit_switch(&e, "run_phase", 0, PHASE_OTHER, 0, shaped);
    emit_switch(&e, "run_stage", PHASE_STAGE, PHASE_RATE, PHASE_STAGE, shaped);
    emit_switch(&e, "run_other", PHASE_OTHER, code->phases, 0, shaped);
    emit_lines(source, kernel_epilogue);
    free(e.made_by);
}
