/* [observe], [histograms] and [ends]. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "input/keys.h"
#include "input/spans.h"

static larmor_status read_observed(larmor_input *input, const ini *file, const ini_entry *entry,
                                   names *known, larmor_error *error)
{
    TRY(names_check(file, entry, USER_NAME_SIZE - 1, error));
    if (input->observed_count == MAX_OBSERVED)
        return REFUSE_AT(entry->key_place, error, "more observed quantities than the limit of %d",
                         MAX_OBSERVED);
    quantity *q = &input->observed[input->observed_count];
    const key_row key = {.name = entry->key, .kind = KIND_QUANTITY, .may_hold = IN_MEASURE};
    TRY(value_read_into(q, &key, entry->value, entry->value_place, known, error));
    TRY(names_parse(known, entry->value, entry->value_place, IN_MEASURE,
                    &known->observed[input->observed_count], error));
    q->where = entry->key_place;
    input->observed_count++;
    return LARMOR_OK;
}

enum { AXIS_PARTS = 4 };

static larmor_status read_axis(histogram *h, span text, const ini_entry *entry, names *known,
                               larmor_error *error)
{
    span parts[AXIS_PARTS];
    bin_range *range = &h->ranges[h->rank];
    const key_row keys[] = {{.name = entry->key, .kind = KIND_QUANTITY, .may_hold = IN_MEASURE},
                            {.name = "the low end", .kind = KIND_NUMBER},
                            {.name = "the high end", .kind = KIND_NUMBER},
                            {.name = "the number of bins", .kind = KIND_COUNT, .range = POSITIVE}};
    void *const values[] = {&h->quantities[h->rank++], &range->low, &range->high, &range->bins};
    if (span_split(text, parts, AXIS_PARTS) != AXIS_PARTS)
        return REFUSE_AT(
            entry->value_place, error,
            "a histogram is 'formula, low, high, bins', or two of these, each in brackets");
    for (int i = 0; i < AXIS_PARTS; i++)
        TRY(span_read(values[i], &keys[i], parts[i], entry, known, error));
    const double width = (range->high - range->low) / (double)range->bins;
    if (range->bins <= MAX_BINS &&
        (!isnormal(width) || width < 1e-15 * fmax(fabs(range->low), fabs(range->high))))
        return REFUSE_AT(entry->value_place, error,
                         "the range from %g to %g has no room for %" PRId64
                         " bins; the high end must be above the low one",
                         range->low, range->high, range->bins);
    h->quantities->meaning = hash_bytes(hash_join(h->quantities->meaning, h->quantities[1].meaning),
                                        range, sizeof *range);
    return LARMOR_OK;
}

static larmor_status read_histogram(larmor_input *input, const ini *file, const ini_entry *entry,
                                    names *known, larmor_error *error)
{
    TRY(names_check(file, entry, USER_NAME_SIZE - 1, error));
    if (input->histogram_count == MAX_HISTOGRAMS)
        return REFUSE_AT(entry->key_place, error, "more histograms than the limit of %d",
                         MAX_HISTOGRAMS);
    histogram *h = &input->histograms[input->histogram_count++];
    span whole = {entry->value, entry->value + strlen(entry->value)}, parts[AXIS_PARTS];
    const int count = span_split(whole, parts, AXIS_PARTS);
    for (int i = 0; i < (count == 2 ? 2 : 1); i++)
        TRY(read_axis(h, count <= 2 ? span_within_brackets(parts[i]) : whole, entry, known, error));
    h->quantities->where = entry->key_place;
    const double bins = (double)h->ranges[0].bins * (h->rank == 2 ? (double)h->ranges[1].bins : 1);
    if (bins > MAX_BINS)
        return REFUSE_AT(entry->key_place, error, "'%s' has %.0f bins, and the limit is %d",
                         entry->key, bins, MAX_BINS);
    return LARMOR_OK;
}

static larmor_status read_end(larmor_input *input, const ini *file, const ini_entry *entry,
                              names *known, larmor_error *error)
{
    TRY(names_check(file, entry, USER_NAME_SIZE - 1, error));
    if (input->end_count == MAX_ENDS)
        return REFUSE_AT(entry->key_place, error, "more ends than the limit of %d", MAX_ENDS);
    quantity *end = &input->ends[input->end_count++];
    const key_row key = {.name = entry->key, .kind = KIND_END, .may_hold = IN_MEASURE};
    TRY(value_read_into(end, &key, entry->value, entry->value_place, known, error));
    end->where = entry->key_place;
    return LARMOR_OK;
}

larmor_status measures_read(larmor_input *input, const ini *file, names *known, larmor_error *error)
{
    EACH_ENTRY(entry, file, "observe")
        TRY(read_observed(input, file, entry, known, error));
    EACH_ENTRY(entry, file, "histograms")
        TRY(read_histogram(input, file, entry, known, error));
    EACH_ENTRY(entry, file, "ends")
        TRY(read_end(input, file, entry, known, error));
    return LARMOR_OK;
}

larmor_status measures_adopt_draws(larmor_input *input, larmor_error *error)
{
    expr *all[1 + MAX_OBSERVED + 2 * MAX_HISTOGRAMS + MAX_ENDS + MAX_START_VALUES +
              2 * MAX_RUNNING] = {&input->section.formula};
    int count = 1;
    for (int i = 0; i < input->observed_count; i++)
        all[count++] = &input->observed[i].formula;
    for (histogram *h = input->histograms; h < input->histograms + input->histogram_count; h++)
        for (int k = 0; k < h->rank; k++)
            all[count++] = &h->quantities[k].formula;
    for (int i = 0; i < input->end_count; i++)
        all[count++] = &input->ends[i].formula;
    for (int i = 0; i < input->start_count; i++)
        all[count++] = &input->start_values[i];
    for (running *r = input->running; r < input->running + input->running_count; r++) {
        all[count++] = &r->formula;
        all[count++] = &r->at_start;
    }
    for (int draw = VARIABLE_DRAW; draw < VARIABLE_DRAW + input->draw_count; draw++) {
        const expr parameter =
            expr_variable(input->graph, VARIABLE_PARAMETER + input->parameter_count);
        bool is_measured = false;
        for (int i = 0; i < count; i++)
            if (expr_holds(all[i], 1, draw, draw)) {
                expr_substitute(all[i], 1, draw, 1, &parameter);
                is_measured = true;
            }
        if (is_measured && input->parameter_count == MAX_PARAMETERS)
            return input_refuse(input, KEY_COUNT, error,
                                "more scanned names and measured draws than the limit of %d",
                                MAX_PARAMETERS);
        if (is_measured)
            input->measured_draws[input->parameter_count++] = draw - VARIABLE_DRAW;
    }
    return LARMOR_OK;
}

static bool is_same(const quantity *a, const quantity *b)
{
    return strcmp(a->name, b->name) == 0 && a->meaning == b->meaning;
}

const char *measures_difference(const larmor_input *earlier, const larmor_input *later,
                                const char **name)
{
    /* Ends shape the orbits, and their order gives the fates. */
    for (int i = 0; i < earlier->end_count || i < later->end_count; i++) {
        *name = (i < earlier->end_count ? earlier : later)->ends[i].name;
        if (!is_same(&earlier->ends[i], &later->ends[i]))
            return "ends";
    }
    for (int i = 0; i < earlier->observed_count; i++) {
        bool kept = false;
        for (int k = 0; k < later->observed_count; k++)
            kept |= is_same(&earlier->observed[i], &later->observed[k]);
        *name = earlier->observed[i].name;
        if (!kept)
            return "observe";
    }
    for (int i = 0; i < earlier->histogram_count; i++) {
        bool kept = false;
        for (int k = 0; k < later->histogram_count; k++)
            kept |= is_same(earlier->histograms[i].quantities, later->histograms[k].quantities);
        *name = earlier->histograms[i].quantities->name;
        if (!kept)
            return "histograms";
    }
    for (int i = 0; i < later->running_count; i++) {
        bool kept = false;
        for (int k = 0; k < earlier->running_count; k++)
            kept |= earlier->running[k].meaning == later->running[i].meaning;
        *name = NULL;
        if (!kept)
            return "observe";
    }
    return NULL;
}
