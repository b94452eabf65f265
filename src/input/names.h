/* What names mean in formulas: the user's own first, and then those that are built in. */
#pragma once

#include "formula/formula.h"
#include "input/input.h"

/* A formula, and the HOLDS_ bits of what it holds. */
typedef struct {
    formula value;
    int holds;
    bool in_electronvolts; /* it names eV, keV, MeV or GeV */
} meaning;

typedef struct {
    scope scope;
    const ini *file;
    larmor_input *input;
    void *tree; /* of the constants, by name */
    struct constant *constants;
    size_t count;
    function tables[INPUT_MAX_TABLES];
    meaning observed[MAX_OBSERVED];
    int may_hold, holds;   /* of the formula that is being read */
    bool in_electronvolts; /* likewise */
    meaning epsilon;
    bool has_epsilon, reading_epsilon;
} names;

/* Takes in the input's tables and the names under [scan], and reads [constants] in order. Call
 * names_free even if it fails. */
larmor_status names_read(names *n, const ini *file, larmor_input *input, larmor_error *error);

larmor_status names_parse(names *n, const char *text, place where, int may_hold, meaning *result,
                          larmor_error *error);

/* Refuses a key that cannot be a name of at most `longest` bytes, or that an earlier entry has. */
larmor_status names_check(const ini *file, const ini_entry *entry, size_t longest,
                          larmor_error *error);

/* A scanned name, or a constant that --set added, that no formula uses, which is most likely
 * mistyped. */
larmor_status names_refuse_stray_setting(const names *n, larmor_error *error);
void names_free(names *n);

/* built_in.c: the meaning has no components if there is no such name. */
meaning built_in_name(expr_graph *graph, const char *name);
const char *built_in_name_at(int row);
bool built_in_is_si(const char *name); /* a constant of nature */
const function *built_in_function(const char *name);
larmor_status built_in_call(larmor_input *input, const function *f, const expr args[3],
                            meaning *result, larmor_error *error);

/* running.c: what formulas hold of a particle's past. */
larmor_status start_value(larmor_input *input, expr f, expr *value, larmor_error *error);
larmor_status running_value(larmor_input *input, int kind, expr f, expr *value,
                            larmor_error *error);

/* A hash that does not depend on the rest of the input. */
uint64_t meaning_of_formula(const larmor_input *input, expr f);
