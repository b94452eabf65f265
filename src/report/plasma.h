/* What there is to say of the backgrounds before a run. Both say nothing if there are none. */
#pragma once

#include "plan/plan.h"

void plasma_explain(const plan *p, buffer *to);
void plasma_warn(const plan *p, buffer *to);
