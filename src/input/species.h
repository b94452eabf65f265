/* The particles that an input can name. */
#pragma once

typedef struct {
    const char *name;
    double charge, mass; /* in SI units */
} species;

/* NULL past the last row. */
const species *species_at(int row);
const char *species_name(int row);
