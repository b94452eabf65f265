/* A method that the user has typed, as formulas of the input.
 *
 * The states `position` and `velocity` and the time are the variables of a point. All else that
 * only a step knows has a variable here, which scheme/typed.c fills in. */
#pragma once

#include "input/input.h"

enum { MAX_STATES = 32, MAX_UNKNOWNS = 32, MAX_CALLS = 256, MAX_SUBSTEPS = 256 };

/* Each state, unknown and call has three variables, whether it is a vector or not. */
enum {
    TYPED_H = 1 << 21,
    TYPED_EPSILON,
    TYPED_SPEED_OF_LIGHT,
    TYPED_B0,
    TYPED_STATE = TYPED_B0 + 3,
    TYPED_TRIAL = TYPED_STATE + 3 * MAX_STATES,      /* an unknown, above its own line */
    TYPED_IMPROVED = TYPED_TRIAL + 3 * MAX_UNKNOWNS, /* and below it */
    TYPED_CALL = TYPED_IMPROVED + 3 * MAX_UNKNOWNS,
    TYPED_END = TYPED_CALL + 3 * MAX_CALLS
};

enum { STATE_POSITION, STATE_VELOCITY, FIRST_OWN_STATE };

typedef struct {
    char name[USER_NAME_SIZE];
    int parts;
    vec3 start, next;
} typed_state;

typedef struct {
    int parts;
    vec3 guess, equation;
} typed_unknown;

typedef enum { CALL_B, CALL_E, CALL_A1, CALL_PHI, CALL_UNIFORM, CALL_NORMAL } call_kind;

/* A field at a place and time, its derivative along a vector, or a draw. */
typedef struct {
    call_kind kind;
    bool is_derivative;
    vec3 where, along;
    expr when;
} typed_call;

/* What some of a method's formulas depend on. */
typedef struct {
    uint32_t unknowns; /* a bit for each */
    bool draws, time, light;
} typed_needs;

enum { NO_BASE = -1, BASE_BORIS = -2 };

struct typed_method {
    char name[METHOD_NAME_SIZE];
    place where;
    uint64_t meaning; /* a hash that does not depend on the rest of the input */

    /* A composition has a base, which is one of the input's typed methods, and nothing below. */
    int base, substep_count;
    expr substeps[MAX_SUBSTEPS];
    int leaf, leaf_steps; /* the base that is no composition, or itself; and its steps in one */

    int state_count, unknown_count, call_count;
    typed_state states[MAX_STATES];
    typed_unknown unknowns[MAX_UNKNOWNS];
    typed_call calls[MAX_CALLS];
    vec3 report[FIRST_OWN_STATE];
    typed_needs start_needs, step_needs, report_needs;
};

/* The first variable of a state. */
static inline int state_variable(int k)
{
    return k == STATE_POSITION   ? VARIABLE_X
           : k == STATE_VELOCITY ? VARIABLE_V
                                 : TYPED_STATE + 3 * k;
}

/* In a start, the states stand for their starting values. */
typed_needs needs_of(const typed_method *m, vec3 formulas, bool in_start, typed_needs so_far);

/* The place of a typed method among the input's, or -1. */
int typed_find(const larmor_input *input, const char *name);

/* The name of a method that both inputs run, and that `later` has typed otherwise; or NULL. */
const char *typed_difference(const larmor_input *earlier, const larmor_input *later);

/* Works out each method's leaf, needs and meaning, once all are read. */
larmor_status typed_settle(larmor_input *input, larmor_error *error);
