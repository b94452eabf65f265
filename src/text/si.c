#include "text/si.h"

#include "base/constants.h"
#include "text/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Each word has a space after it. Symbols heed letter case, and names do not. */
typedef struct {
    const char *symbols, *names;
    double size;
} spelling;

static const spelling units[] = {
    {"m s T V A Wb N J K W Pa Hz C Vs As Tm rad ",
     "meter metre second sec tesla volt ampere amp weber newton joule kelvin watt pascal hertz "
     "coulomb radian mps ",
     1},
    {"G Gs ", "gauss ", 1e-4},
    {"eV ", "electronvolt ", ELEMENTARY_CHARGE},
    {"Oe ", "oersted ", 1000 / (4 * M_PI)},
    {"\u00b0 ", "deg degree degrees_east degrees_north ", M_PI / 180},
    {"in ", "inch inches ", 0.0254},
    {"ft ", "foot feet ", 0.3048},
    {"", "micron ", 1e-6},
    {"min ", "minute ", 60},
    {"h ", "hour ", 3600},
    {"d ", "day ", 86400},
    /* Some programs write capitals only. */
    {"M kg ", "", 1},
    {"CM ", "", 1e-2},
    {"MM ", "", 1e-3}};

static const spelling prefixes[] = {{"", "", 1},
                                    {"p ", "pico ", 1e-12},
                                    {"n ", "nano ", 1e-9},
                                    {"u \u03bc ", "micro ", 1e-6},
                                    {"m ", "milli ", 1e-3},
                                    {"c ", "centi ", 1e-2},
                                    {"d ", "deci ", 1e-1},
                                    {"k K ", "kilo ", 1e3},
                                    {"M ", "mega ", 1e6},
                                    {"G ", "giga ", 1e9}};

typedef int comparison(const char *a, const char *b, size_t length);

static bool is_listed(const char *word, size_t length, const char *list, comparison *compare)
{
    for (; *list; list += strcspn(list, " ") + 1)
        if (strcspn(list, " ") == length && compare(list, word, length) == 0)
            return true;
    return false;
}

/* The first `cut` bytes are the prefix. A name may be in the plural. */
static bool spells(const char *word, size_t cut, const spelling *prefix, const spelling *base)
{
    const size_t rest = strlen(word) - cut;
    const bool is_bare = cut == 0 && prefix == prefixes,
               is_plural = rest > 1 && is_one_of(word[cut + rest - 1], "sS");
    if ((is_bare || is_listed(word, cut, prefix->symbols, strncmp)) &&
        is_listed(word + cut, rest, base->symbols, strncmp))
        return true;
    return (is_bare || is_listed(word, cut, prefix->names, strncasecmp)) &&
           (is_listed(word + cut, rest, base->names, strncasecmp) ||
            is_listed(word + cut, rest - is_plural, base->names, strncasecmp));
}

static double size_of_word(const char *word)
{
    for (size_t cut = 0; cut < strlen(word); cut++)
        for (const spelling *prefix = prefixes; prefix < prefixes + COUNT_OF(prefixes); prefix++)
            for (const spelling *base = units; base < units + COUNT_OF(units); base++)
                if (spells(word, cut, prefix, base))
                    return prefix->size * base->size;
    return NAN;
}

/* As in m^2, m**2, m2, s-1 and s^(-1), or in raised figures. */
static double read_power(const char **at)
{
    double sign = 1, power = 1;
    const char *p = *at + (strncmp(*at, "**", 2) == 0 ? 2 : **at == '^');
    const bool opens = p > *at && is_one_of(*p, "({");
    p += opens;
    if (text_peek(p) == '-' || text_peek(p) == 0x207b)
        sign = text_next(&p) ? -1 : 1;
    const int32_t figure = text_peek(p);
    if (figure == 0xb9 || figure == 0xb2 || figure == 0xb3)
        power = text_next(&p) == 0xb9 ? 1 : figure - 0xb0;
    else if (!text_read_number(&p, '\1', &power))
        return 1;
    *at = p + (opens && *p);
    return sign * power;
}

/* Factors up to a closing bracket or the end. A stroke divides by the next one alone. */
static double read_product(const char **at)
{
    double size = 1;
    while (!isnan(size)) {
        while (is_one_of(text_peek(*at), " *."))
            text_next(at);
        if (!text_peek(*at) || text_peek(*at) == ')' || strncmp(*at, "since ", 6) == 0)
            break;
        const bool divides = text_peek(*at) == '/' && text_next(at);
        double factor = NAN;
        buffer word = {0};
        text_skip_spaces(at);
        if (**at == '(') {
            ++*at;
            factor = read_product(at);
            *at += **at == ')';
        } else if (!text_read_number(at, '.', &factor)) {
            for (int32_t c; ((c = text_peek(*at)) == 0xb0 || is_name_character(c)) && !is_digit(c);)
                text_append(&word, text_next(at));
            factor = size_of_word(buffer_text(&word));
        }
        buffer_free(&word);
        factor = isnan(factor) ? NAN : pow(factor, read_power(at));
        size = divides ? size / factor : size * factor;
    }
    return size;
}

double size_in_si(const char *unit)
{
    if (is_listed(unit, strlen(unit),
                  "- none dimensionless unitless normalized normalised a.u. si ", strncasecmp))
        return 1;
    const double size = read_product(&unit), rounding = 1e-14;
    return *unit == ')' || !isnormal(size) ? NAN : fabs(size - 1) < rounding ? 1 : size;
}
