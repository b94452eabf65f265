#include "input/names.h"

#include "formula/functions.h"
#include "formula/lexer.h"
#include "input/backgrounds.h"
#include "text/suggest.h"

#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct constant {
    const char *name;
    const ini_entry *entry;
    meaning meaning;
    bool used;
} constant;

static int by_name(const void *a, const void *b)
{
    return strcmp(((const constant *)a)->name, ((const constant *)b)->name);
}

static constant *find(const names *n, const char *name)
{
    constant **found = tfind(&(constant){.name = name}, &n->tree, by_name);
    return found ? *found : NULL;
}

static larmor_status refuse_unknown(const names *n, const char *name, larmor_error *error)
{
    const char *index = name + (name[0] != '\0') + (name[0] != '\0' && name[1] == '_');
    if (is_one_of(name[0], "xX") && index[0] >= '1' && index[0] <= '3' && !index[1])
        return REFUSE(error, "unknown name '%s'; the coordinates are x, y, z: did you mean '%c'?",
                      name, 'x' + index[0] - '1');
    if (strcmp(name, "e") == 0)
        return REFUSE(error, "unknown name 'e'; write exp(...), or define it under [constants]");
    if (strlen(name) > 1 && strspn(name, "xyz") == strlen(name))
        return REFUSE(error, "unknown name '%s'; write a product with *, as in x*y", name);
    suggestion s = {.typed = name};
    for (size_t i = 0; i < n->count; i++)
        suggestion_offer(&s, n->constants[i].name);
    suggestion_offer(&s, "epsilon");
    for (int i = 0; built_in_name_at(i); i++)
        if (!(built_in_name(n->scope.graph, built_in_name_at(i)).holds & ~n->may_hold) &&
            strcmp(name, built_in_name_at(i)) != 0 && strlen(name) > 3)
            suggestion_offer(&s, built_in_name_at(i));
    if (strcasecmp(name, "ev") == 0 ||
        (is_one_of(name[0], "kKMG") && strcasecmp(name + 1, "ev") == 0))
        return REFUSE(error, "unknown name '%s'; the units are written eV, keV, MeV and GeV", name);
    return REFUSE(error, "unknown name '%s'%s", name,
                  s.best ? suggestion_advice(&s).text : "; define it under [constants]");
}

static bool is_reserved(const char *name)
{
    const function *f = function_named(name);
    return (f && f->reserved && strcmp(f->name, name) == 0) ||
           (is_one_of(name[0], "xyz") && !name[1]) || strcmp(name, "pi") == 0;
}

/* Takes a meaning into the formula that is being read, if it may stand there. */
static larmor_status admit(names *n, const char *name, bool is_own, meaning m, formula *value,
                           larmor_error *error)
{
    const int barred = m.holds & ~n->may_hold;

    if (barred)
        return REFUSE(
            error, is_own ? "'%s' cannot stand here: %s" : "unknown name '%s' here: %s", name,
            barred & HOLDS_DRAW ? "only position, velocity, energy, pitch, direction, density and "
                                  "weight may hold draws"
            : barred == HOLDS_SCAN
                ? "end_time, counts, seeds, lists, a histogram's bounds and the values "
                  "under [scan] cannot hold a scanned name"
            : barred & HOLDS_MOTION
                ? "this formula may hold the position, but not the velocity; that, the field, the "
                  "invariants and start() belong in [observe], [histograms], [ends] and section"
            : barred & HOLDS_TIME
                ? "only [field], [collisions], lost_when, [observe], [histograms], [ends] and "
                  "section may depend on time"
                : "this value must be constant; it cannot depend on x, y or z");
    n->holds |= m.holds;
    n->in_electronvolts |= m.in_electronvolts;
    *value = m.value;
    return LARMOR_OK;
}

static larmor_status look_up_epsilon(names *n, formula *value, larmor_error *error)
{
    if (n->reading_epsilon)
        return REFUSE(error, "epsilon is defined by itself");
    const ini_entry *entry = n->has_epsilon ? NULL : ini_find(n->file, "field", "epsilon");
    if (entry) {
        n->reading_epsilon = true;
        TRY(formula_parse(entry->value, entry->value_place, &n->scope, &n->epsilon.value, error));
        n->epsilon.holds =
            expr_holds(n->epsilon.value.c, 1, VARIABLE_PARAMETER, VARIABLE_END) ? HOLDS_SCAN : 0;
        n->reading_epsilon = false;
    }
    n->has_epsilon = true;
    return admit(n, "epsilon", true, n->epsilon, value, error);
}

static const function *own_function(scope *s, const char *name)
{
    const names *n = (names *)s;
    for (int i = 0; i < n->input->table_count; i++)
        if (strcmp(n->tables[i].name, name) == 0)
            return &n->tables[i];
    return built_in_function(name);
}

static larmor_status call(scope *s, const function *f, const formula *given, int count,
                          formula *value, larmor_error *error)
{
    (void)count;
    names *n = (names *)s;
    const expr args[3] = {given[0].c[0], given[1].c[0], given[2].c[0]};
    meaning m;
    if (f->reserved) {
        *value = formula_of_scalar(expr_look_up((int)(f - n->tables), args));
        return LARMOR_OK;
    }
    TRY(built_in_call(n->input, f, args, &m, error));
    if (n->may_hold == IN_MEASURE && m.holds & HOLDS_DRAW)
        return REFUSE(error, "a draw cannot stand here; give it a name under [constants], and use "
                             "that name here and in [ensemble]");
    return admit(n, f->name, true, m, value, error);
}

static int number_of_background(const scope *s, const char *name)
{
    return background_number(((const names *)s)->file, name);
}

static bool is_of_equilibrium(const char *name)
{
    return strcasecmp(name, "psi") == 0 || strcasecmp(name, "psi_n") == 0 ||
           strcasecmp(name, "in_plasma") == 0;
}

static larmor_status look_up(scope *s, const char *name, formula *value, larmor_error *error)
{
    names *n = (names *)s;
    constant *defined = find(n, name);
    for (int i = 0; n->may_hold == IN_MEASURE && i < n->input->observed_count; i++)
        if (strcmp(n->input->observed[i].name, name) == 0 && !is_reserved(name))
            return admit(n, name, true, n->observed[i], value, error);
    if (defined && !defined->meaning.value.count)
        return REFUSE(error, "'%s' is used before its line in [constants]", name);
    if (defined) {
        defined->used = true;
        return admit(n, name, true, defined->meaning, value, error);
    }
    if (own_function(s, name) || function_named(name))
        return LARMOR_BAD_INPUT; /* the parser takes it from here */
    if (strcasecmp(name, "epsilon") == 0 || strcmp(name, "\u03b5") == 0)
        return look_up_epsilon(n, value, error);
    const meaning m = built_in_name(s->graph, name);
    if (!m.value.count)
        return refuse_unknown(n, name, error);
    if (is_of_equilibrium(name) && !ini_find(n->file, "field", "eqdsk") &&
        !ini_find(n->file, "field", "vmec"))
        return REFUSE(error,
                      "unknown name '%s'; it needs an eqdsk or a vmec in [field], or a line under "
                      "[constants]",
                      name);
    n->input->names_si_constant |= built_in_is_si(name);
    return admit(n, name, false, m, value, error);
}

larmor_status names_parse(names *n, const char *text, place where, int may_hold, meaning *result,
                          larmor_error *error)
{
    n->may_hold = may_hold;
    n->holds = 0;
    n->in_electronvolts = false;
    TRY(formula_parse(text, where, &n->scope, &result->value, error));
    if (n->holds == 0 && result->value.count == 3 &&
        expr_holds(result->value.c, 3, VARIABLE_X, VARIABLE_X + 2))
        n->holds = HOLDS_POSITION; /* through loop() */
    result->holds = n->holds;
    result->in_electronvolts = n->in_electronvolts;
    return n->holds & ~may_hold ? REFUSE_AT(where, error, "this value cannot depend on x, y or z")
                                : LARMOR_OK;
}

static larmor_status check_spelling(const ini_entry *entry, size_t longest, larmor_error *error)
{
    const char *name = entry->key;
    token t = token_at(name);
    if (t.kind != TOKEN_NAME || *t.end || strlen(name) > longest)
        return REFUSE_AT(entry->key_place, error,
                         "'%.60s' is not a name: start with a letter, and go on with letters, "
                         "digits and _, up to %zu bytes",
                         name, longest);
    if (is_reserved(name) &&
        (strcmp(entry->section, "constants") == 0 || strcmp(entry->section, "tables") == 0 ||
         strcmp(entry->section, "scan") == 0))
        return REFUSE_AT(entry->key_place, error, "'%s' is built in; choose another name", name);
    return LARMOR_OK;
}

static larmor_status refuse_repeat(const ini_entry *entry, const ini_entry *first,
                                   larmor_error *error)
{
    return REFUSE_AT(entry->key_place, error, "'%s' is repeated; it was first given on line %d",
                     entry->key, first->key_place.line);
}

larmor_status names_check(const ini *file, const ini_entry *entry, size_t longest,
                          larmor_error *error)
{
    const ini_entry *first = ini_find(file, entry->section, entry->key);
    return first == entry ? check_spelling(entry, longest, error)
                          : refuse_repeat(entry, first, error);
}

/* All are declared first, so that a constant Z further down never passes for the coordinate. */
static larmor_status declare(names *n, const ini_entry *entry, larmor_error *error)
{
    const constant *earlier = find(n, entry->key);
    const function *table = own_function(&n->scope, entry->key);
    TRY(check_spelling(
        entry, strcmp(entry->section, "scan") == 0 ? USER_NAME_SIZE - 1 : NAME_MAX_BYTES, error));
    if (earlier)
        return refuse_repeat(entry, earlier->entry, error);
    if (table && table->reserved)
        return REFUSE_AT(entry->key_place, error, "'%s' is also the name of a table", entry->key);
    constant *c = &n->constants[n->count++];
    *c = (constant){.name = entry->key, .entry = entry};
    return tsearch(c, &n->tree, by_name) ? LARMOR_OK : OUT_OF_MEMORY(error);
}

static larmor_status define(names *n, constant *c, larmor_error *error)
{
    meaning m;
    TRY(names_parse(n, c->entry->value, c->entry->value_place, ~0, &m, error));
    const formula value = m.value;
    if (value.count != 1 && value.count != 3)
        return REFUSE_AT(c->entry->key_place, error,
                         "'%s' has %d parts with commas between them (the decimal mark is a point)",
                         c->name, value.count);
    if (expr_is_constant(value.c[0]) && !isfinite(expr_node_of(value.c[0]).value))
        return REFUSE_AT(c->entry->key_place, error, "'%s' is not finite", c->name);
    c->meaning = m;
    return LARMOR_OK;
}

larmor_status names_read(names *n, const ini *file, larmor_input *input, larmor_error *error)
{
    expr one = expr_constant(input->graph, 1);
    *n = (names){.scope = {input->graph, look_up, own_function, call, number_of_background},
                 .input = input,
                 .file = file,
                 .constants = calloc(file->count + 1, sizeof *n->constants),
                 .epsilon.value = {.count = 1, .c = {one, one, one}}};
    if (!n->constants)
        return OUT_OF_MEMORY(error);
    for (int i = 0; i < input->table_count; i++)
        n->tables[i] = (function){input->graph->tables[i].name, input->tables[i].rank,
                                  .reserved = true, .of_scope = true};
    EACH_ENTRY(entry, file, "scan") {
        if (n->count == MAX_SCANNED)
            return REFUSE_AT(entry->key_place, error, "more scanned names than the limit of %d",
                             MAX_SCANNED);
        const expr value = expr_variable(input->graph, VARIABLE_PARAMETER + (int)n->count);
        TRY(declare(n, entry, error));
        n->constants[n->count - 1].meaning =
            (meaning){{.count = 1, .c = {value, value, value}}, HOLDS_SCAN, false};
    }
    const size_t scanned = n->count;
    EACH_ENTRY(entry, file, "constants")
        TRY(declare(n, entry, error));
    for (size_t i = scanned; i < n->count; i++)
        TRY(define(n, &n->constants[i], error));
    return LARMOR_OK;
}

larmor_status names_refuse_stray_setting(const names *n, larmor_error *error)
{
    for (const constant *c = n->constants; c < n->constants + n->count; c++) {
        if (!c->used && strcmp(c->entry->section, "scan") == 0)
            return REFUSE_AT(c->entry->key_place, error,
                             "no formula uses the scanned name '%s'; to scan a key, write KEY = %s "
                             "in that key's section",
                             c->name, c->name);
        if (c->used || !c->entry->changed || c->entry->end != 0)
            continue;
        suggestion s = {.typed = c->name};
        for (size_t i = 0; i < n->count; i++)
            if (n->constants[i].used)
                suggestion_offer(&s, n->constants[i].name);
        return REFUSE_AT(c->entry->key_place, error, "no formula uses '%s'%s", c->name,
                         suggestion_advice(&s).text);
    }
    return LARMOR_OK;
}

static void keep(void *node) { (void)node; }

void names_free(names *n)
{
    tdestroy(n->tree, keep);
    free(n->constants);
    *n = (names){0};
}
