#pragma once

#include "expr/program.h"

/* Writes the C source of a kernel for blocks of at most `width` particles, on a CPU that
 * probably has so many lanes. Besides this folder's headers the source holds only numbered
 * temporaries and hexadecimal literals. */
void emit_kernel(buffer *source, const program *code, int width, int lanes);
