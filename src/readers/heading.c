#include "readers/heading.h"

#include <string.h>
#include <strings.h>

/* Whether `text` is one of the words, which have a space after each. */
static bool is_among(const char *text, const char *words)
{
    for (size_t length = strlen(text); *words; words += strcspn(words, " ") + 1)
        if (strcspn(words, " ") == length && strncasecmp(words, text, length) == 0)
            return true;
    return false;
}

bool is_unit(const char *text)
{
    return !*text || is_one_of(*text, "([") || strchr(text, '/') || strstr(text, "s-1") ||
           strstr(text, "s^-1") ||
           is_among(
               text,
               "- m cm mm km um nm au re s ms mps kmps cmps rad deg ev kev mev gev j t g v kg c ");
}

/* Prose has long words, and short ones that are English. */
bool looks_like_quantity(const char *name)
{
    return is_among(name, "phi theta psi rho zeta energy pitch ekin gamma vphi vtheta vpar vperp "
                          "ppar pperp pphi mass charge weight time radius lat lon alt speed ") ||
           (strlen(name) <= 2 && !is_digit(*name) &&
            !is_among(name, "a an as at be by if in is it no of on or to we ")) ||
           (!is_digit(*name) && strpbrk(name, "_0123456789"));
}

/* Of the text within a bracket that has opened. */
static int length_inside(const char *text)
{
    int length = 0;
    for (int depth = 1; text[length]; length++)
        if ((depth += is_one_of(text[length], "([") - is_one_of(text[length], ")]")) == 0)
            break;
    return length;
}

/* "V_x (m/s)" and "vx/m s-1" have a unit, and in "real(Ez) (V/m)" it is the last bracket. COMSOL
 * adds the parameters of a sweep, as in "mf.Bz (T) @ t=0". */
static column_heading heading_of(const char *text)
{
    column_heading h;
    const char *end = text + strcspn(text, "@"), *open = text + strcspn(text, "([/@");
    int length = (int)(open - text);
    for (const char *at = open; at < end; at++)
        if (is_one_of(*at, "([") && *open != '/') {
            open = at;
            at += length_inside(at + 1);
        }
    const char *unit = open + (open < end);
    while (length > 0 && text[length - 1] == ' ')
        length--;
    snprintf(h.name, sizeof h.name, "%.*s", length, text);
    snprintf(h.unit, sizeof h.unit, "%.*s", open < end ? length_inside(unit) : 0, unit);
    return h;
}

static int brackets_open_in(cell c)
{
    int depth = 0;
    for (const char *at = c.start; at < c.end; at++)
        depth += is_one_of(*at, "([") - is_one_of(*at, ")]");
    return depth;
}

static bool cell_has(cell c, char character)
{
    return memchr(c.start, character, (size_t)(c.end - c.start)) != NULL;
}

/* Whether the next part belongs to the heading so far. After an @, a new heading is known by its
 * own unit or @. */
static bool goes_on(cell so_far, const cell *next, const cell *end, char delimiter)
{
    if (brackets_open_in(so_far) > 0)
        return brackets_open_in((cell){so_far.start, end[-1].end}) == 0;
    if (delimiter != ' ')
        return cell_has(so_far, '@') && cell_has(*next, '=') && !cell_has(*next, '@');
    if (is_one_of(*next->start, "([@"))
        return true;
    return cell_has(so_far, '@') &&
           (cell_has(*next, '=') ||
            (brackets_open_in(*next) == 0 && !(next + 1 < end && is_one_of(*next[1].start, "(@"))));
}

int headings_of(const char *line, char delimiter, cells *scratch, column_heading *headings)
{
    line_split(line, delimiter, scratch);
    const cell *end = scratch->items + scratch->count;
    int count = 0;
    for (const cell *part = scratch->items; part < end;) {
        char text[CELL_SIZE];
        cell whole = *part++;
        while (part < end && whole.end - whole.start < CELL_SIZE &&
               goes_on(whole, part, end, delimiter))
            whole.end = part++->end;
        headings[count++] = heading_of(cell_text(whole, text));
    }
    return count;
}
