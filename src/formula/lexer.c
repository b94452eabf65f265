#include "formula/lexer.h"

#include <string.h>
#include <strings.h>

static int superscript_digit(int32_t c)
{
    static const int32_t digits[] = {0x2070, 0xb9,   0xb2,   0xb3,   0x2074,
                                     0x2075, 0x2076, 0x2077, 0x2078, 0x2079};
    for (int i = 0; i < COUNT_OF(digits); i++)
        if (c == digits[i])
            return i;
    return -1;
}

static bool read_superscript(const char **at, double *value)
{
    const int32_t raised_minus = 0x207b;
    const char *p = *at;
    bool negative = text_peek(p) == raised_minus;
    if (negative)
        text_next(&p);
    if (superscript_digit(text_peek(p)) < 0)
        return false;
    for (*value = 0; superscript_digit(text_peek(p)) >= 0;)
        *value = 10 * *value + superscript_digit(text_next(&p));
    *value *= negative ? -1 : 1;
    *at = p;
    return true;
}

static void read_name(token *t)
{
    /* The buffer never has to grow: reading stops before it is full. */
    buffer name = {.text = t->name, .capacity = sizeof t->name};
    while (is_name_character(text_peek(t->end)) && name.length <= NAME_MAX_BYTES)
        text_append(&name, text_next(&t->end));
    t->kind = strcasecmp(t->name, "and") == 0   ? '&'
              : strcasecmp(t->name, "or") == 0  ? '|'
              : strcasecmp(t->name, "not") == 0 ? '!'
                                                : TOKEN_NAME;
}

static void read_operator(token *t)
{
    static const struct {
        int32_t first, second, kind;
    } forms[] = {{'*', '*', '^'},
                 {'&', '&', '&'},
                 {'|', '|', '|'},
                 {'<', '=', TOKEN_AT_MOST},
                 {'>', '=', TOKEN_AT_LEAST},
                 {0x2264, 0, TOKEN_AT_MOST},
                 {0x2265, 0, TOKEN_AT_LEAST}};
    t->kind = text_next(&t->end);
    for (int i = 0; i < COUNT_OF(forms); i++)
        if (t->kind == forms[i].first &&
            (!forms[i].second || text_peek(t->end) == forms[i].second)) {
            t->kind = forms[i].kind;
            if (forms[i].second)
                text_next(&t->end);
            return;
        }
}

token token_at(const char *text)
{
    text_skip_spaces(&text);
    token t = {.start = text, .end = text};
    if (text_read_number(&t.end, '.', &t.number))
        t.kind = TOKEN_NUMBER;
    else if (read_superscript(&t.end, &t.number))
        t.kind = TOKEN_SUPERSCRIPT;
    else if (is_name_character(text_peek(text)))
        read_name(&t);
    else
        read_operator(&t);
    return t;
}
