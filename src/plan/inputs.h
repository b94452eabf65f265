#pragma once

#include "larmor.h"

/* The input that a result has stored. `later` may be NULL, or one that knows where its tables are
 * now. */
larmor_status input_from_text(const char *text, const char *name, const larmor_input *later,
                              larmor_input **input, larmor_error *error);

/* The same input with exactly this step. */
larmor_status input_with_step(const larmor_input *given, double step, larmor_input **input,
                              larmor_error *error);

/* The same input for another range of particles. `also` is one more setting, or NULL. */
larmor_status input_with_range(const larmor_input *given, int64_t first, int64_t count,
                               const char *also, larmor_input **input, larmor_error *error);
