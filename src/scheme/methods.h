/* The table of methods. */
#pragma once

#include "model/builder.h"

/* What a method can do beside static fields at low speeds, as bits. */
enum { IN_TIME = 1, RELATIVISTIC = 2, COLLIDES = 4 };

typedef struct {
    char name[METHOD_NAME_SIZE];
    void (*write)(builder *r);
    int abilities;
    bool counts_steps;         /* its step holds the time or draws */
    double tolerance;          /* the default of an adaptive method; 0 if its step is fixed */
    double best_turn;          /* the h |B| to advise where it must resolve the gyration */
    const typed_method *typed; /* or NULL, if it is built in */
} method;

/* The method in that row, or NULL past the last. */
const method *method_at(int row);
const char *method_name(int row);

/* The method in a row that an input names. A typed one is made in `room`. */
const method *method_of_input(const larmor_input *input, int row, method *room);

/* Of those that are built in; NULL if there is none. */
const method *method_named(const char *name);

static inline bool method_is_adaptive(const method *m) { return m->tolerance > 0; }

static inline double method_tolerance(const method *m, const larmor_input *input)
{
    return method_is_adaptive(m) && input_has(input, KEY_TOLERANCE) ? input->tolerance
                                                                    : m->tolerance;
}
