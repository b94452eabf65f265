#include "kernel/evaluator.h"

#include "base/hash.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One phase, which sets the variables from `inputs` on. */
larmor_status batch_create(batch *b, int points, int inputs, const expr *formulas, int count,
                           larmor_error *error)
{
    static const column_table none;
    expr_graph *graph = formulas->graph;
    phase all[PHASE_OTHER + 1] = {0};
    *b = (batch){.points = points, .inputs = inputs};
    for (int i = 0; i < count; i++)
        phase_set(&all[PHASE_OTHER], 1, (expr[]){expr_variable(graph, inputs + i)}, &formulas[i]);
    larmor_status status =
        program_build(&b->kernel.code, graph, inputs + count, all, COUNT_OF(all), error);
    phase_free(&all[PHASE_OTHER]);
    b->kernel.least_width = points;
    return status == LARMOR_OK ? kernel_open(&b->kernel, &none, points, error) : status;
}

larmor_status evaluator_create(evaluator *e, int inputs, const expr *formulas, int count,
                               larmor_error *error)
{
    *e = (evaluator){.count = count};
    TRY(batch_create(&e->lanes, 1, inputs, formulas, count, error));
    e->values = calloc((size_t)count, sizeof *e->values);
    return e->values ? LARMOR_OK : OUT_OF_MEMORY(error);
}

void evaluator_free(evaluator *e)
{
    batch_free(&e->lanes);
    free(e->values);
    e->values = NULL;
}

const double *evaluator_run(const evaluator *e, const double *inputs)
{
    const kernel *k = &e->lanes.kernel;
    for (int i = 0; i < e->lanes.inputs; i++)
        kernel_set_all(k, i, inputs[i]);
    batch_run(&e->lanes);
    for (int i = 0; i < e->count; i++)
        e->values[i] = *batch_output(&e->lanes, i);
    return e->values;
}

typedef struct {
    const batch *batch;
    const double *inputs;
} trial;

static uint64_t run_trial(void *context)
{
    const trial *t = context;
    const batch *b = t->batch;
    for (int i = 0; i < b->inputs; i++)
        kernel_set_all(&b->kernel, i, t->inputs[i]);
    batch_run(b);
    uint64_t hash = 0;
    for (int i = 0; i < b->kernel.code.variable_count - b->inputs; i++)
        hash = hash_join(hash, isnan(*batch_output(b, i)) ? 1 : bits_of(*batch_output(b, i)));
    return hash;
}

larmor_status batch_compile(batch *b, const communicator *ranks, double runs, interruption stop,
                            larmor_error *error)
{
    double inputs[b->inputs];
    for (int i = 0; i < b->inputs; i++)
        inputs[i] = *batch_input(b, i);
    return kernel_compile(&b->kernel, ranks, (workload){b->points, runs, 0},
                          (kernel_trial){run_trial, &(trial){b, inputs}, NULL}, stop, error);
}
