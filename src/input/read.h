/* Reading an input. */
#pragma once

#include "input/input.h"

/* Takes over `file`. Relative paths in it start from the folder of `name`. */
larmor_status input_read(FILE *file, const char *name, const char *const *settings,
                         vocabulary words, larmor_input **input, larmor_error *error);

/* Refuses an input that lacks the starting values or the length of a run. */
larmor_status input_require_run(const larmor_input *input, larmor_error *error);

/* Gives an input, or a shallow copy of it, the numbers of a point. It refuses what it would refuse
 * in a single run. */
larmor_status input_move_to(larmor_input *input, int64_t point, larmor_error *error);
