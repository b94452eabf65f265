#include "readers/coil_file.h"

#include "base/hash.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

typedef struct {
    coil_file *found;
    text_reader text;
    size_t first;       /* wire of the coil that is open */
    int64_t first_line; /* likewise */
    bool has_ended;
} reading;

#define COMPLAIN(r, format, ...)                                                                   \
    REFUSE(error, "%s:%" PRId64 ": " format, (r)->text.name, (r)->text.line, __VA_ARGS__)

static bool take_word(const char **at, const char *word)
{
    const bool found =
        strncasecmp(*at, word, strlen(word)) == 0 && !is_name_character((*at)[strlen(word)]);
    *at += found ? strlen(word) : 0;
    return found;
}

static bool take_number(const char **at, double *value)
{
    const char *next = *at + strspn(*at, " \t,");
    const double sign = *next == '-' ? -1 : 1;
    next += is_one_of(*next, "+-");
    if (!text_read_number(&next, '.', value) || !isfinite(*value) ||
        (*next && !is_one_of(*next, " \t,!+-")))
        return false;
    *value *= sign;
    *at = next;
    return true;
}

static double largest_difference(const double a[3], const double b[3])
{
    return fmax(fmax(fabs(a[0] - b[0]), fabs(a[1] - b[1])), fabs(a[2] - b[2]));
}

/* The last row is no wire, unless it is the only one. */
static larmor_status close_coil(reading *r, double group, larmor_error *error)
{
    const double printing = 1e-5; /* of the coil's distance from the origin */
    coil_file *c = r->found;
    wire *first = &c->wires[r->first], *last = &c->wires[c->count - 1];
    if (group < 1 || group > MAX_COIL_GROUPS || group != floor(group))
        return COMPLAIN(r, "a group's number is from 1 to %d, not %g", MAX_COIL_GROUPS, group);
    if (first == last && (!(last->from[0] > 0) || ++c->circles > MAX_CIRCLES))
        return COMPLAIN(
            r, "a coil of one row is a circle with the positive radius x, and there may be %d",
            MAX_CIRCLES);
    const double gap = largest_difference(first->from, last->from);
    if (gap > printing * largest_difference(first->from, (double[3]){0}))
        return COMPLAIN(r,
                        "the coil from line %" PRId64
                        " does not close: its last point is %.3g m from its first",
                        r->first_line, gap);
    last->is_circle = first == last;
    c->count -= first != last;
    for (wire *w = first; w < c->wires + c->count; w++) {
        memcpy(w->to, w + 1 < c->wires + c->count ? w[1].from : first->from, sizeof w->to);
        w->group = (int)group - 1;
    }
    c->groups = (int)fmax(c->groups, group);
    c->coils++;
    r->first = c->count;
    return LARMOR_OK;
}

static larmor_status take_row(reading *r, const char *at, larmor_error *error)
{
    coil_file *c = r->found;
    double row[5];
    int count = 0;
    for (; count < COUNT_OF(row) && take_number(&at, &row[count]); count++)
        c->checksum = hash_join(c->checksum, bits_of(row[count]));
    at += strspn(at, " \t,");
    if (count < 4 || (count == 4 && *at && *at != '!'))
        return COMPLAIN(
            r, "%s",
            "a row is x y z I, and a coil's last row also has its group's number and name");
    if (c->count == MAX_SEGMENTS)
        return COMPLAIN(r, "more segments than the limit of %d", MAX_SEGMENTS);
    wire *wires = array_grow(c->wires, &c->capacity, c->count + 1, sizeof *wires);
    if (!wires)
        return OUT_OF_MEMORY(error);
    r->first_line = c->count == r->first ? r->text.line : r->first_line;
    (c->wires = wires)[c->count++] = (wire){{row[0], row[1], row[2]}, .current = row[3]};
    return count == 5 ? close_coil(r, row[4], error) : LARMOR_OK;
}

/* Anything may stand before the line with the periods. */
static larmor_status take_line(reading *r, const char *at, larmor_error *error)
{
    const int most_periods = 1000;
    double periods;
    text_skip_spaces(&at);
    if (r->found->periods == 0 && take_word(&at, "periods")) {
        if (!take_number(&at, &periods) || periods < 1 || periods > most_periods ||
            periods != floor(periods))
            return COMPLAIN(r, "periods needs a whole number from 1 to %d", most_periods);
        r->found->checksum = (uint64_t)(r->found->periods = (int)periods);
        return LARMOR_OK;
    }
    if (r->found->periods == 0 || !*at || is_one_of(*at, "!#") || take_word(&at, "begin"))
        return LARMOR_OK;
    if (take_word(&at, "mirror")) {
        text_skip_spaces(&at);
        return take_word(&at, "NIL") || take_word(&at, "NUL") || take_word(&at, "NULL")
                   ? LARMOR_OK
                   : COMPLAIN(r, "%s", "only 'mirror NIL' is read; list all coils");
    }
    r->has_ended = take_word(&at, "end");
    return r->has_ended ? LARMOR_OK : take_row(r, at, error);
}

static larmor_status check_end(const reading *r, larmor_error *error)
{
    if (r->found->periods == 0)
        return COMPLAIN(r, "%s",
                        "there is no line 'periods N', so this is no MAKEGRID file of coils");
    if (r->first < r->found->count)
        return COMPLAIN(r,
                        "the coil from line %" PRId64
                        " does not close: no row with a group's number ends it%s",
                        r->first_line, r->has_ended ? "" : ", and the file may be cut short");
    if (!r->has_ended || r->found->coils == 0)
        return COMPLAIN(r, "%s",
                        r->has_ended ? "there are no coils"
                                     : "the line 'end' is missing, so the file may be cut short");
    return LARMOR_OK;
}

larmor_status coil_file_read(coil_file *c, FILE *file, const char *name, larmor_error *error)
{
    const size_t longest_line = 1 << 16;
    reading r = {.found = c};
    buffer line = {0};
    *c = (coil_file){0};
    larmor_status status = text_open(&r.text, file, name, error);
    while (status == LARMOR_OK && !r.has_ended &&
           (status = text_read_line(&r.text, &line, longest_line, error)) == LARMOR_OK &&
           !r.text.ended)
        status = take_line(&r, buffer_text(&line), error);
    status = status == LARMOR_OK ? check_end(&r, error) : status;
    text_close(&r.text);
    buffer_free(&line);
    return status;
}

void coil_file_free(coil_file *c)
{
    free(c->wires);
    *c = (coil_file){0};
}
