/* From the formulas of a typed method to those of one step, in columns. */
#pragma once

#include "input/typed.h"
#include "model/builder.h"

/* What an unknown stands for: its guess, its trial value and then its equation, or the solution. */
typedef enum { GUESSED, IMPROVED, SOLVED } unknowns_are;

typedef struct {
    builder *builder;
    const typed_method *method;
    expr h, t;
    vec3 states[MAX_STATES]; /* one without a graph has its starting value */
    unknowns_are stage;
    vec3 trials[MAX_UNKNOWNS];
    int first_draw; /* each call has two uses of builder_draw from here on */
    vec3 calls[MAX_CALLS], unknowns[MAX_UNKNOWNS]; /* as far as they are worked out */
} typed_step;

vec3 typed_formula(typed_step *s, vec3 of_input);

/* The guess of an unknown, or the value of its equation. */
vec3 typed_unknown_value(typed_step *s, int k);
