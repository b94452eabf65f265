/* What field solvers write above their rows in place of a header. docs/tables.md shows each form.
 */
#pragma once

#include "text/text.h"

typedef struct {
    buffer header;        /* with semicolons, or empty if the file has no such preface */
    int64_t lines;        /* that it stands for */
    char length_unit[16]; /* of the coordinates, where their headings have none */
    buffer remarks;
} preface;

/* Looks at the first lines and goes back to the top. Refuses a form that has no rows to read. */
larmor_status preface_read(preface *p, FILE *file, const char *name, larmor_error *error);
void preface_free(preface *p);
