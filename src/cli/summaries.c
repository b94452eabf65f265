#include "summaries.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

larmor_status print_text(char *text, larmor_error *error)
{
    bool printed = text && fputs(text, stdout) >= 0 && fflush(stdout) == 0 && !ferror(stdout);
    if (!printed)
        snprintf(error->message, sizeof error->message, "%s",
                 text ? "cannot write to standard output" : "out of memory");
    free(text);
    return printed ? LARMOR_OK : LARMOR_FAILED;
}

/* A spreadsheet takes a cell that begins with = + - or @ for a formula, even after spaces and in
 * quotes. With ./ in front it is text, and names the same file. */
static void print_cell(const char *path)
{
    const char *quote = strpbrk(path, ",;\" \t\r\n") ? "\"" : "";
    printf(",%s%s", quote, isalnum((unsigned char)*path) || strchr("/._", *path) ? "" : "./");
    for (; *path; path++)
        printf(*path == '"' ? "\"%c" : "%c", *path);
    printf("%s\n", quote);
}

/* Cells hold no commas. The one at this place in a line, or NULL past the last. */
static const char *cell_at(const char *line, int place)
{
    for (; line && place > 0; place--) {
        line += strcspn(line, ",\n");
        line = *line == ',' ? line + 1 : NULL;
    }
    return line;
}

static int cell_length(const char *cell) { return (int)strcspn(cell, ",\n"); }

/* The place of a column in a table's header, or -1. */
static int place_of(const char *table, const char *name)
{
    int place = 0;
    for (const char *cell = table; cell; cell = cell_at(cell, 1), place++)
        if (cell_length(cell) == cell_length(name) &&
            strncmp(cell, name, (size_t)cell_length(name)) == 0)
            return place;
    return -1;
}

/* Results have columns for their own ends. This prints one table with the columns of all, and with
 * `file`. A table is NULL if its result could not be read. */
static bool print_joined(char *const *tables, const char *const *paths, size_t count)
{
    char *header = NULL;
    size_t length = 0;
    FILE *names = open_memstream(&header, &length);
    if (!names)
        return false;
    for (size_t i = 0; i < count; i++)
        for (const char *name = tables[i]; name && fflush(names) == 0; name = cell_at(name, 1))
            if (place_of(header, name) < 0)
                fprintf(names, "%s%.*s", length ? "," : "", cell_length(name), name);
    const bool joined = fclose(names) == 0;
    if (joined && length > 0)
        printf("%s,file\n", header);
    for (size_t i = 0; joined && i < count; i++)
        for (const char *line = tables[i]; line && *(line = strchr(line, '\n') + 1);
             print_cell(paths[i]))
            for (const char *name = header; name; name = cell_at(name, 1)) {
                const int place = place_of(tables[i], name);
                const char *cell = place < 0 ? "" : cell_at(line, place);
                printf("%s%.*s", name == header ? "" : ",", cell_length(cell), cell);
            }
    free(header);
    return joined;
}

/* The caller prints the last error. */
static void note_error(larmor_status status, const larmor_error *why, larmor_status *outcome,
                       larmor_error *error)
{
    if (status == LARMOR_OK)
        return;
    if (*outcome != LARMOR_OK)
        fprintf(stderr, "%s\n", error->message);
    *outcome = status;
    *error = *why;
}

larmor_status summarise(const char *const *paths, larmor_form form, const char *quantity,
                        larmor_error *error)
{
    const bool csv = form == LARMOR_CSV;
    size_t count = 0;
    while (paths[count])
        count++;
    char **tables = calloc(count + 1, sizeof *tables);
    if (!tables)
        return print_text(NULL, error);
    larmor_status outcome = LARMOR_OK;
    larmor_error why;
    bool first = true;
    for (size_t i = 0; i < count; i++) {
        larmor_result *result;
        larmor_status status = larmor_result_open(paths[i], &result, &why);
        char *text = NULL;
        if (status == LARMOR_OK)
            status = larmor_result_report(result, form, quantity, &text, &why);
        if (text && count > 1 && csv)
            tables[i] = text;
        else if (status == LARMOR_OK) {
            if (count > 1 && !csv)
                printf("%s==> %s <==\n", first ? "" : "\n", paths[i]);
            status = print_text(text, &why);
            first = false;
        }
        larmor_result_free(result);
        note_error(status, &why, &outcome, error);
    }
    if (count > 1 && csv)
        note_error(print_text(print_joined(tables, paths, count) ? strdup("") : NULL, &why), &why,
                   &outcome, error);
    for (size_t i = 0; i < count; i++)
        free(tables[i]);
    free(tables);
    return outcome;
}
