#include "readers/file_units.h"

#include "text/si.h"

#include <math.h>

larmor_status unit_factor(unit_wish wish, const char *path, const char *name, const char *unit,
                          double *factor, larmor_error *error)
{
    *factor = wish == UNITS_SI ? size_in_si(unit) : 1;
    return isnan(*factor) ? REFUSE(error,
                                   "%s: %s has the unit '%s', whose size is not known; write raw "
                                   "in place of si, and convert the numbers yourself",
                                   path, name, unit)
                          : LARMOR_OK;
}

void unit_list_add(buffer *list, unit_wish wish, const char *name, const char *unit)
{
    if (wish == UNITS_WARN && size_in_si(unit) != 1)
        buffer_print(list, " %s (%s)", name, unit);
    if (wish == UNITS_SI && !*unit)
        buffer_print(list, " %s", name);
}

void unit_list_remark(buffer *to, buffer *list, unit_wish wish, const char *path,
                      const char *remedy)
{
    if (list->length > 0 && wish == UNITS_SI)
        buffer_print(to, "%s: no unit is declared, so si takes these as they stand:%.300s\n", path,
                     list->text);
    else if (list->length > 0)
        buffer_print(
            to,
            "%s: numbers are taken as they stand, so these units are not converted:%.300s; "
            "%s\n",
            path, list->text, remedy);
    buffer_free(list);
}
