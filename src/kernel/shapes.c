/* A long program is mostly a long sum of like terms. So it is cut into short chunks, and chunks
 * that differ only in their slots and constants share one function, their shape. A phase is then
 * a loop over a list of shapes and operands, and the time to compile it no longer grows with it. */
#include "base/hash.h"
#include "kernel/chunk.h"

#include <string.h>

typedef struct {
    buffer functions, lists;
    uint64_t hashes[HEAVIEST_SOURCE];
    int count;
    size_t weight;
} shapes;

/* Arithmetic gains from being written out, for up to ten seconds of compiling. Functions do not. */
bool step_needs_shapes(const program *code)
{
    const size_t length = code->start[PHASE_OTHER], longest = 24000;
    return length > longest || chunk_weight(code, 0, length) - length > HEAVIEST_SOURCE;
}

/* Ending after a function puts the cuts at the same place in each term. */
static size_t cut_after(const program *code, size_t start, size_t end, size_t longest)
{
    size_t i = start + 1;
    while (i < end && i - start < longest && !expr_ops[code->code[i - 1].op].is_function)
        i++;
    return i;
}

/* Adds the next chunk to its phase's list, and returns its end. */
static size_t add_chunk(shapes *s, emitter e, size_t start, size_t end)
{
    buffer text = {0}, operands = {0};
    e.out = &text;
    e.operands = &operands;
    end = emit_chunk(&e, start, end);
    const uint64_t hash = hash_text(0, buffer_text(&text));
    int shape = 0;
    while (shape < s->count && s->hashes[shape] != hash)
        shape++;
    if (shape == s->count && shape < COUNT_OF(s->hashes)) {
        s->hashes[s->count++] = hash;
        s->weight += chunk_weight(e.code, start, end) + 4;
        buffer_print(&s->functions,
                     "static int shape%d(const machine *m, real *v, const int *restrict "
                     "s)\n{\ntruth all = ALWAYS;\n%sreturn all_hold(all);\n}\n",
                     shape, buffer_text(&text));
    }
    buffer_print(&s->lists, "%d,%d,%s\n", shape, e.operand_count, buffer_text(&operands));
    s->lists.failed |= text.failed || operands.failed || shape == COUNT_OF(s->hashes);
    buffer_free(&text);
    buffer_free(&operands);
    return end;
}

/* False if chunks of this length have too many shapes. */
static bool find_shapes(shapes *s, const emitter *e, int first, size_t longest)
{
    const program *code = e->code;
    memset(e->made_by, 0, (size_t)code->slot_count * sizeof *e->made_by);
    for (int part = first; part < code->phases; part++) {
        const size_t start = code->start[part], end = code->start[part + 1];
        if (start == end)
            continue;
        buffer_print(
            &s->lists,
            "INLINE int part%zu(const machine *m, real *v)\n{\nstatic const int list[] = {\n",
            start);
        for (size_t i = start; i < end;) {
            i = add_chunk(s, *e, i, cut_after(code, i, end, longest));
            if (s->weight > HEAVIEST_SOURCE && longest > 1)
                return false;
        }
        buffer_print(&s->lists, "-1};\nreturn run_shapes(m, v, shapes, list);\n}\n");
    }
    return true;
}

void emit_shaped_phases(emitter *e, int first)
{
    shapes s = {0};
    for (size_t longest = 16; !find_shapes(&s, e, first, longest); longest /= 2) {
        buffer_free(&s.functions);
        buffer_free(&s.lists);
        s = (shapes){0};
    }
    buffer_print(e->out, "static const double constants[] = {\n");
    for (int i = 0; i < e->code->constant_count; i++) {
        emit_number(e->out, e->code->constants[i]);
        buffer_print(e->out, ",\n");
    }
    buffer_print(e->out, "0};\n%sstatic const shape shapes[] = {\n", buffer_text(&s.functions));
    for (int i = 0; i < s.count; i++)
        buffer_print(e->out, "shape%d,\n", i);
    buffer_print(e->out, "};\n%s", buffer_text(&s.lists));
    e->out->failed |= s.functions.failed || s.lists.failed;
    buffer_free(&s.functions);
    buffer_free(&s.lists);
}
