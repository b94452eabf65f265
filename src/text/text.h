/* Text as people save it: any Unicode encoding or Windows-1252, any line ending. */
#pragma once

#include "base/buffer.h"

#include <stdio.h>

typedef struct {
    FILE *file;
    const char *name;
    int64_t line; /* the number of the line last read */
    int unit_bytes;
    bool big_endian, after_return, ended;
    unsigned char head[4]; /* read to tell the encoding, and not used up yet */
    int head_count, head_used;
} text_reader;

/* Takes over `file`, which may be NULL after a failed fopen. `name` is for messages. */
larmor_status text_open(text_reader *reader, FILE *file, const char *name, larmor_error *error);
void text_close(text_reader *reader);

/* Replaces `line` by the next line in UTF-8, or sets reader->ended. */
larmor_status text_read_line(text_reader *reader, buffer *line, size_t longest,
                             larmor_error *error);

/* The next character, with typographic spaces, dashes and quotes as their ASCII twins; 0 at the
 * end. text_next moves past it. */
int32_t text_next_slowly(const char **at);
static inline int32_t text_next(const char **at)
{
    return (signed char)**at >= ' ' ? *(*at)++ : text_next_slowly(at);
}
static inline int32_t text_peek(const char *at) { return text_next(&at); }
void text_skip_spaces(const char **at);
void text_append(buffer *to, int32_t character);

/* Appends the characters from `start` to `end` as text_next gives them, trimmed. */
void text_append_plain(buffer *to, const char *start, const char *end);

static inline bool is_digit(int32_t c) { return c >= '0' && c <= '9'; }
static inline bool is_one_of(int32_t c, const char *set)
{
    for (; *set; set++)
        if (c == *set)
            return true;
    return false;
}

/* A character of a name: ASCII letters and digits, _, and Latin and Greek letters. */
bool is_name_character(int32_t c);

/* Reads an unsigned number such as 1.5, .5e-3 or 1.0d-4, whatever the locale. */
bool text_read_number(const char **at, char decimal_mark, double *value);
