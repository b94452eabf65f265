/* Storing nodes once, and visiting them without recursion: sums may be thousands deep. */
#include "base/hash.h"
#include "expr/expr.h"

#include <math.h>
#include <stdlib.h>

enum { IS_CONDITION_real, IS_CONDITION_truth };
#define ARITHMETIC(op, name, arity, type, first) [op] = {#name, arity, false, IS_CONDITION_##type},
#define FUNCTION(op, name, arity) [op] = {#name, arity, true, false},
const expr_op_info expr_ops[OP_COUNT] = {[OP_CONSTANT] = {"constant", 0, false, false},
                                         [OP_VARIABLE] = {"variable", 0, false, false},
                                         [OP_POWER] = {"power", 1, false, false},
                                         [OP_TABLE] = {"table", 3, false, false},
                                         [OP_COIL] = {"coil", 1, false, false},
                                         [OP_CLEARANCE] = {"clearance", 2, false, false},
                                         [OP_NEAR] = {"near", 3, false, false},
                                         [OP_SUM] = {"sum", 3, false, false},
                                         [OP_FETCH] = {"fetch", 1, false, false},
                                         [OP_TEST] = {"test", 1, false, true},
                                         EXPR_ARITHMETIC(ARITHMETIC) EXPR_FUNCTIONS(FUNCTION)
                                             EXPR_SPECIAL_FUNCTIONS(FUNCTION)
                                                 EXPR_ROTATION_FUNCTIONS(FUNCTION)};

expr_graph *expr_graph_create(void)
{
    expr_node zero = {.op = OP_CONSTANT, .never_negative = true};
    int32_t table[64] = {0};
    return expr_graph_copy(
        &(expr_graph){.nodes = &zero, .count = 1, .table = table, .table_size = COUNT_OF(table)});
}

expr_graph *expr_graph_copy(const expr_graph *from)
{
    expr_graph *graph = malloc(sizeof *graph);
    if (!graph)
        return NULL;
    *graph = *from;
    graph->capacity = from->count;
    for (int i = 0; i < graph->table_count; i++)
        graph->tables[i].memory = (pool){0};
    graph->nodes = malloc(from->count * sizeof *from->nodes);
    graph->table = malloc(from->table_size * sizeof *from->table);
    if (!graph->nodes || !graph->table) {
        expr_graph_free(graph);
        return NULL;
    }
    memcpy(graph->nodes, from->nodes, from->count * sizeof *from->nodes);
    memcpy(graph->table, from->table, from->table_size * sizeof *from->table);
    return graph;
}

void expr_graph_free(expr_graph *graph)
{
    if (!graph)
        return;
    for (int i = 0; i < graph->table_count; i++)
        pool_free(&graph->tables[i].memory);
    free(graph->nodes);
    free(graph->table);
    free(graph);
}

larmor_status expr_graph_status(const expr_graph *graph, larmor_error *error)
{
    if (graph->failure == LARMOR_BAD_INPUT)
        return REFUSE(error,
                      "the formulas are too large: with their derivatives they pass the limit of "
                      "%d operations",
                      EXPR_MAX_NODES);
    return graph->failure ? OUT_OF_MEMORY(error) : LARMOR_OK;
}

void *expr_scratch(expr_graph *graph, size_t count, size_t size)
{
    void *memory = graph->failure ? NULL : calloc(count + 1, size);
    if (!memory && !graph->failure)
        graph->failure = LARMOR_FAILED;
    return memory;
}

/* A node is younger than its arguments, so older ones need not be fetched from memory. */
static int32_t *place_of(const expr_graph *graph, const expr_node *node)
{
    const int32_t older = node->arg[0] > node->arg[1] ? node->arg[0] : node->arg[1];
    for (size_t i = node->hash;; i++) {
        int32_t *place = &graph->table[i & (graph->table_size - 1)];
        const expr_node *there = &graph->nodes[*place];
        if (*place == 0 || (*place > older && there->op == node->op &&
                            bits_of(there->value) == bits_of(node->value) &&
                            memcmp(there->arg, node->arg, sizeof node->arg) == 0))
            return place;
    }
}

static bool make_room(expr_graph *graph)
{
    if (graph->count >= EXPR_MAX_NODES) {
        graph->failure = LARMOR_BAD_INPUT;
        return false;
    }
    expr_node *nodes = array_grow(graph->nodes, &graph->capacity, graph->count + 1, sizeof *nodes);
    if (!nodes) {
        graph->failure = LARMOR_FAILED;
        return false;
    }
    graph->nodes = nodes;
    if (2 * graph->count < graph->table_size)
        return true;
    int32_t *table = expr_scratch(graph, 2 * graph->table_size, sizeof *table);
    if (!table)
        return false;
    free(graph->table);
    graph->table = table;
    graph->table_size *= 2;
    for (size_t id = 1; id < graph->count; id++)
        *place_of(graph, &nodes[id]) = (int32_t)id;
    return true;
}

/* Sets what follows from a node's arguments: its degree and its sign. */
static void classify(expr_node *node, const expr_node *a, const expr_node *b)
{
    double degree = EXPR_NOT_POLYNOMIAL, p = node->value;
    switch (node->op) {
    case OP_CONSTANT:
        degree = 0;
        node->never_negative = node->value >= 0;
        break;
    case OP_VARIABLE: degree = 1; break;
    case OP_ADD:
    case OP_MUL:
        degree = node->op == OP_ADD ? fmax(a->degree, b->degree) : a->degree + b->degree;
        node->never_negative = a->never_negative && b->never_negative;
        break;
    case OP_POWER:
        if (p > 0 && p == floor(p))
            degree = a->degree * p;
        node->never_negative = a->never_negative || fabs(fmod(p, 2)) != 1;
        break;
    case OP_LARGER: node->never_negative = b->never_negative; break;
    case OP_ABS:
    case OP_EXP:
    case OP_COSH: node->never_negative = true; break;
    default: break;
    }
    node->degree = (uint16_t)fmin(degree, EXPR_NOT_POLYNOMIAL);
}

expr expr_intern(expr_graph *graph, expr_op op, double value, const expr *args)
{
    if (graph->failure || (op == OP_CONSTANT && value == 0) || !make_room(graph))
        return (expr){graph, 0};
    expr_node node = {.op = (uint8_t)op, .value = value, .hash = hash_join(op, bits_of(value))};
    if (op == OP_TABLE || op == OP_CLEARANCE) /* by name, whatever other tables there are */
        node.hash = hash_text(hash_join(op, (uint64_t)table_use_of(value).detail),
                              graph->tables[table_use_of(value).table].name);
    for (int i = 0; args && i < expr_ops[op].arity; i++) {
        node.arg[i] = args[i].id;
        node.hash = hash_join(node.hash, graph->nodes[args[i].id].hash);
    }
    int32_t *place = place_of(graph, &node);
    if (*place == 0) {
        classify(&node, &graph->nodes[node.arg[0]], &graph->nodes[node.arg[1]]);
        *place = (int32_t)graph->count;
        graph->nodes[graph->count++] = node;
    }
    return (expr){graph, *place};
}

/* A pass over a small, old formula needs little memory, however large the graph has grown. */
static size_t nodes_up_to(const expr *roots, int root_count)
{
    int32_t youngest = 0;
    for (int i = 0; i < root_count; i++)
        youngest = roots[i].id > youngest ? roots[i].id : youngest;
    return (size_t)youngest + 1;
}

int32_t *expr_walk(const expr *roots, int root_count, size_t *count)
{
    expr_graph *graph = roots[0].graph;
    const size_t most = nodes_up_to(roots, root_count);
    int32_t *order = expr_scratch(graph, most, sizeof *order);
    int32_t *path = expr_scratch(graph, most, sizeof *path);
    uint8_t *visits = expr_scratch(graph, most, 1); /* 1 + arguments entered */
    *count = 0;
    for (int root = 0; order && path && visits && root < root_count; root++) {
        size_t depth = 0;
        if (!visits[roots[root].id])
            path[depth++] = roots[root].id;
        while (depth > 0) {
            int32_t id = path[depth - 1];
            const expr_node *node = &graph->nodes[id];
            int arity = expr_ops[node->op].arity, next = visits[id]++;
            if (next == arity) {
                order[(*count)++] = path[--depth];
                continue;
            }
            /* A multiply-add's addend first: a long sum then keeps few values alive. */
            int32_t arg = node->arg[arity == 3 ? (next + 2) % 3 : next];
            if (!visits[arg])
                path[depth++] = arg;
        }
    }
    free(path);
    free(visits);
    return order;
}

static bool has_node(const expr *roots, int root_count, expr_op op, double low, double high)
{
    size_t count;
    int32_t *order = expr_walk(roots, root_count, &count);
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        const expr_node *node = &roots->graph->nodes[order[i]];
        found |= node->op == op && node->value >= low && node->value <= high;
    }
    free(order);
    return found;
}

bool expr_holds(const expr *roots, int root_count, int first, int last)
{
    return has_node(roots, root_count, OP_VARIABLE, first, last);
}

bool expr_holds_op(const expr *roots, int root_count, expr_op op)
{
    return has_node(roots, root_count, op, -INFINITY, INFINITY);
}

void expr_map(expr *roots, int root_count, expr_rule rule, void *context)
{
    expr_graph *graph = roots[0].graph;
    size_t count;
    int32_t *order = expr_walk(roots, root_count, &count);
    int32_t *image = expr_scratch(graph, nodes_up_to(roots, root_count), sizeof *image);
    for (size_t i = 0; image && i < count; i++) {
        expr node = {graph, order[i]}, args[3];
        for (int k = 0; k < 3; k++)
            args[k] = (expr){graph, image[expr_node_of(node).arg[k]]};
        image[node.id] = rule(node, args, context).id;
    }
    for (int i = 0; i < root_count; i++)
        roots[i].id = image ? image[roots[i].id] : 0;
    free(order);
    free(image);
}
