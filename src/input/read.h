/* Reading an input. */
#pragma once

#include "input/input.h"

/* Takes over `file`. Relative paths in it start from the folder of `name`. */
larmor_status input_read(FILE *file, const char *name, const char *const *settings,
                         vocabulary words, larmor_input **input, larmor_error *error);

/* Refuses an input that lacks the starting values or the length of a run. */
larmor_status input_require_run(const larmor_input *input, larmor_error *error);
