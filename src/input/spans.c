#include "input/spans.h"

#include <stdlib.h>
#include <string.h>

int span_split(span whole, span *parts, int most)
{
    int count = 0, depth = 0;
    const char *start = whole.start;
    for (const char *at = start, *next = at;; at = next) {
        const int32_t c = at < whole.end ? text_next(&next) : 0;
        depth += is_one_of(c, "([{") - is_one_of(c, ")]}");
        if (c != 0 && (c != ',' || depth > 0))
            continue;
        if (count < most)
            parts[count] = (span){start, at};
        count++;
        start = next;
        if (c == 0)
            return count;
    }
}

span span_within_brackets(span p)
{
    const char *start = p.start, *end = p.end;
    text_skip_spaces(&start);
    while (end > start && is_one_of(end[-1], " \t\n"))
        end--;
    return end - start > 1 && is_one_of(*start, "([{") && is_one_of(end[-1], ")]}")
               ? (span){start + 1, end - 1}
               : p;
}

larmor_status span_read(void *value, const key_row *key, span part, const ini_entry *entry,
                        names *known, larmor_error *error)
{
    char *text = strndup(part.start, (size_t)(part.end - part.start));
    const place where = place_within(entry->value_place, entry->value, part.start);
    const larmor_status status =
        text ? value_read_into(value, key, text, where, known, error) : OUT_OF_MEMORY(error);
    free(text);
    return status;
}
