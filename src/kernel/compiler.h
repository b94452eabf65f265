/* Running the C compiler, without a shell. */
#pragma once

#include "base/buffer.h"
#include "base/units.h"

typedef struct {
    const char *command, *arch;
    const char *more; /* options of Larmor's own, with a space between them */
    bool chosen;      /* by LARMOR_CC */
} compiler;

compiler compiler_from_environment(void);

/* Differs between compilers, options and CPUs. */
uint64_t compiler_signature(const compiler *cc);

/* Turns C source into the bytes of a shared object. */
larmor_status compiler_run(const compiler *cc, const buffer *source, buffer *object,
                           interruption stop, larmor_error *error);
