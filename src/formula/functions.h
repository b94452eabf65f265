/* The functions that formulas may call. */
#pragma once

#include "expr/vec3.h"

/* It is an operation of the graph, or is written with others by `write` or `fold`. */
typedef struct {
    const char *name;
    int arguments; /* the least, if `fold` is set */
    expr_op op;
    expr (*write)(expr a);
    expr (*fold)(expr a, expr b); /* for any number of arguments */
    bool reserved;                /* otherwise a constant of the same name hides it */
    bool of_scope;
    int code;
    /* Of one that takes vectors, a letter for each argument: v for a vector, s for a scalar, x for
     * either, f for the name of a field, which is passed as its `code`, and n for that of a
     * background, which is passed as its number. Those after `arguments` are optional.
     */
    const char *takes;
} function;

enum { FUNCTION_DOT = 1, FUNCTION_CROSS, FUNCTION_NORM, FUNCTION_LOOP, MAX_ARGUMENTS = 4 };

/* In any letter case; NULL if there is none. */
const function *function_named(const char *name);

/* Says how to write what other languages mean by the name, or else lists the functions. */
larmor_status function_refuse_unknown(const char *name, larmor_error *error);
