/* Finding where tracked particles take the formula of `section` upward through 0. */
#pragma once

#include "particles/last_step.h"

/* The event of being on one side of the section. Call event_free even if it fails. */
larmor_status crossing_event_create(event *e, const field *f, const larmor_input *input,
                                    const layout *columns, larmor_error *error);

/* Whether one of the block's particles has room for more crossings. Such a block must go a step at
 * a time. */
bool crossings_wanted(const block *b);
bool crossings_have_room(const particle_set *s, int64_t member);

/* Notes those of the step, up to the time `end`. */
void crossings_record(const event *section, last_step *p, double end);
