/* The table of keys, which drives parsing, help, errors and the comparison on resuming. */
#pragma once

#include "input/input.h"
#include "input/names.h"

typedef enum {
    KIND_NUMBER,    /* double */
    KIND_VECTOR,    /* double[3] */
    KIND_SPREAD,    /* double[3], from one number or three */
    KIND_COUNT,     /* int64_t */
    KIND_SEED,      /* uint64_t */
    KIND_DURATION,  /* double */
    KIND_FORMULA,   /* expr */
    KIND_FIELD,     /* vec3 */
    KIND_QUANTITY,  /* quantity */
    KIND_END,       /* quantity, from a condition */
    KIND_SPECIES,   /* int: its row */
    KIND_CONDITION, /* condition */
    KIND_CHOICE,    /* int: the row of `choices` */
    KIND_FLAG,      /* int */
    KIND_GENERATOR, /* int: the row in the vocabulary */
    KIND_METHODS,   /* method_list */
    KIND_DOUBTS,    /* uint64_t: a bit for each row in the vocabulary */
    KIND_LIST,      /* number_list */
    KIND_PATH       /* char * */
} key_kind;

typedef enum { ANY_FINITE, NOT_ZERO, NOT_NEGATIVE, POSITIVE, POSITIVE_OR_INF } key_range;

typedef struct {
    const char *section, *name;
    size_t offset;
    const char *fallback; /* the default, as a user would type it */
    const char *help;
    const char *choices[3];
    key_kind kind;
    key_range range;
    int may_hold;    /* HOLDS_ bits */
    bool may_change; /* on resuming */
} key_row;

extern const key_row key_table[KEY_COUNT];
extern const char *const key_sections[];

/* Whether it is meant for one of the table, and has no name of the user's own. */
bool entry_is_key(const ini_entry *entry);

/* Finds an entry's key, or refuses with the nearest one. */
larmor_status key_find(const ini_entry *entry, input_key *key, larmor_error *error);

/* values.c: parses `text`, which starts at `where`, into the key's member of `input`. */
larmor_status value_read(larmor_input *input, const key_row *key, const char *text, place where,
                         names *known, vocabulary words, larmor_error *error);

/* Refuses a number outside the key's range, with a message that has no place yet. */
larmor_status value_check(const key_row *key, double value, larmor_error *error);

/* Like value_read, for a key that is no member of the input. */
larmor_status value_read_into(void *value, const key_row *key, const char *text, place where,
                              names *known, larmor_error *error);

/* measures.c: reads [observe], [histograms] and [ends]. */
larmor_status measures_read(larmor_input *input, const ini *file, names *known,
                            larmor_error *error);

/* histograms.c */
larmor_status histograms_read(larmor_input *input, const ini *file, names *known,
                              larmor_error *error);

/* Makes parameters of the draws and the weight that measured formulas hold, once all of those are
 * read. */
larmor_status measures_adopt_draws(larmor_input *input, larmor_error *error);

/* What `earlier` measures and `later` does not, or not alike: its section, or NULL, and its name.
 * The name is NULL if `later` needs steps that have passed. */
const char *measures_difference(const larmor_input *earlier, const larmor_input *later,
                                const char **name);

const char *input_key_section(input_key key);
const char *input_key_name(input_key key);
void input_describe_keys(buffer *to);

/* A key that keeps `later` from going on where `earlier` stopped, or KEY_COUNT. */
input_key input_first_difference(const larmor_input *earlier, const larmor_input *later);

/* Whether the starts take the same numbers from their streams. Even an unused draw takes one. */
bool input_draws_alike(const larmor_input *earlier, const larmor_input *later);
