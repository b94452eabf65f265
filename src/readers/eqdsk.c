/* The format is a title that ends in the grid's sizes, 20 numbers, F, three other profiles, psi, q,
 * two counts, the boundary and the limiter. Writers keep to no columns, so this reads a stream of
 * numbers, in which the counts are told apart by having no decimal point. */
#include "readers/eqdsk.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "text/text.h"

enum { HEADER = 20, PROFILES = 5, LARGEST_SIZE = 100000 };

typedef struct {
    int line;
    bool whole;
} mark;

typedef struct {
    const char *name, *rest; /* the second is where the numbers end */
    double *values;
    mark *marks;
    size_t count, capacity, mark_capacity;
    int line;
} stream;

#define DIGITS "0123456789"

/* Fortran writes numbers without a gap between them, and a long exponent without its letter. */
static bool read_number(const char **at, double *value, bool *whole)
{
    const char *p = *at + is_one_of(**at, "+-"), *end = p + strspn(p, DIGITS);
    char text[128];
    *value = NAN;
    *whole = *end != '.';
    if (*p == '*' || strncasecmp(p, "nan", 3) == 0 || strncasecmp(p, "inf", 3) == 0) {
        *whole = false;
        *at = p + (*p == '*' ? strspn(p, "*") : strncasecmp(p, "infinity", 8) == 0 ? 8 : 3);
        return true;
    }
    end += *whole ? 0 : 1 + strspn(end + 1, DIGITS);
    const int length = (int)(end - p), letter = is_one_of(*end, "eEdD");
    const char *exponent = end + letter, *digits = exponent + is_one_of(*exponent, "+-");
    size_t count = strspn(digits, DIGITS);
    if (digits[count] == '.' && count > 2 && letter)
        count--;
    if (letter ? count > 0 : !*whole && digits > exponent && count == 3 && digits[count] != '.')
        end = digits + count;
    else if (letter)
        return false;
    else
        exponent = end;
    *whole &= !letter;
    const char *unsigned_text = text;
    if (end - p > 100)
        return false;
    snprintf(text, sizeof text, "%.*se%.*s", length, p, (int)(end - exponent), exponent);
    if (!text_read_number(&unsigned_text, '.', value))
        return false;
    *value = **at == '-' ? -*value : *value;
    *at = end;
    return true;
}

static larmor_status read_numbers(stream *s, const char *at, larmor_error *error)
{
    for (;;) {
        for (; is_one_of(*at, " \t\r\n,"); at++)
            s->line += *at == '\n' || (*at == '\r' && at[1] != '\n');
        double value;
        bool whole;
        s->rest = at;
        if (!read_number(&at, &value, &whole))
            return LARMOR_OK;
        double *values = array_grow(s->values, &s->capacity, s->count + 1, sizeof *values);
        s->values = values ? values : s->values;
        mark *marks = array_grow(s->marks, &s->mark_capacity, s->count + 1, sizeof *marks);
        s->marks = marks ? marks : s->marks;
        if (!values || !marks)
            return OUT_OF_MEMORY(error);
        values[s->count] = value;
        marks[s->count++] = (mark){s->line, whole};
    }
}

typedef struct {
    long nr, nz;
} sizes;

static size_t numbers_for(sizes n) { return (size_t)(HEADER + PROFILES * n.nr + n.nr * n.nz); }
static bool is_plausible(sizes n)
{
    return n.nr > 0 && n.nz > 0 && n.nr < LARGEST_SIZE && n.nz < LARGEST_SIZE;
}

static bool fits(const stream *s, sizes n)
{
    if (!is_plausible(n))
        return false;
    const size_t end = numbers_for(n);
    return s->count == end ||
           (s->count > end + 1 && s->marks[end].whole && s->marks[end + 1].whole);
}

/* Of the pairs of numbers that end the title, the last that fits what follows. Sizes of four digits
 * stand without a gap. */
static sizes sizes_in(const char *title, size_t length, const stream *s)
{
    long last[4] = {0};
    for (int found = 0; found < COUNT_OF(last);) {
        while (length > 0 && (unsigned char)title[length - 1] <= ' ')
            length--;
        size_t end = length;
        while (length > 0 && is_digit(title[length - 1]))
            length--;
        if (length == end)
            break;
        length = end - length > 5 ? end - 4 : length;
        for (size_t i = length; i < end; i++)
            last[found] = 10 * last[found] + title[i] - '0';
        found++;
    }
    sizes likeliest = {0};
    for (int i = 0; i + 1 < COUNT_OF(last); i++) {
        const sizes n = {last[i + 1], last[i]};
        if (fits(s, n))
            return n;
        likeliest = is_plausible(likeliest) ? likeliest : n;
    }
    return likeliest;
}

static larmor_status refuse_sizes(const stream *s, sizes n, larmor_error *error)
{
    if (!is_plausible(n))
        return REFUSE(
            error,
            "%s:1: this is no G-EQDSK file: its first line must end in the sizes of the grid",
            s->name);
    size_t found = 0;
    while (found < s->count && !(found >= HEADER && found + 1 < s->count && s->marks[found].whole &&
                                 s->marks[found + 1].whole))
        found++;
    if (found == s->count && *s->rest && found < numbers_for(n))
        return REFUSE(error, "%s:%d: '%.*s' is not a number; the file is damaged or cut short",
                      s->name, s->line, (int)fmin(20, (double)strcspn(s->rest, " \r\n")), s->rest);
    return REFUSE(
        error,
        "%s:%d: %s: a grid of %ld x %ld needs %zu numbers before the boundary, and there are %zu",
        s->name, s->count ? s->marks[found - (found == s->count)].line : 1,
        found == s->count && found <= numbers_for(n) + 1 ? "the file is cut short"
                                                         : "the header does not fit its arrays",
        n.nr, n.nz, numbers_for(n), found);
}

static larmor_status require_finite(const stream *s, size_t first, size_t count, const char *what,
                                    larmor_error *error)
{
    for (size_t i = first; i < first + count; i++)
        if (!isfinite(s->values[i]))
            return REFUSE(error, "%s:%d: a value of %s is not finite", s->name, s->marks[i].line,
                          what);
    return LARMOR_OK;
}

/* Whether so many points follow, before anything that is written as a count. */
static bool has_points(const stream *s, size_t first, double points)
{
    if (points < 0 || (double)first + 2 * points > (double)s->count)
        return false;
    for (size_t i = first; i < first + 2 * (size_t)points; i++)
        if (s->marks[i].whole && !s->marks[HEADER].whole)
            return false;
    return true;
}

static larmor_status read_polygons(eqdsk *e, const stream *s, size_t at, larmor_error *error)
{
    const double boundary = s->values[at], limiter = s->values[at + 1];
    if (!has_points(s, at + 2, boundary))
        return REFUSE(error,
                      "%s:%d: the file is cut short: fewer points follow than the boundary's %.0f",
                      s->name, s->marks[at].line, boundary);
    e->boundary = (polygon){(corner *)(s->values + at + 2), (int64_t)boundary};
    const size_t next = at + 2 + 2 * (size_t)boundary;
    e->short_limiter = !has_points(s, next, limiter);
    if (e->short_limiter && limiter > 2 && s->marks[s->count - 1].line == s->line && !*s->rest)
        return REFUSE(error, "%s:%d: the file is cut short within the limiter", s->name, s->line);
    e->limiter = (polygon){(corner *)(s->values + next), e->short_limiter ? 0 : (int64_t)limiter};
    return require_finite(s, at + 2, 2 * (size_t)(e->boundary.count + e->limiter.count),
                          "the boundary or the limiter", error);
}

static larmor_status interpret(eqdsk *e, const stream *s, sizes n, larmor_error *error)
{
    enum { WIDTH, HEIGHT, R_LEFT = 3, Z_MIDDLE, R_AXIS, Z_AXIS, PSI_AXIS, PSI_EDGE, CURRENT = 10 };
    if (!s->values || !fits(s, n))
        return refuse_sizes(s, n, error);
    const double *h = s->values;
    const size_t nr = (size_t)n.nr, psi = HEADER + 4 * nr, end = numbers_for(n);
    TRY(require_finite(s, 0, CURRENT + 1, "the header", error));
    TRY(require_finite(s, HEADER, nr, "FPOL", error));
    TRY(require_finite(s, psi, nr * (size_t)n.nz, "psi", error));
    *e = (eqdsk){.nr = (int)n.nr,
                 .nz = (int)n.nz,
                 .low = {h[R_LEFT], h[Z_MIDDLE] - h[HEIGHT] / 2},
                 .high = {h[R_LEFT] + h[WIDTH], h[Z_MIDDLE] + h[HEIGHT] / 2},
                 .axis = {h[R_AXIS], h[Z_AXIS]},
                 .psi_axis = h[PSI_AXIS],
                 .psi_edge = h[PSI_EDGE],
                 .current = h[CURRENT],
                 .F = h + HEADER,
                 .psi = h + psi,
                 .q = h + end - nr};
    const double largest = 1e9, smallest = 1e-9; /* metres */
    if (!(e->low.r >= 0 && h[WIDTH] > smallest * (1 + e->low.r) &&
          h[HEIGHT] > smallest * (1 + fabs(h[Z_MIDDLE])) && h[WIDTH] + h[HEIGHT] < largest))
        return REFUSE(error,
                      "%s:2: the grid, with R from %g to %g and Z from %g to %g, makes no sense",
                      s->name, e->low.r, e->high.r, e->low.z, e->high.z);
    if (!isnormal(e->psi_edge - e->psi_axis))
        return REFUSE(error, "%s:3: psi is the same at the axis and at the edge", s->name);
    return s->count > end ? read_polygons(e, s, end, error) : LARMOR_OK;
}

larmor_status eqdsk_parse(eqdsk *e, const buffer *content, const char *name, larmor_error *error)
{
    const char *text = buffer_text(content);
    size_t title = 0;
    while (title < content->length && !is_one_of(text[title], "\r\n"))
        title++;
    stream s = {.name = name, .line = 1};
    *e = (eqdsk){0};
    larmor_status status = read_numbers(&s, text + title, error);
    if (status == LARMOR_OK)
        status = interpret(e, &s, sizes_in(text, title, &s), error);
    e->numbers = s.values;
    free(s.marks);
    return status;
}

void eqdsk_free(eqdsk *e)
{
    free(e->numbers);
    *e = (eqdsk){0};
}

void eqdsk_turn_round(eqdsk *e)
{
    double *F = e->numbers + (e->F - e->numbers);
    for (int i = 0; i < e->nr; i++)
        F[i] = -F[i];
    e->current = -e->current;
}
