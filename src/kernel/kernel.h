/* A program made ready to run on blocks of particles: interpreted at first, compiled on request. */
#pragma once

#include "kernel/arrangement.h"
#include "kernel/columns.h"
#include "kernel/interpreter.h"

#include <stdint.h>

/* How far the search for the fastest arrangement has got; see kernel/tuning.h. */
typedef struct {
    arrangement best;
    int next_move, tried;
} tuning;

typedef struct {
    program code;
    const column_table *columns;
    const column *stepped[MAX_COLUMNS]; /* those of them that a step changes */
    int stepped_count;
    /* 0, or the first of two phases that run after an alarm until the test of one calls it off */
    int second_look;
    /* No step tests that the state is finite, since one that is not stays so. It raises an alarm
     * all the same. */
    bool tests_late;
    int width;       /* particles in a block */
    int least_width; /* compiled code for narrower blocks is not used */
    double *frame;   /* `width` doubles for each slot */
    double *saved;   /* room for the variables, as for a replay */
    const interpreter *interpreter;
    services outside;
    const compiled_kernel *compiled; /* or NULL */
    tuning tuning;
    void *library;
    int library_file;
} kernel;

/* Interprets k->code in blocks no wider than `particles` need. */
larmor_status kernel_open(kernel *k, const column_table *columns, int64_t particles,
                          larmor_error *error);
void kernel_close(kernel *k);

/* The width of a block for so many particles, and making that the kernel's. */
int kernel_width_for(int64_t particles);
void kernel_set_width(kernel *k, int width);

/* Goes back to interpreting. */
void kernel_unload(kernel *k);

/* Takes up to `steps` steps, at least one, and returns how many. If the last raised an alarm, it
 * sets *alarm. Unless the step keeps its `before`, such a step is only ever taken as the first.
 * Afterwards the `before` variables hold the state one step earlier. */
int64_t kernel_advance(const kernel *k, int64_t steps, bool *alarm);

/* Runs a phase from PHASE_OTHER on, and returns whether its test holds in every lane. */
static inline bool kernel_run(const kernel *k, int part)
{
    if (k->compiled)
        return k->compiled->run(k->frame, part, &k->outside);
    return k->interpreter->run(&k->code, k->frame, k->width / k->interpreter->lanes, part);
}

static inline double *kernel_variable(const kernel *k, int variable)
{
    return k->frame + (size_t)variable * (size_t)k->width;
}

/* Sets two lanes at once, so that a narrow kernel can load them without waiting. */
static inline void set_pair(double *lanes, double value)
{
    typedef double pair __attribute__((vector_size(16), may_alias));
    *(pair *)lanes = (pair){value, value};
}

static inline void kernel_set_all(const kernel *k, int variable, double value)
{
    for (double *lanes = kernel_variable(k, variable), *end = lanes + k->width; lanes < end;
         lanes += 2)
        set_pair(lanes, value);
}

/* A rough cost in seconds, for planning. */
double kernel_step_seconds(const kernel *k, int64_t particles, bool compiled);

double kernel_operations(const kernel *k); /* in a step */

/* Such as "compiled, 4 x 8 lanes, 43 operations a step". */
void kernel_describe(const kernel *k, buffer *to);
