/* A kernel's compiled code: getting it from the cache or the compiler, and loading it. */
#pragma once

#include "kernel/arrangement.h"
#include "kernel/compiler.h"
#include "kernel/kernel.h"

enum { TIMED_PARTICLES = 3 * MAX_BLOCK }; /* which fill blocks of any width */

/* Work for a kernel with some of the caller's particles. */
typedef struct {
    /* Hashes where they end. Compiled code is trusted only if it gives the interpreter's hash. */
    uint64_t (*run)(void *context);
    void *context;
    /* NULL, or times a millisecond of the usual work on at most so many, in seconds a particle and
     * step. */
    double (*time)(void *context);
} kernel_trial;

/* The bytes of a shared object. */
typedef struct {
    buffer bytes;
    uint64_t key;
    bool cached;
} object_code;

typedef enum { FROM_CACHE = 1, FROM_COMPILER = 2 } object_source;

/* Tries the sources whose bits are set. The key is set even if the bytes stay empty. */
larmor_status object_obtain(const kernel *k, arrangement how, unsigned sources, interruption stop,
                            object_code *object, larmor_error *error);

/* Makes an interpreted kernel run this code, if that passes the trial. */
larmor_status object_load(kernel *k, const buffer *bytes, kernel_trial trial, larmor_error *error);
