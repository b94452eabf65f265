/* Places in a user's text, for messages. */
#pragma once

#include "base/status.h"

/* A spot in a file, or with line 0 in the --set option `name`. */
typedef struct {
    const char *name;
    int line, column;
} place;

/* The place of `at`, given that of `start` in the same text. */
place place_within(place where, const char *start, const char *at);

/* Puts "file:line:column: " before the error's message. */
void place_prefix(place where, larmor_error *error);
#define REFUSE_AT(where, error, ...)                                                               \
    (error_set(error, __VA_ARGS__), place_prefix(where, error), (larmor_status)LARMOR_BAD_INPUT)
