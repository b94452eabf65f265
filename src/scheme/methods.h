/* The table of methods. */
#pragma once

#include "model/builder.h"

/* What a method can do beside static fields at low speeds, as bits. */
enum { IN_TIME = 1, RELATIVISTIC = 2 };

typedef struct {
    const char *name;
    void (*write)(builder *r);
    int abilities;
} method;

/* The method in that row, or NULL past the last. */
const method *method_at(int row);
const char *method_name(int row);

/* NULL if there is none. */
const method *method_named(const char *name);
