/* What names mean in a typed method: its lines so far, then what a step has, and then the rest. */
#pragma once

#include "input/names.h"
#include "input/typed.h"

enum { MAX_LINES = 1024 };

typedef struct {
    const char *name;
    formula value;
    int unknown; /* if it awaits its own line; otherwise -1 */
    const ini_entry *entry;
} typed_line;

typedef struct typed_names typed_names;
struct typed_names {
    scope scope;
    names *outer;
    typed_method *method;
    int line_count;
    typed_line lines[MAX_LINES];
};

void typed_names_open(typed_names *n, names *outer, typed_method *m);

/* NULL if there is none. */
typed_line *typed_line_named(typed_names *n, const char *name);

/* The first `parts` variables from `first` on. */
formula formula_of_variables(expr_graph *graph, int first, int parts);

/* typed_read.c: reads every [method NAME]. `built_in` lists the names that they cannot take. */
larmor_status typed_read(larmor_input *input, const ini *file, names *known, name_list *built_in,
                         larmor_error *error);
