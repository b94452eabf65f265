/* From a method's formulas to the programs that a kernel runs. */
#pragma once

#include "expr/program.h"
#include "integrator/methods.h"

/* `start` takes one "step", from the given position in VAR_X and velocity in VAR_D to step 0;
 * `step` takes all the others. */
larmor_status recipe_build(const method *m, const field *f, const larmor_input *input,
                           program *start, program *step, larmor_error *error);
