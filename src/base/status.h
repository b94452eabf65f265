/* Failing with a message. */
#pragma once

#include "larmor.h"

#include <stddef.h> /* which only some mpi.h bring along */

#define PRINTF_LIKE(n) __attribute__((format(printf, n, (n) + 1)))
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof *(array)))

/* Compiles a function for several instruction sets, of which the loader picks one. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define WIDEST_VECTORS
#endif

/* Returns from the calling function unless the call succeeds. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        larmor_status tried = (call);                                                              \
        if (tried != LARMOR_OK)                                                                    \
            return tried;                                                                          \
    } while (0)

PRINTF_LIKE(2) void error_set(larmor_error *error, const char *format, ...);

#define REFUSE(error, ...) (error_set(error, __VA_ARGS__), (larmor_status)LARMOR_BAD_INPUT)
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), (larmor_status)LARMOR_FAILED)
#define OUT_OF_MEMORY(error) FAIL(error, "out of memory")
