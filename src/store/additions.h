/* What users have added to a result: groups, datasets, links and attributes of their own. */
#pragma once

#include "base/status.h"

/* Copies all that the draft lacks. Refuses by name what cannot be copied. */
larmor_status additions_copy(const char *result, const char *draft, larmor_error *error);
