/* A product in two sums costs two multiply-adds, or one product and two additions. Most CPUs have
 * adders beside their multipliers, and a step keeps the multipliers busy, so the second is faster.
 */
#include "expr/expr.h"

#include <math.h>
#include <stdlib.h>

/* Only OP_ADD is ever fused. */
expr expr_add_unfused(expr a, expr b)
{
    return expr_is_negation(a) && !expr_is_negation(b) ? expr_add_unfused(b, a)
           : expr_is(a, 0) || expr_is(b, 0)            ? expr_add(a, b)
                                            : expr_call(OP_SUB, (expr[]){a, expr_scale(-1, b)});
}

static bool is_product(expr e)
{
    const expr_node node = expr_node_of(expr_without_sign(e));
    return node.op == OP_MUL ||
           (node.op == OP_POWER && node.value > 1 && node.value == floor(node.value));
}

/* Of two products, the second is the one that is fused. */
static expr unfuse_rule(expr f, const expr *args, void *context)
{
    const int32_t *uses = context;
    bool any_shared = false;
    for (int k = 1; k >= 0 && expr_has_op(f, OP_ADD); k--) {
        const expr term = expr_arg(f, k);
        if (is_product(term) && uses[expr_without_sign(term).id] == 1)
            return expr_add(args[1 - k], args[k]);
        any_shared |= is_product(term);
    }
    return any_shared ? expr_add_unfused(args[0], args[1]) : expr_rebuild(f, args);
}

void expr_unfuse_shared(expr *roots, int count)
{
    size_t nodes;
    int32_t *order = expr_walk(roots, count, &nodes),
            *uses = expr_scratch(roots->graph, roots->graph->count, sizeof *uses);
    for (size_t i = 0; uses && i < nodes; i++) {
        const expr f = {roots->graph, order[i]};
        for (int k = 0; k < expr_ops[expr_node_of(f).op].arity && !expr_is_negation(f); k++)
            uses[expr_without_sign(expr_arg(f, k)).id]++;
    }
    if (uses)
        expr_map(roots, count, unfuse_rule, uses);
    free(uses);
    free(order);
}
