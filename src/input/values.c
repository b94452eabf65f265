/* Reading the value of each kind of key. */
#include "input/keys.h"
#include "input/paths.h"
#include "input/spans.h"
#include "input/species.h"
#include "input/tables.h"
#include "input/typed.h"
#include "text/suggest.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    const key_row *key;
    const char *text; /* as typed */
    char *word;       /* trimmed, and in plain characters */
    place start, where;
    names *known;
    larmor_error *error;
} reading;

#define COMPLAIN(r, ...) REFUSE_AT((r)->where, (r)->error, __VA_ARGS__)

static larmor_status read_formulas(const reading *r, int count, formula *f)
{
    const char *name = r->key->name;
    meaning m;
    /* A number that depends on the position is refused by its key's name. */
    TRY(names_parse(r->known, r->text, r->start, r->key->may_hold | HOLDS_POSITION, &m, r->error));
    *f = m.value;
    if (r->key == &key_table[KEY_ENERGY])
        r->known->input->names_electronvolt = m.in_electronvolts;
    if (!(r->key->may_hold & HOLDS_POSITION) &&
        (expr_holds(f->c, 3, VARIABLE_X, VARIABLE_X + 2) ||
         expr_holds(f->c, 3, VARIABLE_PSI, VARIABLE_IN_PLASMA)))
        return COMPLAIN(r, "%s must be constant%s; it cannot depend on x, y or z", name,
                        r->key->may_hold & HOLDS_DRAW ? " or drawn" : "");
    if (f->condition && r->key->kind == KIND_QUANTITY)
        *f = (formula){.count = 1, .c = {expr_indicator((condition){f->c[0]})}};
    if (f->condition != (r->key->kind == KIND_CONDITION || r->key->kind == KIND_END))
        return f->condition
                   ? COMPLAIN(r, "%s cannot be a comparison", name)
                   : COMPLAIN(r, "%s must be a comparison, such as z^2 > 4 or x < 0", name);
    if (f->count == count || (r->key->kind == KIND_SPREAD && f->count == 1))
        return LARMOR_OK;
    if (count == 1)
        return COMPLAIN(r,
                        "%s takes one value, but has %d with commas between them (the decimal "
                        "mark is a point)",
                        name, f->count);
    return COMPLAIN(r, "%s needs %s components with commas between them, but has %d%s", name,
                    r->key->kind == KIND_SPREAD ? "one or three" : "three", f->count,
                    f->count == 1 ? "" : " (the decimal mark is a point)");
}

larmor_status value_check(const key_row *key, double value, larmor_error *error)
{
    if (!isfinite(value))
        return REFUSE(error, "%s is not finite", key->name);
    if (key->range == NOT_ZERO && value == 0)
        return REFUSE(error, "%s cannot be 0", key->name);
    if (key->range > NOT_ZERO && (value < 0 || (value == 0 && key->range != NOT_NEGATIVE)))
        return REFUSE(error, "%s must be %s, not %g", key->name,
                      key->range == NOT_NEGATIVE ? "0 or more" : "positive", value);
    return LARMOR_OK;
}

/* Numbers that hold a scanned name are worked out and checked point by point. */
static larmor_status read_numbers(const reading *r, int count, double *values)
{
    if (r->key->range == POSITIVE_OR_INF &&
        (strcasecmp(r->word, "inf") == 0 || strcasecmp(r->word, "infinity") == 0)) {
        *values = INFINITY;
        return LARMOR_OK;
    }
    formula f;
    TRY(read_formulas(r, count, &f));
    if (expr_holds(f.c, count, VARIABLE_PARAMETER, VARIABLE_END)) {
        memcpy(r->known->input->varying[r->key - key_table].c, f.c, (size_t)count * sizeof *f.c);
        return LARMOR_OK;
    }
    for (int i = 0; i < count; i++) {
        values[i] = expr_node_of(f.c[i]).value;
        if (!expr_is_constant(f.c[i])) {
            TRY(tables_prepare(r->known->input, &f.c[i], 1, r->error));
            values[i] = expr_evaluate(f.c[i], NULL);
        }
        if (value_check(r->key, values[i], r->error) != LARMOR_OK) {
            place_prefix(r->where, r->error);
            return LARMOR_BAD_INPUT;
        }
    }
    return LARMOR_OK;
}

/* Digits are read exactly; a formula is exact only as far as a double is. */
static larmor_status read_whole(const reading *r, uint64_t most, uint64_t *whole)
{
    const char *name = r->key->name,
               *digits = r->word + (r->key->kind == KIND_SEED && *r->word == '-');
    bool too_large;
    if (*digits && strspn(digits, "0123456789") == strlen(digits) && strspn(digits, "0") == 0) {
        errno = 0;
        *whole = strtoull(r->word, NULL, 10);
        too_large = errno == ERANGE || *whole > most;
    } else {
        double value = 0;
        TRY(read_numbers(r, 1, &value));
        if (fabs(value - round(value)) > fmin(0.01, 1e-14 * fabs(value)))
            return COMPLAIN(r, "%s must be a whole number, not %.15g", name, value);
        too_large = fabs(value) > (double)most;
        if (!too_large && fabs(value) >= 0x1p53)
            return COMPLAIN(r, "%s is too large for a formula to be exact; write its digits", name);
        *whole = too_large ? 0 : (uint64_t)llround(value);
    }
    return too_large ? COMPLAIN(r, "%s can be at most %llu", name, (unsigned long long)most)
                     : LARMOR_OK;
}

static larmor_status look_up_word(const reading *r, const char *word, const char *what,
                                  name_list *list, int *row)
{
    suggestion s = {.typed = word};
    for (*row = 0; list(*row); ++*row) {
        if (is_same_name(list(*row), word))
            return LARMOR_OK;
        suggestion_offer(&s, list(*row));
    }
    for (int k = 0; r->key->kind == KIND_METHODS && k < r->known->input->typed_count; k++)
        suggestion_offer(&s, r->known->input->typed[k].name);
    buffer known = {0};
    for (int i = 0; list(i); i++)
        buffer_print(&known, "%s%s", i ? ", " : "; choose from ", list(i));
    larmor_status status = COMPLAIN(r, "unknown %s '%.60s'%s", what, word,
                                    s.best ? suggestion_advice(&s).text : buffer_text(&known));
    buffer_free(&known);
    return status;
}

/* Cuts the next word off a list, and points errors at it. `rest` is NULL at first. */
static char *next_word(reading *r, char **rest)
{
    char *word = strtok_r(*rest ? NULL : r->word, ", ()[]", rest);
    const char *typed = word ? strstr(r->text, word) : NULL;
    if (typed)
        r->where = place_within(r->start, r->text, typed);
    return word;
}

static larmor_status read_methods(reading *r, name_list *known, method_list *list)
{
    list->count = 0;
    for (char *rest = NULL, *word; (word = next_word(r, &rest));) {
        int row = FIRST_TYPED_ROW + typed_find(r->known->input, word);
        if (row < FIRST_TYPED_ROW)
            TRY(look_up_word(r, word, "method", known, &row));
        for (int i = 0; i < list->count; i++)
            if (list->rows[i] == row)
                return COMPLAIN(r, "the method '%s' is listed twice", word);
        if (list->count + 1 == INPUT_MAX_METHODS) /* compare_with may add one */
            return COMPLAIN(r, "more methods than the limit of %d", INPUT_MAX_METHODS - 1);
        list->rows[list->count++] = row;
    }
    return list->count ? LARMOR_OK : COMPLAIN(r, "%s lists no method", r->key->name);
}

static larmor_status read_doubts(reading *r, name_list *known, uint64_t *bits)
{
    for (char *rest = NULL, *word; (word = next_word(r, &rest));) {
        int row;
        TRY(look_up_word(r, word, "doubt", known, &row));
        *bits |= (uint64_t)1 << row;
    }
    return LARMOR_OK;
}

static larmor_status read_choice(const reading *r, int *value)
{
    static const char *const flags[] = {"no", "yes", "false", "true", "off", "on", "0", "1"};
    const char *word = strcasecmp(r->word, "center") == 0             ? "centre"
                       : strcasecmp(r->word, "counterclockwise") == 0 ? "anticlockwise"
                                                                      : r->word;
    bool flag = r->key->kind == KIND_FLAG;
    const char *const *choices = flag ? flags : r->key->choices;
    for (int i = 0; i < (flag ? COUNT_OF(flags) : COUNT_OF(r->key->choices)); i++)
        if (choices[i] && strcasecmp(choices[i], word) == 0) {
            *value = flag ? i % 2 : i;
            return LARMOR_OK;
        }
    if (!flag && choices[2])
        return COMPLAIN(r, "%s is '%s', '%s' or '%s', not '%.60s'", r->key->name, choices[0],
                        choices[1], choices[2], r->word);
    return COMPLAIN(r, "%s is '%s' or '%s', not '%.60s'", r->key->name, choices[0], choices[1],
                    r->word);
}

static larmor_status read_path(const reading *r, char **path)
{
    *path = path_trimmed(r->text, r->text + strlen(r->text));
    if (*path && strchr(*path, '\n'))
        return COMPLAIN(r, "the file's name runs on into the next line; put it in quotes");
    return *path ? LARMOR_OK : OUT_OF_MEMORY(r->error);
}

static larmor_status read_quantity(const reading *r, quantity *q)
{
    const larmor_input *input = r->known->input;
    formula f;
    TRY(read_formulas(r, 1, &f));
    *q = (quantity){.where = r->where, .formula = f.c[0]};
    snprintf(q->name, sizeof q->name, "%s", r->key->name);
    snprintf(q->text, sizeof q->text, "%s", strlen(r->word) < sizeof q->text ? r->word : q->name);
    q->meaning = meaning_of_formula(input, f.c[0]);
    return LARMOR_OK;
}

static larmor_status read_list(const reading *r, number_list *list)
{
    const key_row one = {.name = r->key->name, .kind = KIND_NUMBER};
    const ini_entry entry = {.value = (char *)r->text, .value_place = r->start};
    span whole = {r->text, r->text + strlen(r->text)}, parts[LONGEST_LIST];
    list->count = span_split(whole, parts, 1);
    const span within = list->count == 1 ? span_within_brackets(whole) : whole;
    list->count =
        span_split(span_split(within, parts, 1) > 1 ? within : whole, parts, LONGEST_LIST);
    if (list->count > LONGEST_LIST)
        return COMPLAIN(r, "%s has more numbers than the limit of %d", one.name, LONGEST_LIST);
    for (int i = 0; i < list->count; i++)
        TRY(span_read(&list->values[i], &one, parts[i], &entry, r->known, r->error));
    return LARMOR_OK;
}

static larmor_status read_by_kind(reading *r, vocabulary words, void *value)
{
    formula f;
    int count = r->key->kind == KIND_FIELD ? 3 : 1;
    switch (r->key->kind) {
    case KIND_NUMBER: return read_numbers(r, 1, value);
    case KIND_VECTOR:
    case KIND_SPREAD: return read_numbers(r, 3, value);
    case KIND_COUNT: return read_whole(r, INPUT_MAX_COUNT, value);
    case KIND_SEED: return read_whole(r, UINT64_MAX, value);
    case KIND_CHOICE:
    case KIND_FLAG: return read_choice(r, value);
    case KIND_GENERATOR: return look_up_word(r, r->word, "generator", words.generators, value);
    case KIND_METHODS: return read_methods(r, words.methods, value);
    case KIND_DOUBTS: return read_doubts(r, words.doubts, value);
    case KIND_SPECIES: return look_up_word(r, r->word, "species", species_name, value);
    case KIND_END:
    case KIND_QUANTITY: return read_quantity(r, value);
    case KIND_LIST: return read_list(r, value);
    case KIND_PATH: return read_path(r, value);
    case KIND_DURATION:
        if (larmor_parse_duration(r->word, value, r->error) == LARMOR_OK)
            return LARMOR_OK;
        place_prefix(r->where, r->error);
        return LARMOR_BAD_INPUT;
    default:
        if (r->key->kind == KIND_CONDITION && strcasecmp(r->word, "never") == 0)
            return LARMOR_OK;
        TRY(read_formulas(r, count, &f));
        for (int i = 0; i < count && r->key->may_hold & HOLDS_DRAW; i++)
            if (expr_is_constant(f.c[i]) && !isfinite(expr_node_of(f.c[i]).value))
                return COMPLAIN(r, "%s is not finite", r->key->name);
        memcpy(value, f.c, (size_t)count * sizeof *f.c);
        return LARMOR_OK;
    }
}

static larmor_status read_value(void *value, const key_row *key, const char *text, place where,
                                names *known, vocabulary words, larmor_error *error)
{
    const char *first = text;
    text_skip_spaces(&first);
    buffer word = {0};
    text_append_plain(&word, first, first + strlen(first));
    reading r = {.key = key,
                 .text = text,
                 .word = buffer_take(&word),
                 .start = where,
                 .where = place_within(where, text, first),
                 .known = known,
                 .error = error};
    if (!r.word)
        return OUT_OF_MEMORY(error);
    larmor_status status =
        *r.word ? read_by_kind(&r, words, value) : COMPLAIN(&r, "%s has no value", key->name);
    free(r.word);
    return status;
}

larmor_status value_read(larmor_input *input, const key_row *key, const char *text, place where,
                         names *known, vocabulary words, larmor_error *error)
{
    return read_value((char *)input + key->offset, key, text, where, known, words, error);
}

static const char *no_names(int row)
{
    (void)row;
    return NULL;
}

larmor_status value_read_into(void *value, const key_row *key, const char *text, place where,
                              names *known, larmor_error *error)
{
    return read_value(value, key, text, where, known,
                      (vocabulary){.methods = no_names, .generators = no_names, .doubts = no_names},
                      error);
}
