/* The words of a formula. */
#pragma once

#include "text/text.h"

/* Other tokens are their own character; ** is ^, && is &, || is |, and 0 is the end. */
enum {
    TOKEN_NUMBER = -1,
    TOKEN_NAME = -2,
    TOKEN_SUPERSCRIPT = -3, /* a raised whole number, as in x² */
    TOKEN_AT_MOST = -4,
    TOKEN_AT_LEAST = -5
};

enum { NAME_MAX_BYTES = 128 };

typedef struct {
    int32_t kind;
    const char *start, *end;
    double number;
    char name[NAME_MAX_BYTES + 8]; /* longer than NAME_MAX_BYTES if it was cut */
} token;

/* The words and, or and not are the tokens &, | and !. */
token token_at(const char *text);
