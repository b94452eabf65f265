/* INI syntax: sections, keys, comments, quotes and continued lines. */
#pragma once

#include "input/text.h"

enum { INI_MAX_BYTES = 16 << 20, INI_MAX_ENTRIES = 100000 };

/* A spot in a file, or with line 0 in the --set option `name`. */
typedef struct {
    const char *name;
    int line, column;
} place;

typedef struct {
    const char *section; /* one of the known sections */
    char *key;
    /* From after the = sign, with comments cut and quotes blanked, so that columns still count. */
    char *value;
    place key_place, value_place;
    size_t start, end; /* its lines in the file's text; both 0 if it has none */
    bool changed, removed;
} ini_entry;

typedef struct {
    buffer text; /* the file in UTF-8 */
    ini_entry *entries;
    size_t count, capacity;
} ini;

/* `sections` is the NULL-terminated list of known sections. */
larmor_status ini_read(ini *file, text_reader *reader, const char *const *sections,
                       larmor_error *error);

/* Applies "section.key=value"; an empty value removes the key. Messages call it `origin`. */
larmor_status ini_set(ini *file, const char *setting, const char *origin,
                      const char *const *sections, larmor_error *error);

ini_entry *ini_find(const ini *file, const char *section, const char *key);

/* The text with all changes applied. */
void ini_write(const ini *file, buffer *to);
void ini_free(ini *file);

/* The place of `at`, given that of `start` in the same text. */
place place_within(place where, const char *start, const char *at);

/* Puts "file:line:column: " before the error's message. */
void place_prefix(place where, larmor_error *error);
#define REFUSE_AT(where, error, ...)                                                               \
    (error_set(error, __VA_ARGS__), place_prefix(where, error), (larmor_status)LARMOR_BAD_INPUT)
