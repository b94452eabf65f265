#include "kernel/batch.h"

larmor_status batch_create(batch *b, int inputs, const expr *formulas, int count,
                           larmor_error *error)
{
    static const column_table none;
    *b = (batch){.inputs = inputs};
    TRY(program_of_formulas(&b->kernel.code, inputs, formulas, count, error));
    return kernel_open(&b->kernel, &none, MAX_BLOCK, error);
}
