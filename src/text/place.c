#include "text/place.h"

place place_within(place where, const char *start, const char *at)
{
    for (; start < at; start++)
        if (*start == '\n') {
            where.line++;
            where.column = 1;
        } else
            where.column += (*start & 0xc0) != 0x80;
    return where;
}

void place_prefix(place where, larmor_error *error)
{
    if (error && where.line > 0)
        error_set(error, "%s:%d:%d: %s", where.name, where.line, where.column, error->message);
    else if (error)
        error_set(error, "%.200s: %s", where.name, error->message);
}
