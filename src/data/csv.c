/* The table begins at a line that names the six columns, or else at one of six numbers. That line
 * also tells the delimiter. Titles above it, comments and empty rows are passed over. */
#include "data/csv.h"

#include "text/place.h"

#include <limits.h>
#include <math.h>
#include <string.h>

static const char *const column_names[6] = {"x", "y", "z", "vx", "vy", "vz"};
static const char delimiters[] = ";\t|, ";

typedef struct {
    const char *start, *end, *next; /* `next` is NULL after the last cell */
} cell;

static cell cell_at(const char *at, char delimiter)
{
    bool blanks = delimiter == ' ', quoted = false;
    if (blanks)
        text_skip_spaces(&at);
    cell c = {.start = at};
    for (; *at && (quoted || (blanks ? text_peek(at) != ' ' : *at != delimiter));)
        if (*at == '"' || !blanks)
            quoted ^= *at++ == '"';
        else
            text_next(&at);
    c.end = at;
    if (blanks)
        text_skip_spaces(&at);
    c.next = *at ? at + !blanks : NULL;
    return c;
}

/* The cell's text, without spaces and quotes around it. */
static const char *content(csv_reader *t, cell c)
{
    buffer_clear(&t->cell);
    text_append_plain(&t->cell, c.start, c.end);
    while (t->cell.length > 0 && is_one_of(t->cell.text[t->cell.length - 1], "\"' "))
        t->cell.text[--t->cell.length] = '\0';
    return buffer_text(&t->cell) + strspn(buffer_text(&t->cell), "\"' ");
}

static bool read_signed(const char *text, double *value)
{
    double sign = *text == '-' ? -1 : 1;
    text += is_one_of(*text, "+-");
    if (!text_read_number(&text, strchr(text, ',') ? ',' : '.', value))
        return false;
    *value *= sign;
    return !*text && isfinite(*value);
}

/* Which of the six a heading such as "V_x (m/s)" names, or -1. */
static int column_named(const char *heading)
{
    char name[4] = "";
    size_t length = 0;
    for (; *heading && !is_one_of(*heading, "([/") && length < 3; heading++)
        if (!is_one_of(*heading, "_- "))
            name[length++] = (char)(*heading | 0x20);
    for (int k = 0; k < 6; k++)
        if (strcmp(name, column_names[k]) == 0)
            return k;
    return -1;
}

typedef struct {
    int cells, numbers, named, repeated; /* `repeated` is 1 + a column that is named twice */
    int column_of[6];
} survey;

static survey survey_line(csv_reader *t, const char *line, char delimiter)
{
    survey s = {.column_of = {-1, -1, -1, -1, -1, -1}};
    for (int column = 0; line && column < CSV_MAX_COLUMNS; column++) {
        cell c = cell_at(line, delimiter);
        const char *text = content(t, c);
        double value;
        int k = column_named(text);
        line = c.next;
        if (*text == '#' && column > 0)
            break;
        if (delimiter == ' ' && is_one_of(*text, "([")) /* a unit after a heading */
            column--;
        else if (*text)
            s.cells = column + 1;
        s.numbers += read_signed(text, &value);
        if (k >= 0 && s.column_of[k] >= 0)
            s.repeated = 1 + k;
        else if (k >= 0) {
            s.column_of[k] = column;
            s.named++;
        }
    }
    return s;
}

static place place_of(const csv_reader *t, const char *at)
{
    place start = {t->text.name, t->text.line < INT_MAX ? (int)t->text.line : INT_MAX, 1};
    return place_within(start, buffer_text(&t->line), at);
}

static larmor_status take_header(csv_reader *t, const survey *s, place where, larmor_error *error)
{
    if (s->repeated)
        return REFUSE_AT(where, error, "two columns are named %s", column_names[s->repeated - 1]);
    for (int k = 0; k < 6; k++)
        if (s->column_of[k] < 0)
            return REFUSE_AT(where, error, "the header has no column %s; it needs x,y,z,vx,vy,vz",
                             column_names[k]);
    memcpy(t->column_of, s->column_of, sizeof t->column_of);
    t->columns = s->cells;
    return LARMOR_OK;
}

/* Keeps what is wrong with the first line that looks like a header or a row but is not. It counts
 * only if no proper header follows. */
static void note_doubt(csv_reader *t, const survey *header, place where)
{
    if (t->doubt.message[0])
        return;
    if (header->named)
        take_header(t, header, where, &t->doubt);
    else
        (void)REFUSE_AT(where, &t->doubt,
                        "this line is neither six numbers nor a header that names x,y,z,vx,vy,vz");
}

/* A line of units, or a rule, under the header. */
static bool is_caption(const char *line)
{
    return strstr(line, "/s") || strpbrk(line, "([") || strstr(line, "---");
}

/* Looks at a line above the first row, and sets the delimiter if it is that row. */
static larmor_status look_for_table(csv_reader *t, const char *line, bool comment,
                                    larmor_error *error)
{
    survey header = {0}, row = {0};
    char delimiter = ',';
    bool wide = false;
    for (const char *d = delimiters; *d; d++) {
        survey s = survey_line(t, line, *d);
        /* numpy.savetxt writes its header as a comment; prose may mention x, y and z too. */
        if (s.named > header.named && (s.named == 6 || (s.named >= 3 && s.cells <= 7)))
            header = s;
        /* A comma may be a decimal mark, so any other delimiter goes first. */
        if (s.numbers > row.numbers && row.numbers < 3) {
            row = s;
            delimiter = *d;
        }
        wide |= *line == '#' || s.numbers >= 4 || (s.numbers >= 2 && s.numbers == s.cells) ||
                (*d != ' ' && s.cells >= 6);
    }
    if (header.named == 6 && !(comment && t->columns && !t->header_in_comment)) {
        t->header_in_comment = comment;
        return take_header(t, &header, place_of(t, line), error);
    }
    bool six_numbers = row.numbers == 6 && row.cells == 6;
    if (!comment && !t->columns && six_numbers && t->doubt.message[0])
        return REFUSE(error, "%s", t->doubt.message);
    if (!comment && (t->columns ? row.numbers > 0 || !is_caption(line) : six_numbers)) {
        t->delimiter = delimiter;
        t->columns = t->columns ? t->columns : 6;
    } else if (header.named || (wide && !comment))
        note_doubt(t, &header, place_of(t, line));
    return LARMOR_OK;
}

static larmor_status read_cell(csv_reader *t, cell c, int k, double *value, larmor_error *error)
{
    const char *text = content(t, c), *mark = strpbrk(text, ".,");
    if (!*text)
        return REFUSE_AT(place_of(t, c.start), error, "%s is missing", column_names[k]);
    if (!read_signed(text, value))
        return REFUSE_AT(place_of(t, c.start), error, "%s is '%.40s', which is not a finite number",
                         column_names[k], text);
    if (!mark)
        return LARMOR_OK;
    if (t->decimal_mark && t->decimal_mark != *mark)
        return REFUSE_AT(place_of(t, c.start), error,
                         "'%.40s' has '%c' where earlier numbers have '%c' as their decimal mark; "
                         "use one mark, and no separators between thousands",
                         text, *mark, t->decimal_mark);
    t->decimal_mark = *mark;
    return LARMOR_OK;
}

static larmor_status read_cells(csv_reader *t, const char *line, double row[6], larmor_error *error)
{
    const place end = place_of(t, line + strlen(line));
    int column = 0;
    for (const char *at = line; at; column++) {
        cell c = cell_at(at, t->delimiter);
        for (int k = 0; k < 6; k++)
            if (t->column_of[k] == column)
                TRY(read_cell(t, c, k, &row[k], error));
        if (column >= t->columns && *content(t, c) == '#')
            break;
        if (column >= t->columns && *content(t, c))
            return REFUSE_AT(place_of(t, c.start), error,
                             "this row has more than the table's %d columns%s", t->columns,
                             t->delimiter == ',' ? "; with decimal commas, separate columns by ;"
                                                 : "");
        at = c.next;
    }
    for (int k = 0; k < 6; k++)
        if (t->column_of[k] >= column)
            return REFUSE_AT(end, error, "%s is missing: this row has only %d columns",
                             column_names[k], column);
    if (column < t->columns)
        return REFUSE_AT(end, error, "this row has only %d of the table's %d columns", column,
                         t->columns);
    return t->cell.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
}

static bool is_empty_row(const char *line)
{
    while (is_one_of(text_peek(line), ";|, \""))
        text_next(&line);
    return !text_peek(line);
}

/* A spreadsheet's #N/A or #DIV/0! in the first column must not hide its row. */
static bool is_comment(const char *line)
{
    if (!is_one_of(*line, "#%"))
        return false;
    size_t capitals = strspn(line + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0!?");
    bool marked = is_one_of(line[capitals], "!?") || memchr(line, '/', capitals + 1) ||
                  strncmp(line, "#NV", 3) == 0;
    return !(marked && line[1] >= 'A');
}

larmor_status csv_read_row(csv_reader *t, double row[6], larmor_error *error)
{
    for (;;) {
        TRY(text_read_line(&t->text, &t->line, CSV_MAX_LINE, error));
        if (t->text.ended && !t->delimiter)
            return !t->columns && t->doubt.message[0]
                       ? REFUSE(error, "%s", t->doubt.message)
                       : REFUSE(error, "%s: no rows of x,y,z,vx,vy,vz", t->text.name);
        if (t->text.ended)
            return LARMOR_OK;
        const char *line = buffer_text(&t->line), *first = line;
        text_skip_spaces(&first);
        bool comment = is_comment(first);
        if (is_empty_row(line))
            continue;
        if (!t->delimiter)
            TRY(look_for_table(t, comment ? first + 1 : line, comment, error));
        if (t->delimiter && !comment)
            return read_cells(t, line, row, error);
    }
}

larmor_status csv_open(csv_reader *table, FILE *file, const char *name, larmor_error *error)
{
    *table = (csv_reader){.column_of = {0, 1, 2, 3, 4, 5}};
    return text_open(&table->text, file, name, error);
}

void csv_close(csv_reader *table)
{
    text_close(&table->text);
    buffer_free(&table->line);
    buffer_free(&table->cell);
}
