/* A step tests whether any particle may have ended, and only then raises an alarm. What has really
 * happened is worked out in particles/fate.c, from the columns that PHASE_PATH sets. */
#pragma once

#include "model/builder.h"

/* Whether the step itself must know the time. */
bool alarms_hold_time(const field *f, const larmor_input *input);

/* Comes after the method is written. */
void add_alarms(builder *r);

/* Where the state is finite. */
condition state_is_finite(const builder *r);
