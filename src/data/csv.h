/* Tables of starting values, read a row at a time. */
#pragma once

#include "text/text.h"

enum { CSV_MAX_LINE = 1 << 20, CSV_MAX_COLUMNS = 1024 };

typedef struct {
    text_reader text;
    buffer line, cell;
    char delimiter;    /* a space stands for any run of blanks; 0 until the table begins */
    char decimal_mark; /* 0 until a number shows it */
    int columns, column_of[6];
    bool header_in_comment;
    larmor_error doubt; /* about a line above the table that may be a row or a header gone wrong */
} csv_reader;

/* Takes over `file`. Call csv_close even if it fails. */
larmor_status csv_open(csv_reader *table, FILE *file, const char *name, larmor_error *error);
void csv_close(csv_reader *table);

/* Reads x, y, z, vx, vy, vz from the next row, or sets table->text.ended. */
larmor_status csv_read_row(csv_reader *table, double row[6], larmor_error *error);
