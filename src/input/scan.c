#include "input/scan.h"

#include "input/spans.h"
#include "input/tables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static larmor_status make_room(scan_axis *a, const ini_entry *entry, int64_t points_so_far,
                               larmor_error *error)
{
    if ((double)a->count * (double)points_so_far > MAX_POINTS)
        return REFUSE_AT(
            entry->key_place, error,
            "with the %lld values of '%s' the scan has %.0f points, and the limit is %d",
            (long long)a->count, a->name, (double)a->count * (double)points_so_far, MAX_POINTS);
    a->values = calloc((size_t)a->count, sizeof *a->values);
    return a->values ? LARMOR_OK : OUT_OF_MEMORY(error);
}

/* As NumPy has them: both ends are exact. */
static larmor_status read_range(scan_axis *a, bool geometric, span text, const ini_entry *entry,
                                names *known, larmor_error *error)
{
    span parts[3];
    double ends[2];
    const key_row keys[] = {
        {.name = "the first value", .kind = KIND_NUMBER},
        {.name = "the last value", .kind = KIND_NUMBER},
        {.name = "the number of values", .kind = KIND_COUNT, .range = POSITIVE}};
    void *const values[] = {&ends[0], &ends[1], &a->count};
    const span inside = span_within_brackets(text);
    if (inside.start == text.start || span_split(inside, parts, 3) != 3)
        return REFUSE_AT(entry->value_place, error,
                         "a range is %sspace(first, last, count), and stands alone",
                         geometric ? "geom" : "lin");
    for (int i = 0; i < 3; i++)
        TRY(span_read(values[i], &keys[i], parts[i], entry, known, error));
    if (geometric && !(ends[0] != 0 && ends[1] / ends[0] > 0))
        return REFUSE_AT(entry->value_place, error,
                         "the ends of geomspace must have the same sign, and not be 0");
    TRY(make_room(a, entry, known->input->scan.points, error));
    const double first = geometric ? log10(fabs(ends[0])) : ends[0],
                 each = ((geometric ? log10(fabs(ends[1])) : ends[1]) - first) /
                        (double)(a->count - 1);
    for (int64_t i = 0; i < a->count; i++) {
        const double value = (double)i * each + first;
        a->values[i] = i == 0              ? ends[0]
                       : i == a->count - 1 ? ends[1]
                       : geometric         ? copysign(pow(10, value), ends[0])
                                           : value;
    }
    return a->count < 3 || isfinite(each)
               ? LARMOR_OK
               : REFUSE_AT(entry->value_place, error, "the range is too wide for a double");
}

/* The list may stand in brackets. Its parts are found one by one, so that a long one is quick. */
static larmor_status read_list(scan_axis *a, span text, const ini_entry *entry, names *known,
                               larmor_error *error)
{
    const key_row key = {.name = a->name, .kind = KIND_NUMBER};
    if (span_split(text, NULL, 0) == 1 && span_split(span_within_brackets(text), NULL, 0) > 1)
        text = span_within_brackets(text);
    a->count = span_split(text, NULL, 0);
    TRY(make_room(a, entry, known->input->scan.points, error));
    span *parts = calloc((size_t)a->count, sizeof *parts);
    larmor_status status = parts ? LARMOR_OK : OUT_OF_MEMORY(error);
    span_split(text, parts, parts ? (int)a->count : 0);
    ini_entry rest = *entry;
    for (int64_t i = 0; parts && status == LARMOR_OK && i < a->count; i++) {
        rest.value_place = place_within(rest.value_place, rest.value, parts[i].start);
        rest.value += parts[i].start - rest.value;
        status = span_read(&a->values[i], &key, parts[i], &rest, known, error);
    }
    free(parts);
    return status;
}

static bool skip_word(span *text, const char *word)
{
    const char *start = text->start;
    text_skip_spaces(&start);
    if (strncasecmp(start, word, strlen(word)) != 0)
        return false;
    const char *after = start + strlen(word);
    text_skip_spaces(&after);
    text->start = *after == '(' ? after : text->start;
    return *after == '(';
}

larmor_status scan_read(larmor_input *input, const ini *file, names *known, larmor_error *error)
{
    scan *s = &input->scan;
    s->points = 1;
    EACH_ENTRY(entry, file, "scan") {
        scan_axis *a = &s->axes[s->rank++];
        span text = {entry->value, entry->value + strlen(entry->value)};
        snprintf(a->name, sizeof a->name, "%s", entry->key);
        const bool geometric = skip_word(&text, "geomspace");
        TRY(geometric || skip_word(&text, "linspace")
                ? read_range(a, geometric, text, entry, known, error)
                : read_list(a, text, entry, known, error));
        s->points *= a->count;
    }
    input->parameter_count = s->rank;
    return LARMOR_OK;
}

void scan_values(const scan *s, int64_t point, double values[MAX_SCANNED])
{
    for (int k = s->rank - 1; k >= 0; point /= s->axes[k--].count)
        values[k] = s->axes[k].values[point % s->axes[k].count];
}

void scan_describe(const scan *s, int64_t point, buffer *to)
{
    double values[MAX_SCANNED];
    scan_values(s, point, values);
    for (int k = 0; k < s->rank; k++)
        buffer_print(to, "%s%s = %.6g", k ? ", " : "", s->axes[k].name, values[k]);
}

const char *scan_difference(const scan *earlier, const scan *later)
{
    for (int k = 0; k < earlier->rank || k < later->rank; k++) {
        const scan_axis *a = &earlier->axes[k], *b = &later->axes[k];
        if (strcmp(a->name, b->name) != 0 || a->count != b->count ||
            memcmp(a->values, b->values, (size_t)a->count * sizeof *a->values) != 0)
            return k < earlier->rank ? a->name : b->name;
    }
    return NULL;
}

/* The numbers that vary: the formula, the member and the key of each. */
enum { MAX_VARYING = 3 * KEY_COUNT };
typedef struct {
    int count;
    expr formulas[MAX_VARYING];
    double *members[MAX_VARYING];
    input_key keys[MAX_VARYING];
} varying_numbers;

static void list_varying(larmor_input *input, varying_numbers *v)
{
    v->count = 0;
    for (input_key key = 0; key < KEY_COUNT; key++)
        for (int i = 0; i < 3 && input->varying[key].c[i].graph; i++) {
            v->formulas[v->count] = input->varying[key].c[i];
            v->members[v->count] = (key == KEY_POSITION || key == KEY_VELOCITY
                                        ? input->centre[key == KEY_VELOCITY]
                                        : (double *)((char *)input + key_table[key].offset)) +
                                   i;
            v->keys[v->count++] = key;
        }
}

larmor_status scan_work_out(larmor_input *input, larmor_error *error)
{
    const vec3 centre[] = {input->position, input->velocity};
    for (int k = 0; k < 2 && !input_has_start_formulas(input); k++) {
        for (int i = 0; i < 3; i++)
            input->centre[k][i] = expr_node_of(centre[k].c[i]).value;
        if (expr_holds(centre[k].c, 3, VARIABLE_PARAMETER, VARIABLE_END))
            input->varying[k ? KEY_VELOCITY : KEY_POSITION] = centre[k];
    }
    scan *s = &input->scan;
    varying_numbers v;
    list_varying(input, &v);
    if (v.count == 0)
        return LARMOR_OK;

    s->numbers = calloc((size_t)(s->points * v.count), sizeof *s->numbers);
    larmor_status status =
        s->numbers ? tables_prepare(input, v.formulas, v.count, error) : OUT_OF_MEMORY(error);
    expr places[MAX_SCANNED];
    for (int k = 0; status == LARMOR_OK && k < s->rank; k++)
        places[k] = expr_variable(input->graph, k);
    if (status == LARMOR_OK)
        expr_substitute(v.formulas, v.count, VARIABLE_PARAMETER, s->rank, places);
    if (status == LARMOR_OK)
        expr_write_out(v.formulas, v.count);
    for (int i = 0; status == LARMOR_OK && i < v.count; i++) {
        formula_walk walk = walk_of(v.formulas[i]);
        for (int64_t point = 0; point < s->points; point++) {
            double values[MAX_SCANNED];
            scan_values(s, point, values);
            s->numbers[point * v.count + i] = walk_value(&walk, values);
        }
        walk_free(&walk);
    }

    return status;
}

larmor_status scan_move_to(larmor_input *input, int64_t point, larmor_error *error)
{
    varying_numbers v;
    list_varying(input, &v);
    input->scan.current = point;
    for (int i = 0; i < v.count; i++)
        *v.members[i] = input->scan.numbers[point * v.count + i];
    for (int i = 0; i < v.count; i++)
        TRY(input_blame(input, v.keys[i], value_check(&key_table[v.keys[i]], *v.members[i], error),
                        error));
    return LARMOR_OK;
}
