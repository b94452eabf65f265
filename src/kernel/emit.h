#pragma once

#include "kernel/arrangement.h"
#include "kernel/columns.h"

/* Writes the C source of a kernel. Besides the headers of pasted/ it holds only numbered
 * temporaries and hexadecimal literals. */
void emit_kernel(buffer *source, const program *code, const column_table *columns, arrangement how);
