/* From a method to the programs that a kernel runs. */
#pragma once

#include "scheme/methods.h"

/* Refuses a method that cannot work with this field and step, and says what to do instead. The
 * caller frees the programs and the warnings even if it fails. `start` may be NULL. */
larmor_status assemble(const method *m, const field *f, const larmor_input *input, purpose why,
                       layout *columns, program *start, program *step, larmor_error *error);
