/* Formulas, vectors of them, and comparisons. */
#pragma once

#include "formula/functions.h"
#include "text/place.h"

enum { FORMULA_MAX_DEPTH = 200 };

typedef struct {
    int count;      /* of components: 1 for a single formula; only the first three are kept */
    bool condition; /* whether c[0] is the node of a condition */
    expr c[3];
} formula;

static inline formula formula_of_scalar(expr e) { return (formula){.count = 1, .c = {e, e, e}}; }
static inline formula formula_of_vector(vec3 v)
{
    return (formula){.count = 3, .c = {v.c[0], v.c[1], v.c[2]}};
}
static inline vec3 vector_in(formula f) { return (vec3){{f.c[0], f.c[1], f.c[2]}}; }

typedef struct scope scope;
struct scope {
    expr_graph *graph;
    /* Sets the value of a name, or refuses with a message that has no place yet. */
    larmor_status (*look_up)(scope *names, const char *name, formula *value, larmor_error *error);
    /* A function that is the scope's own, such as a table, or NULL; and a call of one. Both may be
     * unset. */
    const function *(*own_function)(scope *names, const char *name);
    larmor_status (*call)(scope *names, const function *f, const formula *args, int count,
                          formula *value, larmor_error *error);
    int (*background_number)(const scope *names, const char *name); /* or -1; it may be unset */
};

/* `where` is the place of the first character of `text`. */
larmor_status formula_parse(const char *text, place where, scope *names, formula *result,
                            larmor_error *error);
