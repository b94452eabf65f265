/* Deciding which particles end, why, and where. */
#pragma once

#include "particles/block.h"
#include "particles/stepper.h"

/* For the step that was just observed. */
void fates_settle(const stepper *m, block *b, int64_t step);

/* Says why the particle set's `first_not_finite` ended. */
void fate_explain(buffer *to, const stepper *m, const field *f, const particle_set *s);
