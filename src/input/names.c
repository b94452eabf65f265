#include "input/names.h"

#include "formula/functions.h"
#include "formula/lexer.h"
#include "text/suggest.h"

#include <math.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct constant {
    const char *name;
    const ini_entry *entry;
    formula value;
    bool used;
} constant;

static const char *const built_in[] = {"x", "y", "z", "pi", "epsilon"};

static int by_name(const void *a, const void *b)
{
    return strcmp(((const constant *)a)->name, ((const constant *)b)->name);
}

static constant *find(const names *n, const char *name)
{
    constant **found = tfind(&(constant){.name = name}, &n->tree, by_name);
    return found ? *found : NULL;
}

static larmor_status look_up_epsilon(names *n, formula *value, larmor_error *error)
{
    if (n->reading_epsilon)
        return REFUSE(error, "epsilon is defined by itself");
    const ini_entry *entry = n->has_epsilon ? NULL : ini_find(n->file, "field", "epsilon");
    if (entry) {
        n->reading_epsilon = true;
        TRY(formula_parse(entry->value, entry->value_place, &n->scope, &n->epsilon, error));
        n->reading_epsilon = false;
    }
    n->has_epsilon = true;
    *value = n->epsilon;
    return LARMOR_OK;
}

static larmor_status refuse_unknown(const names *n, const char *name, larmor_error *error)
{
    const char *index = name + (name[0] != '\0') + (name[0] != '\0' && name[1] == '_');
    if (strcmp(name, "t") == 0)
        return REFUSE(error, "unknown name 't': fields cannot depend on time");
    if (is_one_of(name[0], "xX") && index[0] >= '1' && index[0] <= '3' && !index[1])
        return REFUSE(error, "unknown name '%s'; the coordinates are x, y, z: did you mean '%c'?",
                      name, 'x' + index[0] - '1');
    if (name[0] == 'v' && is_one_of(*index, "xyz") && !index[1])
        return REFUSE(error,
                      "unknown name '%s': this formula may hold the position, but not the velocity",
                      name);
    if (strcmp(name, "e") == 0)
        return REFUSE(error, "unknown name 'e'; write exp(...), or define it under [constants]");
    if (strlen(name) > 1 && strspn(name, "xyz") == strlen(name))
        return REFUSE(error, "unknown name '%s'; write a product with *, as in x*y", name);
    suggestion s = {.typed = name};
    for (size_t i = 0; i < n->count; i++)
        suggestion_offer(&s, n->constants[i].name);
    for (int i = 0; i < COUNT_OF(built_in); i++)
        suggestion_offer(&s, built_in[i]);
    return REFUSE(error, "unknown name '%s'%s", name,
                  s.best ? suggestion_advice(&s).text : "; define it under [constants]");
}

static bool is_reserved(const char *name)
{
    const function *f = function_named(name);
    return (f && f->reserved && strcmp(f->name, name) == 0) ||
           (is_one_of(name[0], "xyz") && !name[1]) || strcmp(name, "pi") == 0;
}

static larmor_status look_up(scope *s, const char *name, formula *value, larmor_error *error)
{
    names *n = (names *)s;
    constant *defined = find(n, name);
    expr e;
    if (defined && !defined->value.count)
        return REFUSE(error, "'%s' is used before its line in [constants]", name);
    if (defined) {
        defined->used = true;
        *value = defined->value;
        return LARMOR_OK;
    }
    if (function_named(name))
        return LARMOR_BAD_INPUT; /* the parser takes it from here */
    if (is_one_of(name[0], "xyzXYZ") && !name[1])
        e = expr_variable(s->graph, (name[0] | 0x20) - 'x');
    else if (strcasecmp(name, "pi") == 0 || strcmp(name, "\u03c0") == 0)
        e = expr_constant(s->graph, M_PI);
    else if (strcasecmp(name, "epsilon") == 0 || strcmp(name, "\u03b5") == 0)
        return look_up_epsilon(n, value, error);
    else
        return refuse_unknown(n, name, error);
    *value = (formula){.count = 1, .c = {e, e, e}};
    return LARMOR_OK;
}

static larmor_status check_name(const names *n, const ini_entry *entry, larmor_error *error)
{
    const char *name = entry->key;
    token t = token_at(name);
    if (t.kind != TOKEN_NAME || *t.end || strlen(name) > NAME_MAX_BYTES)
        return REFUSE_AT(entry->key_place, error,
                         "'%.60s' is not a name: start with a letter, and go on with letters, "
                         "digits and _",
                         name);
    if (is_reserved(name))
        return REFUSE_AT(entry->key_place, error, "'%s' is built in; choose another name", name);
    if (find(n, name))
        return REFUSE_AT(entry->key_place, error, "'%s' is repeated; it was first given on line %d",
                         name, find(n, name)->entry->key_place.line);
    return LARMOR_OK;
}

/* All are declared first, so that a constant Z further down never passes for the coordinate. */
static larmor_status declare(names *n, const ini_entry *entry, larmor_error *error)
{
    TRY(check_name(n, entry, error));
    constant *c = &n->constants[n->count++];
    *c = (constant){.name = entry->key, .entry = entry};
    return tsearch(c, &n->tree, by_name) ? LARMOR_OK : OUT_OF_MEMORY(error);
}

static larmor_status define(names *n, constant *c, larmor_error *error)
{
    formula value;
    TRY(formula_parse(c->entry->value, c->entry->value_place, &n->scope, &value, error));
    if (value.count != 1 && value.count != 3)
        return REFUSE_AT(c->entry->key_place, error,
                         "'%s' has %d parts with commas between them (the decimal mark is a point)",
                         c->name, value.count);
    if (expr_is_constant(value.c[0]) && !isfinite(expr_node_of(value.c[0]).value))
        return REFUSE_AT(c->entry->key_place, error, "'%s' is not finite", c->name);
    c->value = value;
    return LARMOR_OK;
}

larmor_status names_read(names *n, const ini *file, expr_graph *graph, larmor_error *error)
{
    expr one = expr_constant(graph, 1);
    *n = (names){.scope = {graph, look_up},
                 .file = file,
                 .constants = calloc(file->count + 1, sizeof *n->constants),
                 .epsilon = {.count = 1, .c = {one, one, one}}};
    if (!n->constants)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < file->count; i++)
        if (!file->entries[i].removed && strcmp(file->entries[i].section, "constants") == 0)
            TRY(declare(n, &file->entries[i], error));
    for (size_t i = 0; i < n->count; i++)
        TRY(define(n, &n->constants[i], error));
    return LARMOR_OK;
}

larmor_status names_refuse_stray_setting(const names *n, larmor_error *error)
{
    for (const constant *c = n->constants; c < n->constants + n->count; c++) {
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
