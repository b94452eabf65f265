/* From a method's builder to the programs that a kernel runs. */
#pragma once

#include "scheme/methods.h"

/* A run watches its particles for doubts, and a pusher does not. */
typedef enum { UNWATCHED, WATCHED } watching;

/* What is known of a method in a given field, beside its programs. */
typedef struct {
    column_table columns;
    /* Variables that the caller sets before the start or a watch, and that it reads afterwards. */
    int given_x, given_v, steps_watched, steps_unwatched;
    int unsolved, lost, figures;
    int given_gamma, given_step, near_wall, trial_move, hit_position, hit_time,
        path_velocity; /* 0 if there is none */
    method_traits traits;
    bool watched;
    buffer warnings;
} layout;

/* Refuses a method that cannot work with this field and step, and says what to do instead. The
 * caller frees the programs and the warnings even if it fails. */
larmor_status assemble(const method *m, const field *f, const larmor_input *input, watching watch,
                       layout *plan, program *start, program *step, larmor_error *error);
