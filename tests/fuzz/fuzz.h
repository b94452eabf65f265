#pragma once

#include "input/input.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline FILE *stream_of(const void *data, size_t size)
{
    return fmemopen((void *)data, size, "r");
}

/* The path of a file in memory, which holds these bytes until the next call. */
static inline char *file_of(const void *data, size_t size)
{
    static char path[32];
    static int descriptor;
    if (!path[0])
        snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor = memfd_create("input", 0));
    if (ftruncate(descriptor, 0) != 0 || pwrite(descriptor, data, size, 0) != (ssize_t)size)
        abort();
    return path;
}

/* Every outcome is an acceptance, or a refusal that names the place. */
static inline void require_sound(larmor_status status, const larmor_error *error)
{
    if (status != LARMOR_OK &&
        (status != LARMOR_BAD_INPUT || strncmp(error->message, "input:", 6) != 0))
        abort();
}
