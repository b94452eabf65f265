#include "expr/evaluator.h"

#include <stdlib.h>
#include <string.h>

larmor_status evaluator_create(evaluator *e, int inputs, const expr *formulas, int count,
                               larmor_error *error)
{
    *e = (evaluator){.inputs = inputs};
    expr_graph *graph = formulas->graph;
    section only = {0};
    for (int i = 0; i < count; i++)
        section_set(&only, 1, (expr[]){expr_variable(graph, inputs + i)}, &formulas[i]);
    larmor_status status = program_build(&e->code, graph, inputs + count, &only, 1, error);
    section_free(&only);
    TRY(status);
    e->slots = calloc((size_t)e->code.slot_count, sizeof *e->slots);
    return e->slots ? LARMOR_OK : OUT_OF_MEMORY(error);
}

void evaluator_free(evaluator *e)
{
    program_free(&e->code);
    free(e->slots);
    e->slots = NULL;
}

const double *evaluator_run(const evaluator *e, const double *inputs)
{
    memcpy(e->slots, inputs, (size_t)e->inputs * sizeof *inputs);
    program_evaluate(&e->code, 0, e->slots);
    return e->slots + e->inputs;
}
