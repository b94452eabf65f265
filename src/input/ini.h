/* INI syntax: sections, keys, comments, quotes and continued lines. */
#pragma once

#include "text/place.h"
#include "text/text.h"

enum {
    INI_MAX_BYTES = 16 << 20,
    INI_MAX_ENTRIES = 100000,
    INI_MAX_METHODS = 32,
    METHOD_NAME_SIZE = 48
};

/* The section of a typed method is this and then its name. */
#define METHOD_SECTION "method "

typedef struct {
    const char *section; /* one of the known sections, or of the file's `methods` */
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
    place method_places[INI_MAX_METHODS];
    char methods[INI_MAX_METHODS][sizeof METHOD_SECTION + METHOD_NAME_SIZE]; /* their sections */
} ini;

/* `sections` is the NULL-terminated list of known sections. */
larmor_status ini_read(ini *file, text_reader *reader, const char *const *sections,
                       larmor_error *error);

/* Applies "section.key=value"; an empty value removes the key. Messages call it `origin`. */
larmor_status ini_set(ini *file, const char *setting, const char *origin,
                      const char *const *sections, larmor_error *error);

/* Whether users name the keys of a section. Among those, R and r differ. */
bool ini_has_own_names(const char *section);

/* A loop over the entries e of a section. */
#define EACH_ENTRY(e, file, of_section)                                                            \
    for (ini_entry * (e) = (file)->entries; (e) && (e) < (file)->entries + (file)->count; (e)++)   \
        if (!(e)->removed && strcmp((e)->section, of_section) == 0)

ini_entry *ini_find(const ini *file, const char *section, const char *key);

/* The text with all changes applied. */
void ini_write(const ini *file, buffer *to);
void ini_free(ini *file);
