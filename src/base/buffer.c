#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *array_grow(void *array, size_t *capacity, size_t needed, size_t item_size)
{
    if (needed <= *capacity)
        return array;
    size_t larger = needed + needed / 2 + 16;
    void *grown = reallocarray(array, larger, item_size);
    if (grown)
        *capacity = larger;
    return grown;
}

static bool make_room(buffer *b, size_t count)
{
    char *text = b->failed ? NULL : array_grow(b->text, &b->capacity, b->length + count + 1, 1);
    if (text)
        b->text = text;
    b->failed = !text;
    return text != NULL;
}

void buffer_append(buffer *to, const void *bytes, size_t count)
{
    if (!make_room(to, count))
        return;
    memcpy(to->text + to->length, bytes, count);
    to->length += count;
    to->text[to->length] = '\0';
}

void buffer_print(buffer *to, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t count = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (!make_room(to, count))
        return;
    va_start(arguments, format);
    vsnprintf(to->text + to->length, count + 1, format, arguments);
    va_end(arguments);
    to->length += count;
}

void buffer_wrap(buffer *to, int indent, const char *text)
{
    const size_t room = (size_t)(80 - indent);
    while (*text) {
        size_t length = strnlen(text, room + 1);
        if (length > room) {
            const char *space = memrchr(text, ' ', length);
            length = space ? (size_t)(space - text) : strcspn(text, " ");
        }
        buffer_print(to, "%*s%.*s\n", indent, "", (int)length, text);
        text += length + (text[length] == ' ');
    }
}

void buffer_clear(buffer *b)
{
    b->length = 0;
    if (b->text)
        b->text[0] = '\0';
}

void buffer_free(buffer *b)
{
    free(b->text);
    *b = (buffer){0};
}

const char *buffer_text(const buffer *b) { return b->text ? b->text : ""; }

char *buffer_take(buffer *b)
{
    buffer_append(b, "", 0);
    char *text = b->failed ? NULL : b->text;
    if (text)
        b->text = NULL;
    buffer_free(b);
    return text;
}
