/* Growing text and arrays. A buffer that ran out of memory ignores further writes. */
#pragma once

#include "base/status.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *text; /* NUL-terminated once anything was added */
    size_t length, capacity;
    bool failed;
} buffer;

void buffer_append(buffer *to, const void *bytes, size_t count);
PRINTF_LIKE(2) void buffer_print(buffer *to, const char *format, ...);
/* Appends `text` as lines of at most 80 characters, each with `indent` spaces before it. */
void buffer_wrap(buffer *to, int indent, const char *text);
void buffer_clear(buffer *b);
void buffer_free(buffer *b);

/* The text so far; never NULL. */
const char *buffer_text(const buffer *b);

/* Hands the text to the caller, or NULL if memory ran out. */
char *buffer_take(buffer *b);

/* `array` with room for `needed` items, or NULL, which leaves it as it was. */
void *array_grow(void *array, size_t *capacity, size_t needed, size_t item_size);
