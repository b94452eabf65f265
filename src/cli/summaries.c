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

/* Prints the lines with the column `file` added, and leaves the text empty. */
static void print_with_file(char *text, const char *path, bool with_heading)
{
    char *rest = NULL;
    const char *line = strtok_r(text, "\n", &rest);
    if (with_heading)
        printf("%s,file\n", line);
    while ((line = strtok_r(NULL, "\n", &rest))) {
        printf("%s", line);
        print_cell(path);
    }
    *text = '\0';
}

larmor_status summarise(const char *const *paths, bool csv, larmor_error *error)
{
    larmor_status outcome = LARMOR_OK;
    bool first = true;
    for (const char *const *path = paths; *path; path++) {
        larmor_result *result;
        larmor_error why;
        larmor_status status = larmor_result_open(*path, &result, &why);
        if (status == LARMOR_OK) {
            char *text = larmor_result_summary(result, csv);
            if (text && paths[1] && csv)
                print_with_file(text, *path, first);
            else if (paths[1] && !csv)
                printf("%s==> %s <==\n", first ? "" : "\n", *path);
            status = print_text(text, &why);
            first = false;
        }
        larmor_result_free(result);
        if (status == LARMOR_OK)
            continue;
        if (outcome != LARMOR_OK)
            fprintf(stderr, "%s\n", error->message); /* the caller prints the last */
        outcome = status;
        *error = why;
    }
    return outcome;
}
