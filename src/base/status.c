#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(larmor_error *error, const char *format, ...)
{
    if (!error)
        return;
    larmor_error fresh; /* an argument may be the old message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    va_end(arguments);
    *error = fresh;
}
