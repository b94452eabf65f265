/* One particle's last step, as it is searched for events. */
#pragma once

#include "particles/event.h"
#include "particles/retrace.h"

/* A step that is retraced is cut into pieces so many times over. */
enum { RETRACE_LEVELS = 3 };

typedef struct {
    const block *block;
    int lane;
    const retracer *retracer; /* NULL where the whole path will do */
    step_path whole;
    double constants[MAX_CONSTANTS];
    double unsearched;       /* the share on which a search gave up */
    int cut[RETRACE_LEVELS]; /* which piece of each level was last cut, or -1 */
    step_path pieces[RETRACE_LEVELS][PIECES];
} last_step;

/* PHASE_PATH must have run. */
void last_step_open(last_step *p, const block *b, int lane, const retracer *r);

/* A place in the step. Zeros stand for its start. */
typedef struct {
    int piece; /* of the finest, in their order */
    double s;
    step_path way; /* of that piece */
} spot;

/* Moves the spot on to where the event first holds after it. */
meeting last_step_search(last_step *p, const event *e, double side, spot *at);

/* The event's tag at a spot that has been found, or a little beside it. */
double last_step_tag(const last_step *p, const event *e, const spot *at, double beside);

/* The spot at the start, with its piece. */
spot last_step_start(const last_step *p);
