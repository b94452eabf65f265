/* One line of a text table: its cells, and what kind of line it is. */
#pragma once

#include "text/text.h"

enum { LINE_MAX_CELLS = 1024, CELL_SIZE = 1024 };

/* A space stands for any run of blanks. A comma may be a decimal mark, so the others go first. */
#define DELIMITERS ";\t|, "

typedef struct {
    const char *start, *end;
} cell;

/* Up to the last cell that is not empty, and without a remark that # begins. */
typedef struct {
    int count, with_empty; /* the second includes empty cells at the end */
    cell items[LINE_MAX_CELLS];
} cells;

void line_split(const char *line, char delimiter, cells *to);

/* Without the spaces and quotes around it, and cut to fit. */
const char *cell_text(cell c, char text[CELL_SIZE]);

/* Quickly reads a number of plain digits with a point, as programs write it. */
bool cell_is_plain_number(cell c, double *value);

/* With either decimal mark. The value may be infinite. */
bool cell_is_number(const char *text, double *value);

typedef enum {
    LINE_EMPTY,   /* blanks, delimiters or a rule */
    LINE_COMMENT, /* it begins with # or % */
    LINE_COMMENTED_ROW,
    LINE_WORDS,
    LINE_VALUES /* mostly numbers, or what programs write for a missing one */
} line_kind;

typedef struct {
    line_kind kind;
    const char *text; /* after a comment's mark */
    char delimiter;   /* the one that gives values */
} line_class;

/* `known` is the table's delimiter, or 0 if that is not known yet. */
line_class line_classify(const char *line, char known, cells *scratch);
