/* A text table, read a row at a time. Its grammar is
 *
 *     titles, a header, a line of units, rows
 *
 * where all but the rows may be missing, and comments and empty lines may stand anywhere. */
#pragma once

#include "readers/heading.h"
#include "readers/preface.h"
#include "text/place.h"

enum { SHEET_MAX_LINE = 1 << 20 };

/* What tells the header from a title. */
typedef struct {
    int (*weight)(const char *name, const void *context); /* 0 unless the name is wanted */
    const void *context;
    int needed;         /* a line whose names weigh so much is the header */
    int bare_columns;   /* of a table without one; 0 for a map, whose reader says what it lacks */
    int fewest_columns; /* of a map whose columns are all known by number */
} sheet_form;

typedef struct {
    text_reader text;
    preface preface;
    buffer line;
    char delimiter, decimal_mark; /* the second is 0 until a number shows it */
    int columns;
    bool has_header, has_index; /* an index is a first column that counts up and has no heading */
    place header_place;
    struct sheet_memory {
        cells row;
        column_heading headings[LINE_MAX_CELLS + 1];
    } * memory;
    int64_t rows, commented_rows;
    double index;
    buffer remarks; /* on what was passed over, one a line */
} sheet;

/* Takes over `file`, and reads up to the first row. Call sheet_close even if it fails. */
larmor_status sheet_open(sheet *s, FILE *file, const char *name, sheet_form form,
                         larmor_error *error);
void sheet_close(sheet *s);

/* Goes to the next row, or sets s->text.ended. */
larmor_status sheet_next(sheet *s, larmor_error *error);

/* A cell of that row, which must be finite. `name` is for messages. */
larmor_status sheet_number(sheet *s, int column, const char *name, double *value,
                           larmor_error *error);

/* Refuses a row that is longer or shorter than the table is wide. */
larmor_status sheet_check_width(const sheet *s, larmor_error *error);

static inline const column_heading *sheet_heading(const sheet *s, int which)
{
    return &s->memory->headings[which];
}
