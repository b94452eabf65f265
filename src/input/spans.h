/* Values that are lists: the parts of an entry's text. */
#pragma once

#include "input/keys.h"

typedef struct {
    const char *start, *end;
} span;

/* Cuts at the commas outside brackets. Returns the number of parts, and keeps the first `most`. */
int span_split(span whole, span *parts, int most);

/* Without the brackets round it, if it has any. */
span span_within_brackets(span p);

/* Reads a part of the entry's value as the given key. */
larmor_status span_read(void *value, const key_row *key, span part, const ini_entry *entry,
                        names *known, larmor_error *error);
