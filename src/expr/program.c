#include "expr/program.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "expr/sums.h"
#include "grid/outline.h"

void phase_set(phase *s, int count, const expr *variables, const expr *values)
{
    assignment *outputs =
        array_grow(s->outputs, &s->capacity, s->count + (size_t)count, sizeof *outputs);
    if (!outputs) {
        values->graph->failure = LARMOR_FAILED;
        return;
    }
    s->outputs = outputs;
    for (int i = 0; i < count; i++) {
        s->misassigned |= !expr_has_op(variables[i], OP_VARIABLE);
        outputs[s->count++] = (assignment){(int)expr_node_of(variables[i]).value, values[i]};
    }
}

void phase_free(phase *s)
{
    free(s->outputs);
    *s = (phase){0};
}

static bool has_test(const phase *s) { return s->test.node.graph && !expr_is(s->test.node, 1); }

/* A phase's roots are its values, and then its test. */
static int root_count(const phase *s) { return (int)s->count + has_test(s); }

/* Until slots are given out, the result of instruction i is called first_temporary + i. */
typedef struct {
    program *p;
    expr_graph *graph;
    int32_t *name; /* by node: 1 + its slot or temporary, or 0 */
    int32_t first_temporary, end_of_reusable;
} builder;

static int32_t append(builder *b, instruction step)
{
    program *p = b->p;
    instruction *code = array_grow(p->code, &p->capacity, p->length + 1, sizeof *code);
    if (!code) {
        b->graph->failure = LARMOR_FAILED;
        return 0;
    }
    p->code = code;
    if (step.to < 0)
        step.to = b->first_temporary + (int32_t)p->length;
    code[p->length++] = step;
    return step.to;
}

static void name_leaves(builder *b, const expr *roots, int count)
{
    size_t nodes;
    int32_t *order = expr_walk(roots, count, &nodes);
    program *p = b->p;
    p->constants = expr_scratch(b->graph, nodes, sizeof *p->constants);
    for (size_t i = 0; p->constants && i < nodes; i++) {
        expr_node node = b->graph->nodes[order[i]];
        if (node.op == OP_VARIABLE)
            b->name[order[i]] = 1 + (int32_t)node.value;
        else if (node.op == OP_CONSTANT) {
            p->constants[p->constant_count++] = node.value;
            b->name[order[i]] = p->variable_count + p->constant_count;
        }
    }
    b->first_temporary = p->variable_count + p->constant_count;
    free(order);
}

/* A variable that is both read and set here is copied first. */
static void add_assignments(builder *b, const phase *s, const expr *values)
{
    int32_t *sources = expr_scratch(b->graph, s->count, sizeof *sources);
    for (size_t i = 0; sources && i < s->count; i++) {
        sources[i] = b->name[values[i].id] - 1;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (sources[i] == s->outputs[earlier].variable)
                sources[i] =
                    append(b, (instruction){.op = OP_COPY, .to = -1, .from = {sources[i]}});
    }
    for (size_t i = 0; sources && i < s->count; i++)
        append(b, (instruction){.op = OP_COPY, .to = s->outputs[i].variable, .from = {sources[i]}});
    free(sources);
}

static void add_node(builder *b, int32_t id)
{
    const expr_node node = b->graph->nodes[id];
    instruction step = {.op = node.op, .to = -1, .value = node.value};
    for (int k = 0; k < expr_ops[node.op].arity; k++)
        step.from[k] = b->name[node.arg[k]] - 1;
    b->name[id] = 1 + append(b, step);
}

/* Adds the first node and all that go with it, table by table. */
static void add_sums(builder *b, const int32_t *order, size_t nodes)
{
    const expr_node *all = b->graph->nodes;
    const size_t first = b->p->length;
    for (int table = 0; table < b->graph->table_count; table++)
        for (const int32_t *id = order; id < order + nodes; id++)
            if (!b->name[*id] && sums_go_together(b->p->tables, all[*order], all[*id]) &&
                table_use_of(all[*id].value).table == table)
                add_node(b, *id);
    if (b->p->length > first)
        b->p->code[first].together = (int32_t)(b->p->length - first);
}

static void add_phase(builder *b, const phase *s, const expr *values)
{
    if (root_count(s) == 0)
        return;
    for (size_t id = 0; id < b->graph->count; id++)
        if (b->name[id] > (s->reuses ? b->end_of_reusable : b->first_temporary))
            b->name[id] = 0;
    size_t nodes;
    int32_t *order = expr_walk(values, root_count(s), &nodes);
    expr_schedule(b->graph, order, nodes, b->name);
    for (size_t i = 0; i < nodes; i++) {
        if (b->name[order[i]])
            continue;
        if (b->graph->nodes[order[i]].op == OP_SUM)
            add_sums(b, order + i, nodes - i);
        else
            add_node(b, order[i]);
    }
    free(order);

    if (has_test(s))
        append(b,
               (instruction){.op = OP_TEST, .to = -1, .from = {b->name[values[s->count].id] - 1}});
    add_assignments(b, s, values);
    if (!s->reuses)
        b->end_of_reusable = b->first_temporary + (int32_t)b->p->length;
}

/* A value that a later phase takes over must outlast the whole of it. */
static void find_last_uses(const builder *b)
{
    program *p = b->p;
    for (int s = 0; s < p->phases; s++)
        for (size_t i = p->start[s]; i < p->start[s + 1]; i++) {
            if (p->code[i].to < b->first_temporary)
                p->code[i].last_use = INT32_MAX;
            for (int k = 0; k < 3; k++) {
                int32_t source = p->code[i].from[k] - b->first_temporary;
                if (source >= 0)
                    p->code[source].last_use =
                        (size_t)source < p->start[s] ? INT32_MAX : (int32_t)i;
            }
        }
}

/* Reuses the slots of values that are no longer needed, to stay in the cache. */
static void give_out_slots(const builder *b)
{
    program *p = b->p;
    int32_t *unused = expr_scratch(b->graph, p->length, sizeof *unused);
    size_t unused_count = 0;
    p->slot_count = b->first_temporary;
    for (size_t i = 0; unused && i < p->length; i++) {
        instruction *step = &p->code[i], before = *step;
        if (step->to >= b->first_temporary)
            step->to = unused_count ? unused[--unused_count] : p->slot_count++;
        for (int k = 0; k < 3; k++) {
            if (before.from[k] < b->first_temporary)
                continue;
            const instruction *source = &p->code[before.from[k] - b->first_temporary];
            step->from[k] = source->to;
            bool seen = (k > 0 && before.from[k] == before.from[0]) ||
                        (k > 1 && before.from[k] == before.from[1]);
            if (source->last_use == (int32_t)i && !seen)
                unused[unused_count++] = source->to;
        }
    }
    free(unused);
}

/* The roots of all phases in turn, lowered. */
static expr *lowered_roots(expr_graph *graph, const phase *phases, int count, int *total)
{
    size_t most = 0;
    for (int s = 0; s < count; s++)
        most += phases[s].count + 1;
    expr *roots = expr_scratch(graph, most, sizeof *roots);
    *total = 0;
    for (const phase *s = phases; roots && s < phases + count; s++) {
        for (size_t i = 0; i < s->count; i++)
            roots[(*total)++] = s->outputs[i].value;
        if (has_test(s))
            roots[(*total)++] = s->test.node;
    }
    if (*total > 0)
        expr_lower(roots, *total);
    return roots;
}

larmor_status program_build(program *p, expr_graph *graph, int variable_count, const phase *phases,
                            int count, larmor_error *error)
{
    *p = (program){.tables = graph->tables, .variable_count = variable_count, .phases = count};
    int total;
    expr *roots = lowered_roots(graph, phases, count, &total);
    builder b = {.p = p, .graph = graph};
    b.name = expr_scratch(graph, graph->count, sizeof *b.name);
    if (roots && b.name) {
        name_leaves(&b, roots, total);
        for (int s = 0, first = 0; s < count; first += root_count(&phases[s++])) {
            add_phase(&b, &phases[s], roots + first);
            p->start[s + 1] = p->length;
        }
    }
    free(roots);
    if (!b.graph->failure) {
        find_last_uses(&b);
        give_out_slots(&b);
    }
    free(b.name);
    return expr_graph_status(b.graph, error);
}

void program_free(program *p)
{
    free(p->code);
    free(p->constants);
    *p = (program){0};
}

double operation_value(const expr_table *tables, expr_op op, double value, const double args[3])
{
    if (op == OP_SUM) {
        double frame[] = {args[0], args[1], args[2], NAN};
        sums_run(tables, &(instruction){OP_SUM, 3, {0, 1, 2}, .together = 1, .value = value}, frame,
                 1);
        return frame[3];
    }
    if (op != OP_FETCH && op != OP_NEAR)
        return expr_compute(op, args[0], args[1], args[2]);
    const table_use use = table_use_of(value);
    const double *data = (const double *)tables[use.table].memory.base;
    if (op == OP_NEAR)
        return args[0] != 0 ? args[0] : outline_clearance(data, args[1], args[2]);
    return data[(int64_t)(args[0] - INDEX_ORIGIN) + use.detail / FETCH_RUN +
                use.detail % FETCH_RUN];
}

bool instruction_evaluate(const program *p, const instruction *step, double *slots)
{
    slots[step->to] = operation_value(
        p->tables, (expr_op)step->op, step->value,
        (double[]){slots[step->from[0]], slots[step->from[1]], slots[step->from[2]]});
    return step->op != OP_TEST || slots[step->to] != 0;
}
