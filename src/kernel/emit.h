#pragma once

#include "expr/program.h"
#include "kernel/columns.h"

/* Writes the C source of a kernel for blocks of at most `width` particles, on a CPU that
 * probably has so many lanes. Besides the headers of pasted/ the source holds only numbered
 * temporaries and hexadecimal literals. */
void emit_kernel(buffer *source, const program *code, const column_table *columns, int width,
                 int lanes);
