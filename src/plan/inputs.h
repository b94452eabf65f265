#pragma once

#include "larmor.h"

/* larmor_input_from_string, with a name for messages. */
larmor_status input_from_text(const char *text, const char *name, const char *const *settings,
                              larmor_input **input, larmor_error *error);
