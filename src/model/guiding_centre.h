/* A particle's guiding centre, for those who start particles. */
#pragma once

#include "field/field.h"

typedef struct {
    vec3 X;
    expr u, mu;
} centre;

/* Also gives w, the velocity of the gyration. */
centre centre_of(const field *f, vec3 x, vec3 v, vec3 *gyration);
