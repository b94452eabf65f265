/* Collisions, as kicks between a method's steps. Time is cut into equal intervals, and each has one
 * kick, which stands for all of it. The kick falls at a random time within its interval, so that
 * kicks keep step with no gyration or bounce. */
#pragma once

#include "model/builder.h"

/* Before the method is written. */
void declare_kicks(builder *r);

/* Where the state has reached the time of its next kick; never, if there are none. */
condition kick_is_due(const builder *r);

/* After all else that has a part in PHASE_KICKED. */
void write_kicks(builder *r);
