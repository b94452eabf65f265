/* The table of methods. */
#pragma once

#include "integrator/scheme.h"

typedef struct {
    const char *name;
    const scheme *scheme; /* NULL for the adaptive solver of reference.c */
    bool modified_start;
} method;

/* The method in that row, or NULL past the last. */
const method *method_at(int row);
const char *method_name(int row);

/* Refuses a method that cannot work with this field and step, and says what to do instead. */
larmor_status method_check(const method *m, const field *f, const larmor_input *input,
                           larmor_error *error);

/* How far a step is from the filtered scheme's resonances up to the given order: 0 on one. */
double resonance_margin(const field *f, double h, int order);

/* A short decimal step near h that is well away from them. */
double nonresonant_step_near(const field *f, double h);
