/* The order of a phase's operations. It changes no bit, but a CPU looks only so far ahead for
 * work that does not wait for other work. So each operation comes as soon as its arguments would be
 * there, and among several the one with the longest chain of others after it. */
#include "expr/expr.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* In a longer phase there is no lack of such work, and the search would be slow. */
enum { LONGEST = 800 };

/* In cycles: until the result is there, and until the next operation can begin. */
static int latency_of(int op)
{
    return expr_ops[op].is_function ? 30 : op == OP_SQRT ? 20 : op == OP_DIV ? 13 : 4;
}

static int effort_of(int op) { return expr_ops[op].is_function ? 20 : 1; }

typedef struct {
    int chain, ready;
} timing;

static int earliest_start(const expr_node *node, const timing *times, int now)
{
    for (int k = 0; k < expr_ops[node->op].arity; k++)
        now = times[node->arg[k]].ready > now ? times[node->arg[k]].ready : now;
    return now;
}

void expr_schedule(expr_graph *graph, int32_t *order, size_t count, const int32_t *known)
{
    timing *times = count <= LONGEST ? expr_scratch(graph, graph->count, sizeof *times) : NULL;
    if (!times)
        return;
    for (size_t i = count; i-- > 0;) {
        const expr_node *node = &graph->nodes[order[i]];
        timing *own = &times[order[i]];
        *own = (timing){own->chain + latency_of(node->op), known[order[i]] ? 0 : INT_MAX};
        for (int k = 0; k < expr_ops[node->op].arity; k++)
            if (times[node->arg[k]].chain < own->chain)
                times[node->arg[k]].chain = own->chain;
    }
    int now = 0;
    for (size_t done = 0; done < count; done++) {
        if (known[order[done]])
            continue;
        size_t best = done;
        int start = INT_MAX;
        for (size_t i = done; i < count; i++) {
            int here =
                known[order[i]] ? INT_MAX : earliest_start(&graph->nodes[order[i]], times, now);
            if (here < start ||
                (here == start && times[order[i]].chain > times[order[best]].chain)) {
                best = i;
                start = here;
            }
        }
        const int32_t id = order[best];
        memmove(order + done + 1, order + done, (best - done) * sizeof *order);
        order[done] = id;
        times[id].ready = start + latency_of(graph->nodes[id].op);
        now = start + effort_of(graph->nodes[id].op);
    }
    free(times);
}
