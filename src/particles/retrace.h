/* A method of high order knows its orbit far better than a cubic through a whole step does. Shorter
 * steps from the same state cut the path into pieces, and the cubics through those are exact. */
#pragma once

#include "particles/block.h"
#include "scheme/methods.h"
#include "scheme/path.h"

/* Each lane takes a step of another length, and a piece lies between two lanes. */
enum { PIECES = 7, RETRACE_LANES = PIECES + 1 };

/* It points into itself, so it must stay where it was created. */
typedef struct {
    layout layout;
    kernel kernel;
    const column *source[MAX_COLUMNS]; /* of each of its columns: that of the run's own kernel */
} retracer;

/* Call retracer_free even if it fails. */
larmor_status retracer_create(retracer **made, const method *m, const field *f,
                              const larmor_input *input, const layout *of_run, larmor_error *error);
void retracer_free(retracer *r);

/* The pieces of a lane's last step that lie between these times after its start. */
void retrace(const retracer *r, const block *b, int lane, const double times[RETRACE_LANES],
             step_path pieces[PIECES]);

/* What PHASE_PATH has set. Bends that are not finite become 0. */
void path_from_frame(const kernel *k, const column *numbers, int lane, step_path *way);
