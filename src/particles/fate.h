/* Deciding which particles end, why, and where. */
#pragma once

#include "particles/stepper.h"

/* The event of meeting a wall or an end. Its tag is the fate. Call event_free even if it fails. */
larmor_status hit_event_create(event *e, const field *f, const larmor_input *input,
                               const layout *columns, larmor_error *error);

/* Looks along the step that was just taken, for ends and for crossings. Returns whether any
 * particle has ended. See block_step for `taken`. */
bool fates_settle(const stepper *m, block *b, int64_t taken);

/* Once the block has been observed and compared: puts in what is known of those that have ended. */
void fates_report(const block *b);

/* Says why a particle was not finite. */
void fate_explain(buffer *to, const stepper *m, const field *f, const witness *first);
