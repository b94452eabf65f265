#include "expr/evaluator.h"

#include <stdlib.h>
#include <string.h>

larmor_status evaluator_create(evaluator *e, int inputs, const expr *formulas, int count,
                               larmor_error *error)
{
    *e = (evaluator){.inputs = inputs};
    TRY(program_of_formulas(&e->code, inputs, formulas, count, error));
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
