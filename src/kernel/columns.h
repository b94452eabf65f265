/* A column is a named quantity that every particle has. Its role alone decides where it is kept. */
#pragma once

#include <stdbool.h>

typedef enum {
    ROLE_STATE,    /* changed by each step: kept in registers, saved for replay, checkpointed */
    ROLE_CONSTANT, /* set by the start: loaded with the block, checkpointed */
    ROLE_TALLY,    /* changed between steps, as the particle is watched: checkpointed */
    ROLE_WINDOW,   /* a sum, least and greatest value since the last row: checkpointed */
    ROLE_OBSERVED, /* worked out from the state: part of the result */
    ROLE_TRACKED,  /* the same, but kept for tracked particles only */
    ROLE_OUTCOME,  /* set by each step, and read after the last */
    ROLE_CACHE,    /* follows from the state, but a step has it cheaply: set on loading, and by each
                      step */
    ROLE_GIVEN,    /* set by the caller or on loading, and never by a step */
    ROLE_SCRATCH   /* does not outlast a step, or the phase that follows */
} column_role;

enum { MAX_COLUMNS = 384, COLUMN_NAME_SIZE = 32 };

/* Code refers to a column by a pointer to this, its handle. The name is for files and people. */
typedef struct {
    char name[COLUMN_NAME_SIZE];
    column_role role;
    int first, parts; /* its variables in a frame: three for a vector */
    int before;   /* of a stepped one: the variables of its value one step earlier, which follow */
    bool derived; /* the start works it out from the others, so a stored result may lack it */
    bool unsaved; /* a constant that a resumed run works out anew */
    bool is_measure; /* a state that no orbit depends on, and that need not be finite */
} column;

typedef struct {
    column items[MAX_COLUMNS];
    int count, variables;
    bool step_keeps_before; /* the step itself sets the `before` variables */
} column_table;

/* A loop over the columns c of a table. */
#define EACH_COLUMN(c, table)                                                                      \
    for (const column *(c) = (table)->items; (c) < (table)->items + (table)->count; (c)++)

/* NULL if the table is full. */
const column *column_add(column_table *table, const char *name, column_role role, int parts);

/* Whether a particle needs it to go on after a pause. */
static inline bool column_is_carried(const column *c) { return c->role <= ROLE_WINDOW; }

/* Whether it is kept outside a frame. */
static inline bool column_is_stored(const column *c) { return c->role <= ROLE_TRACKED; }

/* Whether a step both reads and sets it. */
static inline bool column_is_stepped(const column *c)
{
    return c->role == ROLE_STATE || c->role == ROLE_CACHE;
}
