/* The field around a point, as formulas. D is the Jacobian, a row a component. */
#pragma once

#include "field/field.h"

typedef struct {
    vec3 B, E;
    mat3 DB, DE;
    expr N, inverse_N; /* |B| and 1/|B| */
    vec3 b, grad_N;    /* B/|B|, and the gradient of |B| */
    vec3 vE;           /* the drift E x b/N */
    mat3 Db, DvE;
} local_field;

local_field local_field_at(const field *f, vec3 x);
