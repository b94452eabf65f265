/* The table of methods. */
#pragma once

#include "integrator/recipe.h"

typedef struct {
    const char *name;
    void (*write)(recipe *r);
} method;

/* The method in that row, or NULL past the last. */
const method *method_at(int row);
const char *method_name(int row);

/* NULL if there is none. */
const method *method_named(const char *name);
