/* What a kernel and its caller share. This file is also part of every compiled kernel's source.
 *
 * A frame holds one block of particles: for each variable, one double a particle. */
#pragma once

enum {
    VAR_X = 0,                         /* position at the current step */
    VAR_D = VAR_X + 3,                 /* displacement to the next one */
    VAR_SLACK = VAR_D + 3,             /* not negative once the implicit step is solved */
    VAR_STATE_END,                     /* a sprint changes only the variables before this */
    VAR_SAVED = VAR_STATE_END,         /* they, before the last sprint */
    VAR_BEHIND = VAR_SAVED + VAR_D,    /* so after a single step, the displacement that led here */
    VAR_V = VAR_SAVED + VAR_STATE_END, /* velocity, as last observed */
    VAR_INVARIANT = VAR_V + 3,         /* H and I, as last observed */
    VAR_ORIGIN = VAR_INVARIANT + 2,    /* H and I at step 0 */
    VAR_WINDOW = VAR_ORIGIN + 2,       /* sum, min and max of the probed errors of H, then of I */
    VAR_LOST = VAR_WINDOW + 6,         /* positive if lost_when held, as last observed */
    VAR_KEPT,                          /* the variables from here on do not outlast a step */
    VAR_ROOM = VAR_KEPT,               /* not negative if the next position is surely harmless */
    VAR_NEXT,                          /* the next position */
    VAR_TRIAL = VAR_NEXT + 3,          /* the next displacement while it is being solved for */
    VAR_CORRECTION = VAR_TRIAL + 3,    /* the last correction to it */
    VAR_CHANGE = VAR_CORRECTION + 3,   /* how much that correction changed, squared */
    VAR_REVIEWED_CHANGE,               /* the same at the last review */
    VAR_COUNT
};

enum {
    SECTION_MOVE,    /* sets VAR_NEXT and VAR_ROOM */
    SECTION_SOLVE,   /* sets VAR_TRIAL and VAR_SLACK */
    SECTION_CORRECT, /* improves them, leaving solved particles exactly as they are */
    SECTION_REVIEW,  /* now and then, lets off particles that corrections cannot help */
    SECTION_COMMIT,  /* makes the next step the current one */
    SECTION_OBSERVE, /* sets VAR_V, VAR_INVARIANT and VAR_LOST */
    SECTION_PROBE,   /* adds the observation to VAR_WINDOW */
    SECTION_COUNT
};

enum { MAX_CORRECTIONS = 96, REVIEW_EVERY = 8 };

/* result[i] = op(a[i], b[i]) for a function such as sin. */
typedef void math_function(int op, double *result, const double *a, const double *b, int count);

/* Instruction sets that code may need, as bits. */
enum { NEEDS_AVX = 1, NEEDS_AVX2 = 2, NEEDS_FMA = 4, NEEDS_AVX512 = 8, NEEDS_FMA4 = 16 };

/* What a compiled kernel exports, as `larmor_kernel`. */
typedef struct {
    int lanes, chains, needs;
    long long (*sprint)(double *frame, long long steps, math_function *math);
    void (*run)(double *frame, int section, math_function *math); /* observes or probes */
} compiled_kernel;
