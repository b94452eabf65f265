#include "scheme/hoist.h"

#include <stdlib.h>

/* What a node depends on, as bits. */
enum { ON_SCAN = 1, ON_THE_REST = 2 };

typedef struct {
    builder *builder;
    hoisting *done;
    unsigned char *depends;
} pass;

static expr column_for(const pass *p, expr f)
{
    hoisting *done = p->done;
    builder *r = p->builder;
    if (p->depends[f.id] != ON_SCAN || expr_has_op(f, OP_VARIABLE))
        return f;
    for (int i = 0; i < done->count; i++)
        if (done->formulas[i].id == f.id)
            return done->columns[i];
    if (done->count == MAX_HOISTED || r->layout->table.count == MAX_COLUMNS)
        return f;
    const column *c = builder_column(r, "of_the_point", ROLE_CONSTANT, 1);
    builder_change(r, c)->unsaved = true;
    assign(&r->start.phases[PHASE_COMPARE], variable_of(r, c, 0), f);
    done->formulas[done->count] = f;
    return done->columns[done->count++] = variable_of(r, c, 0);
}

static expr rule(expr f, const expr *args, void *context)
{
    const pass *p = context;
    const expr_node node = expr_node_of(f);
    const int arity = expr_ops[node.op].arity;
    unsigned char *depends = &p->depends[f.id];
    if (node.op == OP_VARIABLE)
        *depends = node.value >= VARIABLE_PARAMETER ? ON_SCAN : ON_THE_REST;
    for (int i = 0; i < arity; i++)
        *depends |= p->depends[node.arg[i]];
    if (!(*depends & ON_THE_REST))
        return f;
    expr changed[3] = {args[0], args[1], args[2]};
    for (int i = 0; i < arity; i++)
        if (p->depends[node.arg[i]] == ON_SCAN && !expr_ops[expr_node_of(args[i]).op].is_condition)
            changed[i] = column_for(p, args[i]);
    return expr_rebuild(f, changed);
}

void hoist(builder *r, hoisting *done, expr *formulas, int count)
{
    pass p = {r, done, expr_scratch(r->graph, r->graph->count, 1)};
    const size_t known = r->graph->count;
    if (!p.depends)
        return;
    expr_map(formulas, count, rule, &p);
    for (int i = 0; i < count; i++)
        if ((size_t)formulas[i].id < known && !expr_ops[expr_node_of(formulas[i]).op].is_condition)
            formulas[i] = column_for(&p, formulas[i]);
    free(p.depends);
}
