/* What goes to standard output. */
#pragma once

#include "larmor.h"

#include <stdbool.h>

/* Prints and frees a text from the library. */
larmor_status print_text(char *text, larmor_error *error);

/* `paths` ends with NULL. A file that cannot be read does not keep the others from being shown. */
larmor_status summarise(const char *const *paths, larmor_form form, const char *quantity,
                        larmor_error *error);
