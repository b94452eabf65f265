/* What becomes of the units that a file declares. Nothing is converted unasked. */
#pragma once

#include "base/buffer.h"

/* Numbers are taken as they stand, with a warning if they are not in SI units; or converted to
 * these; or taken as they stand without a word. */
typedef enum { UNITS_WARN, UNITS_SI, UNITS_RAW } unit_wish;

/* The factor for the numbers of a named quantity in a file. */
larmor_status unit_factor(unit_wish wish, const char *path, const char *name, const char *unit,
                          double *factor, larmor_error *error);

/* Collects the quantities that call for a warning, and then writes that and frees the list. */
void unit_list_add(buffer *list, unit_wish wish, const char *name, const char *unit);
void unit_list_remark(buffer *to, buffer *list, unit_wish wish, const char *path,
                      const char *remedy);
