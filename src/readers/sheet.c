#include "readers/sheet.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static place place_of(const sheet *s, const char *at)
{
    place start = {s->text.name, s->text.line < INT_MAX ? (int)s->text.line : INT_MAX, 1};
    return place_within(start, buffer_text(&s->line), at);
}

/* A line above the rows, read as a header. */
typedef struct {
    buffer text;
    place where;
    char delimiter;
    bool in_comment;
    int count, wanted, quantities;
} header;

/* Leaves the headings in the sheet. */
static void read_headings(sheet *s, sheet_form form, header *h)
{
    const column_heading *headings = s->memory->headings;
    h->count =
        headings_of(buffer_text(&h->text), h->delimiter, &s->memory->row, s->memory->headings);
    h->wanted = h->quantities = 0;
    for (int i = 0; i < h->count; i++) {
        h->wanted += form.weight(headings[i].name, form.context);
        h->quantities += looks_like_quantity(headings[i].name) || *headings[i].unit;
    }
}

/* With the delimiter that gives most wanted names, or else most quantities. */
static header header_from(sheet *s, sheet_form form, line_class line)
{
    header h = {.where = place_of(s, line.text), .in_comment = line.kind != LINE_WORDS},
           best = {.count = -1};
    buffer_print(&h.text, "%s", line.text);
    for (const char *d = DELIMITERS; *d; d++) {
        h.delimiter = *d;
        read_headings(s, form, &h);
        bool is_list = *d != ' ' && !h.in_comment && h.count >= form.needed;
        h.quantities = is_list ? h.count : h.quantities;
        if (best.count < 0 || h.wanted > best.wanted ||
            (h.wanted == best.wanted && h.wanted < form.needed && h.quantities > best.quantities))
            best = h;
    }
    return best;
}

/* What stands above the first row. */
typedef struct {
    header header; /* the last line that names enough wanted columns, or else that names others */
    bool is_complete;
    buffer units;
    int stray_width; /* of the last such line */
    place stray;     /* the first line of values that cannot begin the table */
    int64_t titles, first_title, strays;
} preamble;

static void pass_over(preamble *p, int64_t line)
{
    p->first_title = p->titles++ == 0 || line < p->first_title ? line : p->first_title;
}

static void consider_header(sheet *s, sheet_form form, preamble *p, line_class line)
{
    header h = header_from(s, form, line), dropped = h;
    bool complete = h.wanted >= form.needed,
         names_others = form.bare_columns > 0
                            ? h.count >= 3 && 2 * h.quantities > h.count
                            : h.count >= 2 && h.wanted >= p->header.wanted && p->strays < 3;
    if (p->is_complete ? complete && (!h.in_comment || p->header.in_comment)
                       : complete || names_others) {
        dropped = p->header;
        p->header = h;
        p->is_complete = complete;
    }
    if (dropped.text.text && !dropped.in_comment)
        pass_over(p, dropped.where.line);
    buffer_free(&dropped.text);
}

static bool is_line_of_units(sheet *s, sheet_form form, const preamble *p, line_class line)
{
    cells *parts = &s->memory->row;
    char text[CELL_SIZE];
    int units = 0;
    line_split(line.text, p->header.delimiter, parts);
    for (int i = 0; i < parts->count; i++)
        units += is_unit(cell_text(parts->items[i], text));
    if (form.bare_columns == 0 && !p->is_complete &&
        (form.fewest_columns == 0 || parts->count != p->header.count))
        return false;
    return p->header.text.text && !p->units.text && parts->count > 1 &&
           3 * units >= 2 * parts->count;
}

/* As pandas writes for columns without names: 0, 1, 2, ..., perhaps after an empty cell. */
static bool numbers_the_columns(const cells *row)
{
    char text[CELL_SIZE], expected[16];
    int first = !*cell_text(row->items[0], text);
    for (int i = first; i < row->count; i++) {
        snprintf(expected, sizeof expected, "%d", i - first);
        if (strcmp(cell_text(row->items[i], text), expected) != 0)
            return false;
    }
    return true;
}

/* Whether the line is the first row. */
static bool begins_table(sheet *s, sheet_form form, preamble *p, line_class line)
{
    const int64_t most_strays = 10000;
    cells *row = &s->memory->row;
    if (line.kind != LINE_VALUES && is_line_of_units(s, form, p, line)) {
        buffer_print(&p->units, "%s", line.text);
        return false;
    }
    if (line.kind == LINE_WORDS && p->is_complete && !p->header.in_comment)
        return true;
    if (line.kind != LINE_VALUES) {
        consider_header(s, form, p, line);
        return false;
    }
    line_split(line.text, line.delimiter, row);
    bool fits = form.bare_columns > 0 &&
                (row->count == form.bare_columns || row->count == form.bare_columns + 1);
    if (p->is_complete || (form.fewest_columns > 0 && row->count >= form.fewest_columns) ||
        (form.bare_columns == 0 && p->strays == most_strays) ||
        (fits && (p->header.text.text || !numbers_the_columns(row))))
        return true;
    if (fits)
        buffer_print(&s->remarks,
                     "%s:%" PRId64 ": this line numbers the columns, and is taken as a header\n",
                     s->text.name, s->text.line);
    else {
        p->stray = p->strays++ ? p->stray : place_of(s, line.text);
        p->stray_width = row->count;
        pass_over(p, s->text.line);
    }
    return false;
}

static void add_units(sheet *s, const preamble *p)
{
    cells *parts = &s->memory->row;
    char text[CELL_SIZE];
    line_split(buffer_text(&p->units), p->header.delimiter, parts);
    for (int i = 0; i < parts->count && i < s->columns; i++) {
        const char *unit = cell_text(parts->items[i], text);
        unit += is_one_of(*unit, "([");
        snprintf(s->memory->headings[i].unit, HEADING_SIZE, "%.*s", (int)strcspn(unit, ")]"), unit);
    }
}

/* Words may lead up to the names in a comment, and the header may lack a name for an index. */
static void align_header(sheet *s, sheet_form form, const header *h, int row_width, bool quoted)
{
    column_heading *headings = s->memory->headings;
    int words = 0;
    while (h->in_comment && s->columns - words > row_width &&
           !form.weight(headings[words].name, form.context))
        words++;
    s->columns -= words;
    memmove(headings, headings + words, (size_t)s->columns * sizeof *headings);
    s->has_index = row_width == s->columns + 1 && (s->delimiter != ',' || quoted);
    if (s->has_index) {
        memmove(headings + 1, headings, (size_t)s->columns++ * sizeof *headings);
        headings[0] = (column_heading){"", ""};
    }
}

/* A solver's preface may name more columns than the rows have, or fewer. */
static void lay_out_by_preface(sheet *s, line_class first)
{
    s->delimiter = first.delimiter;
    s->has_header = true;
    s->header_place = (place){s->text.name, (int)s->preface.lines, 1};
    headings_of(buffer_text(&s->preface.header), ';', &s->memory->row, s->memory->headings);
    line_split(first.text, s->delimiter, &s->memory->row);
    s->columns = s->memory->row.count;
}

static void add_length_unit(sheet *s)
{
    for (column_heading *h = s->memory->headings; h < s->memory->headings + s->columns; h++)
        if (!*h->unit && is_one_of(h->name[0], "xyzrXYZR") && !h->name[1])
            snprintf(h->unit, sizeof h->unit, "%s", s->preface.length_unit);
}

/* Settles the delimiter and the columns, with the first row in s->line if there is one. */
static larmor_status lay_out(sheet *s, sheet_form form, preamble *p, line_class first,
                             larmor_error *error)
{
    header *h = &p->header;
    cells *row = &s->memory->row;
    line_split(first.text, h->delimiter, row);
    bool header_delimiter_fits =
        h->text.text &&
        (row->count == h->count || (!h->in_comment && p->is_complete && row->count > 1));
    s->delimiter = (char)(header_delimiter_fits ? h->delimiter : first.delimiter);
    line_split(first.text, s->delimiter, row);
    int width = s->text.ended ? p->stray_width : row->count;
    bool quoted = *first.text == '"';
    s->has_header =
        p->is_complete || (h->text.text && (h->count == width || 2 * h->wanted >= form.needed) &&
                           (h->wanted > 0 || h->count == width));
    if (form.bare_columns == 0 && h->text.text && !p->is_complete)
        s->has_header = form.fewest_columns == 0 || h->count == width;
    if (p->stray.name && !s->has_header && form.bare_columns > 0)
        return REFUSE_AT(
            p->stray, error,
            "this line is neither a header that names the columns, nor a row that needs none");
    if (!s->has_header && h->text.text && !h->in_comment)
        pass_over(p, h->where.line);
    s->header_place = h->where;
    if (s->has_header) {
        read_headings(s, form, h);
        s->columns = h->count;
        add_units(s, p);
        align_header(s, form, h, width, quoted);
    } else {
        s->columns = width;
        s->has_index = form.bare_columns > 0 && width > form.bare_columns;
    }
    if (p->titles > 0)
        buffer_print(&s->remarks,
                     "%s:%" PRId64 ": %" PRId64 " line%s above the table passed over as titles\n",
                     s->text.name, p->first_title, p->titles, p->titles > 1 ? "s are" : " is");
    return LARMOR_OK;
}

static larmor_status read_line(sheet *s, line_class *line, larmor_error *error)
{
    do {
        TRY(text_read_line(&s->text, &s->line, SHEET_MAX_LINE, error));
        *line = line_classify(buffer_text(&s->line), s->delimiter, &s->memory->row);
        s->commented_rows += line->kind == LINE_COMMENTED_ROW;
    } while (!s->text.ended && (line->kind == LINE_EMPTY || line->kind == LINE_COMMENTED_ROW ||
                                (s->delimiter && line->kind == LINE_COMMENT)));
    return LARMOR_OK;
}

static larmor_status open_after_preface(sheet *s, larmor_error *error)
{
    line_class line = {0};
    while (s->text.line < s->preface.lines && !s->text.ended)
        TRY(text_read_line(&s->text, &s->line, SHEET_MAX_LINE, error));
    TRY(read_line(s, &line, error));
    if (s->text.ended)
        return REFUSE(error, "%s: no rows of numbers", s->text.name);
    lay_out_by_preface(s, line);
    return LARMOR_OK;
}

static larmor_status open_by_header(sheet *s, sheet_form form, larmor_error *error)
{
    preamble p = {0};
    line_class line;
    larmor_status status;
    while ((status = read_line(s, &line, error)) == LARMOR_OK && !s->text.ended &&
           !begins_table(s, form, &p, line))
        continue;
    if (status == LARMOR_OK)
        status = lay_out(s, form, &p, line, error);
    if (status == LARMOR_OK && s->text.ended &&
        (p.is_complete || (!s->has_header && p.strays == 0)))
        status = REFUSE(error, "%s: no rows of numbers", s->text.name);
    buffer_free(&p.header.text);
    buffer_free(&p.units);
    return status;
}

larmor_status sheet_open(sheet *s, FILE *file, const char *name, sheet_form form,
                         larmor_error *error)
{
    *s = (sheet){.memory = calloc(1, sizeof *s->memory), .text.file = file};
    TRY(preface_read(&s->preface, file, name, error));
    TRY(text_open(&s->text, file, name, error));
    if (!s->memory)
        return OUT_OF_MEMORY(error);
    TRY(s->preface.lines > 0 ? open_after_preface(s, error) : open_by_header(s, form, error));
    add_length_unit(s);
    return LARMOR_OK;
}

void sheet_close(sheet *s)
{
    preface_free(&s->preface);
    text_close(&s->text);
    buffer_free(&s->line);
    buffer_free(&s->remarks);
    free(s->memory);
    s->memory = NULL;
}

static larmor_status check_index(sheet *s, larmor_error *error)
{
    char text[CELL_SIZE];
    double index;
    bool counts = cell_is_number(cell_text(s->memory->row.items[0], text), &index) &&
                  (s->rows == 1 ? index == 0 || index == 1 : index == s->index + 1);
    if (!counts)
        return REFUSE_AT(place_of(s, s->line.text), error,
                         "this row has %d columns, and the first is no index that counts up from 0 "
                         "or 1; name them all in a header",
                         s->columns);
    s->index = index;
    return LARMOR_OK;
}

larmor_status sheet_next(sheet *s, larmor_error *error)
{
    line_class unused;
    if (s->rows > 0)
        TRY(read_line(s, &unused, error));
    if (s->text.ended)
        return LARMOR_OK;
    s->rows++;
    line_split(buffer_text(&s->line), s->delimiter, &s->memory->row);
    return s->has_index ? check_index(s, error) : LARMOR_OK;
}

larmor_status sheet_number(sheet *s, int column, const char *name, double *value,
                           larmor_error *error)
{
    const cells *row = &s->memory->row;
    if (column >= row->with_empty)
        return REFUSE_AT(place_of(s, s->line.text + s->line.length), error,
                         "%s is missing: this row has only %d columns", name, row->with_empty);
    const cell c = row->items[column];
    if (s->decimal_mark == '.' && cell_is_plain_number(c, value) && isfinite(*value))
        return LARMOR_OK;
    char room[CELL_SIZE];
    const char *at = c.start, *text = cell_text(c, room), *mark = strpbrk(text, ".,");
    if (!*text)
        return REFUSE_AT(place_of(s, at), error, "%s is missing", name);
    if (!cell_is_number(text, value) || !isfinite(*value))
        return REFUSE_AT(place_of(s, at), error, "%s is '%.40s', which is not a finite number",
                         name, text);
    if (mark && s->decimal_mark && s->decimal_mark != *mark)
        return REFUSE_AT(place_of(s, at), error,
                         "'%.40s' has '%c' where earlier numbers have '%c' as their decimal mark; "
                         "use one mark, and no separators between thousands",
                         text, *mark, s->decimal_mark);
    if (mark)
        s->decimal_mark = *mark;
    return LARMOR_OK;
}

larmor_status sheet_check_width(const sheet *s, larmor_error *error)
{
    const cells *row = &s->memory->row;
    if (row->count > s->columns)
        return REFUSE_AT(place_of(s, row->items[s->columns].start), error,
                         "this row has more than the table's %d columns%s", s->columns,
                         s->delimiter == ',' ? "; with decimal commas, separate columns by ;" : "");
    if (row->with_empty < s->columns)
        return REFUSE_AT(place_of(s, s->line.text + s->line.length), error,
                         "this row has only %d of the table's %d columns", row->with_empty,
                         s->columns);
    return LARMOR_OK;
}
