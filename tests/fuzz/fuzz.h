#pragma once

#include "input/input.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline FILE *stream_of(const void *data, size_t size)
{
    return fmemopen((void *)data, size, "r");
}

/* Every outcome is an acceptance, or a refusal that names the place. */
static inline void require_sound(larmor_status status, const larmor_error *error)
{
    if (status != LARMOR_OK &&
        (status != LARMOR_BAD_INPUT || strncmp(error->message, "input:", 6) != 0))
        abort();
}
