/* A program made ready to run on blocks of particles: interpreted at first, compiled on request. */
#pragma once

#include "base/team.h"
#include "kernel/compiler.h"
#include "kernel/interpreter.h"

enum { KERNEL_MAX_WIDTH = 32 };

typedef struct {
    program code;
    int width;     /* particles in a block */
    double *frame; /* `width` doubles for each slot */
    const interpreter *interpreter;
    const compiled_kernel *compiled; /* or NULL */
    void *library;
    int library_file;
} kernel;

/* Interprets k->code in blocks no wider than `particles` need. */
larmor_status kernel_open(kernel *k, int64_t particles, larmor_error *error);
void kernel_close(kernel *k);

typedef struct {
    int64_t steps, until_probe, probe_every;
} leg;

/* Takes up to way.steps steps and returns how many. It comes back early for the caller to settle
 * fates: before a step that is unsolved or leads to a suspect position, or after it if it is the
 * first. Except in the former case, the last step has been observed. */
int64_t kernel_advance(const kernel *k, leg way);

static inline double *kernel_variable(const kernel *k, int variable)
{
    return k->frame + (size_t)variable * (size_t)k->width;
}

/* Rough costs in seconds, for planning. */
double kernel_step_seconds(const kernel *k, int64_t particles, bool compiled);
double kernel_compile_seconds(const kernel *k);

/* Whether LARMOR_CC, or else the amount of work, calls for compiling. */
bool kernel_should_compile(const kernel *k, int64_t particles, double steps);

/* Replaces the interpreter by compiled code, if that is cached or should be made. Collective: one
 * rank for each kind of CPU gets the code and hands it to the others. Where something is in the
 * way the kernel goes on working, and the status and `error` say what happens instead. */
larmor_status kernel_compile(kernel *k, const team *ranks, int64_t particles, double steps,
                             interruption stop, larmor_error *error);

/* Such as "compiled, 4 x 8 lanes, 43 operations a step". */
void kernel_describe(const kernel *k, buffer *to);
