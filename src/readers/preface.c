#include "readers/preface.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LINES_LOOKED_AT = 100, LONGEST_LINE = 4096 };

typedef struct {
    preface *found;
    const char *name;
    int64_t line;
    buffer opera; /* the headings so far */
    int opera_count;
    const char *g4beamline; /* the header, once the line with the grid has come */
    buffer g4_remarks;
} reading;

/* The text after these words and any spaces, or NULL. */
static const char *after(const char *text, const char *words)
{
    if (!text || strncasecmp(text, words, strlen(words)) != 0)
        return NULL;
    text += strlen(words);
    return text + strspn(text, " ");
}

static void take_length_unit(preface *p, const char *unit)
{
    unit += strspn(unit, "\"[,");
    snprintf(p->length_unit, sizeof p->length_unit, "%.*s", (int)strcspn(unit, "\"], "), unit);
}

static larmor_status take_comsol(reading *r, const char *line, larmor_error *error)
{
    const char *comment = after(line, "%"), *unit = after(comment, "Length unit");
    if (unit)
        take_length_unit(r->found, unit + strspn(unit, ": "));
    if (comment && (strcmp(comment, "Grid") == 0 || strcmp(comment, "Coordinates") == 0))
        return REFUSE(error,
                      "%s:%" PRId64
                      ": this is COMSOL's format '%s'; export the data again with the "
                      "format 'Spreadsheet', on a regular grid",
                      r->name, r->line, *comment == 'G' ? "Grid" : "Sectionwise");
    return LARMOR_OK;
}

/* A line of counts, then "1 X [MM]", "2 Y [MM]" and so on, and a line that begins with 0. */
static void take_opera(reading *r, const char *line)
{
    char *rest;
    const long number = strtol(line, &rest, 10);
    const bool names_one = *rest == ' ' && is_name_character(rest[strspn(rest, " ")]) &&
                           !is_digit(rest[strspn(rest, " ")]);
    if (names_one && number == r->opera_count + 1)
        buffer_print(&r->opera, "%s%s", r->opera_count++ ? ";" : "", rest + strspn(rest, " "));
    else if (r->opera_count > 1 && *line == '0' && (!*rest || strchr(rest, '['))) {
        buffer_print(&r->found->header, "%s", buffer_text(&r->opera));
        if (strchr(rest, '['))
            take_length_unit(r->found, strchr(rest, '['));
    } else {
        buffer_clear(&r->opera);
        r->opera_count = 0;
    }
}

/* Grid Output Min: [...] Max: [...] Grid Size: [...] Unit: "mm"
 * X, Y, Z, Vector data "<Bx,By,Bz>"
 * The coordinates are in metres unless the first line names a unit, and the values in SI units. */
static void take_ansys(reading *r, const char *line)
{
    preface *p = r->found;
    if (after(line, "Grid ") && strstr(line, "Unit:"))
        take_length_unit(p, after(strstr(line, "Unit:"), "Unit:"));
    const char *kind = after(line, "X, Y, Z,"), *quote = kind ? strstr(kind, "data \"") : NULL;
    if (!quote)
        return;
    const char *list = strchr(quote, '<'), *names = list ? list + 1 : quote + strlen("data \"");
    if (!*p->length_unit)
        take_length_unit(p, "m");
    buffer_print(&p->header, "X;Y;Z");
    if (!after(kind, list ? "Vector" : "Scalar"))
        return;
    for (const char *end = names; *end && !is_one_of(*end, ">\""); names = end + 1) {
        end = names + strcspn(names, ",>\"");
        buffer_print(&p->header, ";%.*s [SI]", (int)strcspn(names, ",>\"(["), names);
    }
}

static void take_g4_factors(reading *r, const char *line)
{
    static const char *const factors[] = {"normB=", "normE=", "current=", "gradient="};
    for (int i = 0; i < COUNT_OF(factors); i++) {
        const char *given = after(strstr(line, factors[i]), factors[i]), *end = given;
        double value;
        if (given && !(text_read_number(&end, '.', &value) && value == 1))
            buffer_print(&r->g4_remarks,
                         "%s:%" PRId64 ": G4beamline scales the map by its %s%.*s, and Larmor does "
                         "not; scale the table in your formula\n",
                         r->name, r->line, factors[i], (int)strcspn(given, " "), given);
    }
}

/* "grid X0=..." or "cylinder Z0=...", perhaps lines that extend it, and then "data". */
static larmor_status take_g4beamline(reading *r, const char *line, larmor_error *error)
{
    if (after(line, "param "))
        take_g4_factors(r, line);
    if (after(line, "grid ") && strstr(line, "nX="))
        r->g4beamline = "x [mm];y [mm];z [mm];Bx [T];By [T];Bz [T];Ex [MV/m];Ey [MV/m];Ez [MV/m]";
    if (after(line, "cylinder ") && strstr(line, "nR="))
        r->g4beamline = "r [mm];z [mm];Br [T];Bz [T];Er [MV/m];Ez [MV/m]";
    if (!r->g4beamline)
        return LARMOR_OK;
    if (after(line, "extend"))
        buffer_print(&r->g4_remarks,
                     "%s:%" PRId64
                     ": G4beamline mirrors the map by this line, and Larmor does not; "
                     "use abs() and sign() in your formula\n",
                     r->name, r->line);
    if (strlen(line) == 2 && is_one_of(*line, "BE"))
        return REFUSE(error,
                      "%s:%" PRId64 ": this G4beamline map is in blocks; write it point by point, "
                      "after a line 'data'",
                      r->name, r->line);
    if (strcmp(line, "data") == 0) {
        buffer_print(&r->found->header, "%s", r->g4beamline);
        buffer_print(&r->found->remarks, "%s", buffer_text(&r->g4_remarks));
    }
    return LARMOR_OK;
}

static larmor_status take_line(reading *r, const char *line, larmor_error *error)
{
    if (r->line == 1 && after(line, "MATLAB 5.0 MAT-file"))
        return REFUSE(error, "%s: this is an older MAT-file; save it again with the option -v7.3",
                      r->name);
    TRY(take_comsol(r, line, error));
    take_opera(r, line);
    take_ansys(r, line);
    return take_g4beamline(r, line, error);
}

/* What is wrong with the text itself is left to its reader. */
larmor_status preface_read(preface *p, FILE *file, const char *name, larmor_error *error)
{
    reading r = {.found = p, .name = name};
    text_reader text;
    buffer raw = {0}, line = {0};
    larmor_status status = LARMOR_OK;
    *p = (preface){0};
    bool goes_on = file && text_open(&text, file, name, NULL) == LARMOR_OK;
    while (goes_on && status == LARMOR_OK && p->header.length == 0 && ++r.line < LINES_LOOKED_AT) {
        goes_on = text_read_line(&text, &raw, LONGEST_LINE, NULL) == LARMOR_OK && !text.ended;
        buffer_clear(&line);
        text_append_plain(&line, buffer_text(&raw), buffer_text(&raw) + raw.length);
        status = take_line(&r, buffer_text(&line), error);
    }
    p->lines = p->header.length > 0 ? r.line : 0;
    buffer_free(&raw);
    buffer_free(&line);
    buffer_free(&r.opera);
    buffer_free(&r.g4_remarks);
    if (file)
        rewind(file);
    return status;
}

void preface_free(preface *p)
{
    buffer_free(&p->header);
    buffer_free(&p->remarks);
}
