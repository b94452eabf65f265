/* What a kernel and its caller share. The headers of this folder are pasted into the source of
 * every compiled kernel.
 *
 * A frame holds one block of particles: for each variable, one double a particle. */
#pragma once

enum { MAX_BLOCK = 32 }; /* particles in a block */

/* The phases of a step, which pasted/loop.h runs. Any may be empty. Those from PHASE_OTHER on
 * are the caller's own, and run on request. */
enum {
    MAX_STAGES = 12,
    PHASE_BEGIN = 0,                       /* its test is that the step is safe */
    PHASE_STAGE,                           /* one for each stage: where to take the rate */
    PHASE_RATE = PHASE_STAGE + MAX_STAGES, /* the part that all stages have in common */
    PHASE_SOLVE,   /* its test, and that of the next two, is that the step is solved */
    PHASE_CORRECT, /* improves the solution, leaving solved particles exactly as they are */
    PHASE_REVIEW,  /* now and then, lets off particles that corrections cannot help */
    PHASE_COMMIT,  /* sets the new state; its test too is that the step is safe */
    PHASE_OTHER
};

enum { MAX_CORRECTIONS = 96, REVIEW_EVERY = 8 };

/* An index into a table is a double with this added, which makes it its lowest bits. Numbers are
 * fetched from runs of at most FETCH_RUN. */
#define INDEX_ORIGIN 0x1p52
enum { FETCH_RUN = 8, MAX_TABLES = 72 };

/* What a kernel needs from outside. `math` sets result[i] = op(a[i], b[i]) for a function such as
 * tan, `clearance` is that of a point from the outline in a table, and `sums` runs the look-ups
 * that begin at an instruction of `code`. */
typedef struct {
    void (*math)(int op, double *result, const double *a, const double *b, int count);
    double (*clearance)(const void *outline, double r, double z);
    void (*sums)(const void *shapes, const void *code, int first, double *frame, int width);
    const void *shapes, *code; /* of the tables, and of the program */
    const double *tables[MAX_TABLES];
} services;

/* Instruction sets that code may need, as bits. */
enum { NEEDS_AVX = 1, NEEDS_AVX2 = 2, NEEDS_FMA = 4, NEEDS_AVX512 = 8, NEEDS_FMA4 = 16 };

/* What a compiled kernel exports, as `larmor_kernel`. */
typedef struct {
    int lanes, chains, needs;
    long long (*take_steps)(double *frame, long long steps, const services *outside);
    int (*run)(double *frame, int phase, const services *outside);
} compiled_kernel;
