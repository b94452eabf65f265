/* The headings of a text table's columns. */
#pragma once

#include "readers/line.h"

enum { HEADING_SIZE = 64 };

typedef struct {
    char name[HEADING_SIZE], unit[HEADING_SIZE];
} column_heading;

/* Reads a line as a header, and returns the number of its headings. */
int headings_of(const char *line, char delimiter, cells *scratch, column_heading *headings);

/* Guesses, by which a header is told from prose. */
bool is_unit(const char *text);
bool looks_like_quantity(const char *name);
