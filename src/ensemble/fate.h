/* Deciding which particles end, why, and where. */
#pragma once

#include "ensemble/block.h"
#include "ensemble/mover.h"

/* For the step that was just observed. */
void fates_settle(const mover *m, block *b, int64_t step);

/* Says why the swarm's `first_not_finite` ended. */
void fate_explain(buffer *to, const mover *m, const field *f, const swarm *s);
