/* From a method's recipe to the programs that a kernel runs. */
#pragma once

#include "integrator/methods.h"

/* What is known of a method in a given field, beside its programs. */
typedef struct {
    column_table columns;
    /* Variables that the caller sets before the start, and reads after a step or an observation. */
    int given_x, given_v, unsolved, lost;
    bool adaptive, large_steps;
    buffer warnings;
} blueprint;

/* Refuses a method that cannot work with this field and step, and says what to do instead. The
 * caller frees the programs and the warnings even if it fails. */
larmor_status assemble(const method *m, const field *f, const larmor_input *input, blueprint *plan,
                       program *start, program *step, larmor_error *error);
