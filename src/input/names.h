/* What names mean in formulas: the input's constants, then x, y, z, pi and epsilon. */
#pragma once

#include "formula/formula.h"
#include "input/ini.h"

typedef struct {
    scope scope;
    const ini *file;
    void *tree; /* of the constants, by name */
    struct constant *constants;
    size_t count;
    formula epsilon;
    bool has_epsilon, reading_epsilon;
} names;

/* Reads [constants], in order. Call names_free even if it fails. */
larmor_status names_read(names *n, const ini *file, expr_graph *graph, larmor_error *error);

/* A constant that --set added and no formula uses, which is most likely mistyped. */
larmor_status names_refuse_stray_setting(const names *n, larmor_error *error);

void names_free(names *n);
