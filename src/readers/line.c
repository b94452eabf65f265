#include "readers/line.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *end_of_cell(const char *at, char delimiter)
{
    for (bool quoted = false;
         *at && (quoted || (delimiter == ' ' ? text_peek(at) != ' ' : *at != delimiter));)
        if (*at == '"' || delimiter != ' ')
            quoted ^= *at++ == '"';
        else
            text_next(&at);
    return at;
}

const char *cell_text(cell c, char text[CELL_SIZE])
{
    const char *around = "\"' ";
    /* The buffer never has to grow: reading stops before it is full. */
    buffer plain = {.text = text, .capacity = CELL_SIZE};
    *text = '\0';
    text_append_plain(&plain, c.start,
                      c.end - c.start < CELL_SIZE / 4 ? c.end : c.start + CELL_SIZE / 4);
    if (c.end - c.start >= CELL_SIZE / 4)
        buffer_print(&plain, "...");
    while (plain.length > 0 && is_one_of(text[plain.length - 1], around))
        text[--plain.length] = '\0';
    return text + strspn(text, around);
}

/* In a locale with a decimal comma it fails, and the slow way is taken. */
bool cell_is_plain_number(cell c, double *value)
{
    const char *digits = c.start + is_one_of(*c.start, "+-");
    char *end;
    if (!is_digit(digits[0]) || is_one_of(digits[1], "xX") || c.end - c.start > 100 ||
        memchr(c.start, ',', (size_t)(c.end - c.start)))
        return false;
    *value = strtod(c.start, &end);
    while (end < c.end && *end == ' ')
        end++;
    return end == c.end;
}

bool cell_is_number(const char *text, double *value)
{
    double sign = *text == '-' ? -1 : 1;
    text += is_one_of(*text, "+-");
    if (!text_read_number(&text, strchr(text, ',') ? ',' : '.', value))
        return false;
    *value *= sign;
    return !*text;
}

/* A spreadsheet's #N/A, #DIV/0! or ####. */
static bool is_spreadsheet_error(const char *text)
{
    size_t length = strlen(text);
    return *text == '#' && length >= 3 &&
           (strspn(text, "#") == length ||
            (text[1] >= 'A' && text[1] <= 'Z' &&
             (strpbrk(text, "/!?") || strcmp(text, "#NV") == 0) && !strchr(text, ' ')));
}

static bool is_value(const char *text)
{
    static const char *const missing[] = {"nan", "inf",  "infinity", "na",
                                          "n/a", "<na>", "null",     "none"};
    double unused;
    for (int i = 0; i < COUNT_OF(missing); i++)
        if (strcasecmp(text + is_one_of(*text, "+-"), missing[i]) == 0)
            return true;
    return cell_is_number(text, &unused) || is_spreadsheet_error(text) ||
           strncmp(text, "***", 3) == 0;
}

void line_split(const char *line, char delimiter, cells *to)
{
    to->count = to->with_empty = 0;
    for (const char *at = line; to->with_empty < LINE_MAX_CELLS; at += delimiter != ' ') {
        const char *first = at;
        while (*first != delimiter && text_peek(first) == ' ')
            text_next(&first);
        if (delimiter == ' ')
            text_skip_spaces(&first);
        cell c = {first, end_of_cell(first, delimiter)};
        char text[CELL_SIZE];
        bool remark =
            *first == '#' && to->with_empty > 0 && !is_spreadsheet_error(cell_text(c, text));
        if (delimiter == ' ' && (remark || !text_peek(first)))
            break;
        to->items[to->with_empty++] = c;
        if (!remark && c.end > c.start && (*c.start != '"' || *cell_text(c, text)))
            to->count = to->with_empty;
        at = c.end;
        if (!*at)
            break;
    }
}

static int values_in(const cells *row)
{
    int values = 0;
    char text[CELL_SIZE];
    for (int i = 0; i < row->count; i++)
        values += is_value(cell_text(row->items[i], text));
    return values;
}

/* The first delimiter that gives three values, or else the one that gives most. */
static line_class by_values(const char *line, cells *scratch)
{
    line_class found = {LINE_WORDS, line, ','};
    int most = 0;
    for (const char *d = DELIMITERS; *d && most < 3; d++) {
        line_split(line, *d, scratch);
        int values = values_in(scratch);
        if (values <= most)
            continue;
        most = values;
        bool is_row = values >= 2 &&
                      (values == scratch->count || (values >= 4 && 2 * values >= scratch->count));
        found = (line_class){is_row ? LINE_VALUES : LINE_WORDS, line, *d};
    }
    return found;
}

static bool is_empty(const char *line, const char *of)
{
    while (is_one_of(text_peek(line), of))
        text_next(&line);
    return !text_peek(line);
}

line_class line_classify(const char *line, char known, cells *scratch)
{
    const char *first = line;
    text_skip_spaces(&first);
    if (is_empty(line, ";|, \"") ||
        (is_empty(line, ";|, -=+:") && (strstr(line, "---") || strstr(line, "==="))))
        return (line_class){LINE_EMPTY, line, known};
    if (!is_one_of(*first, "#%"))
        return known ? (line_class){LINE_VALUES, line, known} : by_values(line, scratch);
    line_class whole = by_values(line, scratch);
    char text[CELL_SIZE];
    line_split(line, whole.delimiter, scratch);
    if (whole.kind == LINE_VALUES && is_spreadsheet_error(cell_text(scratch->items[0], text)))
        return whole;
    line_class rest = by_values(first + strspn(first, "#%"), scratch);
    rest.kind = rest.kind == LINE_VALUES ? LINE_COMMENTED_ROW : LINE_COMMENT;
    return rest;
}
