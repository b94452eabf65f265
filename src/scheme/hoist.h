/* What depends on scanned names alone would fold into a constant in a single run. In a scan the
 * start works it out once, into a column. */
#pragma once

#include "model/builder.h"

enum { MAX_HOISTED = 128 };

typedef struct {
    int count;
    expr formulas[MAX_HOISTED], columns[MAX_HOISTED];
} hoisting;

void hoist(builder *r, hoisting *done, expr *formulas, int count);
