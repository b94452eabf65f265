#include "kernel/chunk.h"

#include "kernel/interpreter.h"

#include <math.h>

size_t chunk_weight(const program *code, size_t start, size_t end)
{
    size_t weight = 0;
    for (size_t i = start; i < end; i++)
        weight += (size_t)operations_in(code->code[i].op);
    return weight;
}

/* Without a decimal point, which would depend on the locale. */
void emit_number(buffer *out, double value)
{
    int exponent = 0;
    const char *sign = signbit(value) ? "-" : "";
    if (isfinite(value)) {
        double mantissa = ldexp(frexp(fabs(value), &exponent), 53);
        buffer_print(out, "%s0x%llxp%d", sign, (unsigned long long)mantissa, exponent - 53);
    } else
        buffer_print(out, "%s__builtin_%s", sign, isnan(value) ? "nan(\"\")" : "inf()");
}

static void emit_index(emitter *e, const char *before, int index)
{
    if (e->operands)
        buffer_print(e->operands, "%d,", index);
    buffer_print(e->out, e->operands ? "%ss[%d]" : "%s%d", before,
                 e->operands ? e->operand_count++ : index);
}

static void emit_slot(emitter *e, int slot)
{
    emit_index(e, "SLOT(", slot);
    buffer_print(e->out, ", c)");
}

static bool is_constant(const program *code, int slot)
{
    return slot >= code->variable_count && slot < code->variable_count + code->constant_count;
}

static void emit_operand(emitter *e, const instruction *step, int which)
{
    const int slot = step->from[which], constant = slot - e->code->variable_count;
    bool is_truth = step->op == OP_IF ? which == 0
                                      : expr_ops[step->op].is_condition && step->op != OP_LESS &&
                                            step->op != OP_AT_MOST;
    if (e->made_by[slot] > e->start) {
        buffer_print(e->out, "t%zu", e->made_by[slot] - 1 - e->start);
        return;
    }
    buffer_print(e->out, is_truth ? "load_truth(" : "(");
    if (!is_constant(e->code, slot))
        emit_slot(e, slot);
    else if (e->operands) {
        emit_index(e, "real_of(constants[", constant);
        buffer_print(e->out, "])");
    } else {
        buffer_print(e->out, "real_of(");
        emit_number(e->out, e->code->constants[constant]);
        buffer_print(e->out, ")");
    }
    buffer_print(e->out, ")");
}

static void emit_sums(emitter *e, size_t first)
{
    if (e->code->code[first].together == 0)
        return;
    emit_index(e, "m->sums(m->shapes, m->code, ", (int)first);
    buffer_print(e->out, ", (double *)v, chains * LANES);\n");
}

static void emit_call(emitter *e, const instruction *step)
{
    buffer_print(e->out, "%s(%d", e->inlined ? "CALL" : "CALL_IN_FRAME", step->op);
    emit_index(e, ", ", step->to);
    for (int k = 0; k < 2; k++) {
        const int which = k < expr_ops[step->op].arity ? k : 0;
        if (e->inlined) {
            buffer_print(e->out, ", ");
            emit_operand(e, step, which);
        } else
            emit_index(e, ", ", step->from[which]);
    }
    buffer_print(e->out, ");\n");
}

/* The first fetch of the chunk with the same index, and in `quads` of the same four numbers. */
static size_t first_alike(const emitter *e, const instruction *step, bool quads)
{
    for (size_t i = 0;; i++) {
        const instruction *other = &e->code->code[e->start + i];
        const table_use a = table_use_of(other->op == OP_FETCH ? other->value : 0),
                        b = table_use_of(step->value);
        if (other->op == OP_FETCH && other->from[0] == step->from[0] && a.table == b.table &&
            (!quads || a.detail / 4 == b.detail / 4))
            return i;
    }
}

static void emit_fetch(emitter *e, const instruction *step, size_t name)
{
    const table_use use = table_use_of(step->value);
    const size_t places = first_alike(e, step, false), quad = first_alike(e, step, true);
    if (places == name) {
        const bool constant = is_constant(e->code, step->from[0]);
        buffer_print(e->out, "  places p%zu = places_in(m->tables[%d], %s", name, use.table,
                     constant ? "(real[]){" : "&");
        emit_operand(e, step, 0);
        buffer_print(e->out, constant ? "});\n" : ");\n");
    }
    if (quad == name)
        buffer_print(e->out, "  quad q%zu = fetch_quad(p%zu, %lld);\n", name, places,
                     (long long)use.detail / FETCH_RUN + (long long)use.detail % FETCH_RUN / 4 * 4);
    buffer_print(e->out, "  real t%zu = q%zu.part[%d];\n", name, quad, (int)(use.detail % 4));
}

static void emit_instruction(emitter *e, size_t i, size_t end)
{
    const instruction *step = &e->code->code[i];
    const expr_op_info *op = &expr_ops[step->op];
    const char *type = op->is_condition ? "truth" : "real";
    if (step->op == OP_FETCH)
        emit_fetch(e, step, i - e->start);
    else if (step->op == OP_TEST)
        buffer_print(e->out, "  all &= (");
    else
        buffer_print(e->out, "  %s t%zu = real_%s(", type, i - e->start, op->name);
    if (step->op == OP_NEAR)
        buffer_print(e->out, "m->clearance, m->tables[%d], ", table_use_of(step->value).table);
    for (int k = 0; k < op->arity && step->op != OP_FETCH; k++) {
        emit_operand(e, step, k);
        buffer_print(e->out, k + 1 < op->arity ? ", " : ");\n");
    }
    if ((size_t)step->last_use >= end) {
        buffer_print(e->out, "  ");
        emit_slot(e, step->to);
        buffer_print(e->out, " = store_%s(t%zu);\n", type, i - e->start);
    }
}

/* A chunk ends at a call, and where an index has become known: all chains find their index before
 * any of them fetches, which hides the wait for the loads. */
static size_t end_of_chunk(const instruction *code, size_t start, size_t end)
{
    for (size_t i = start; i < end; i++) {
        for (size_t k = start; code[i].op == OP_FETCH && k < i; k++)
            if (code[k].to == code[i].from[0])
                return i;
        if (expr_op_is_call(code[i].op) || code[i].op == OP_SUM)
            return i;
    }
    return end;
}

/* The chunks are about equal. Fetches, which share loads, stay together. */
static size_t end_of_short_chunk(const program *code, size_t start, size_t end, size_t best)
{
    size_t copies = end, cut = start + 1;
    while (copies > start && code->code[copies - 1].op == OP_COPY)
        copies--;
    const size_t weight = chunk_weight(code, start, copies), chunks = (weight + best / 2) / best;
    if (chunks < 2)
        return end;
    for (size_t i = start; i < copies; i++)
        if (chunk_weight(code, start, i) * chunks < weight || code->code[i].op == OP_FETCH)
            cut = i + 1;
    return cut;
}

size_t emit_chunk(emitter *e, size_t start, size_t end)
{
    e->start = start;
    end = end_of_chunk(e->code->code, start, end);
    if (!e->operands)
        end = end_of_short_chunk(e->code, start, end, e->chunk);
    if (end == start) {
        if (e->code->code[start].op == OP_SUM)
            emit_sums(e, start);
        else
            emit_call(e, &e->code->code[start]);
        return start + 1;
    }
    buffer_print(e->out, "#pragma GCC unroll %d\nfor (int c = 0; c < chains; c++) {\n",
                 e->inlined ? MAX_BLOCK : 1);
    for (size_t i = start; i < end; i++) {
        emit_instruction(e, i, end);
        e->made_by[e->code->code[i].to] = i + 1;
    }
    buffer_print(e->out, "}\n");
    return end;
}
