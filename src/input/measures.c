/* [observe] and [ends], and what all measured formulas have in common. */
#include <string.h>

#include "input/keys.h"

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
    TRY(histograms_read(input, file, known, error));
    EACH_ENTRY(entry, file, "ends")
        TRY(read_end(input, file, entry, known, error));
    return LARMOR_OK;
}

/* Puts a new parameter in place of a variable, if a formula holds that or `is_needed`. */
static larmor_status adopt(larmor_input *input, expr *const *all, int count, int variable,
                           bool is_needed, larmor_error *error)
{
    const expr parameter = expr_variable(input->graph, VARIABLE_PARAMETER + input->parameter_count);
    for (int i = 0; i < count; i++)
        if (expr_holds(all[i], 1, variable, variable)) {
            expr_substitute(all[i], 1, variable, 1, &parameter);
            is_needed = true;
        }
    if (is_needed && input->parameter_count == MAX_PARAMETERS)
        return input_refuse(input, KEY_COUNT, error,
                            "more scanned names and measured draws than the limit of %d",
                            MAX_PARAMETERS);
    if (is_needed)
        input->measured_draws[input->parameter_count++] =
            variable == VARIABLE_WEIGHT ? THE_WEIGHT : variable - VARIABLE_DRAW;
    return LARMOR_OK;
}

larmor_status measures_adopt_draws(larmor_input *input, larmor_error *error)
{
    expr *all[1 + MAX_QUANTITIES + MAX_ENDS + MAX_START_VALUES + 2 * MAX_RUNNING] = {
        &input->section.formula};
    int count = 1;
    for (int i = 0; i < input->observed_count; i++)
        all[count++] = &input->observed[i].formula;
    for (histogram *h = input->histograms; h < input->histograms + input->histogram_count; h++)
        for (int k = 0; k < histogram_quantities(h); k++)
            all[count++] = &h->quantities[k].formula;
    for (int i = 0; i < input->end_count; i++)
        all[count++] = &input->ends[i].formula;
    for (int i = 0; i < input->start_count; i++)
        all[count++] = &input->start_values[i];
    for (running *r = input->running; r < input->running + input->running_count; r++) {
        all[count++] = &r->formula;
        all[count++] = &r->at_start;
    }
    for (int i = 0; i <= count; i++)
        if (expr_holds(i < count ? all[i] : &input->weight, 1, VARIABLE_SURFACE,
                       VARIABLE_SURFACE + 2))
            return input_refuse(input, KEY_COUNT, error,
                                "the point of surface() cannot be measured or weighed; use "
                                "start(x), or x in weight");
    for (int draw = VARIABLE_DRAW; draw < VARIABLE_DRAW + input->draw_count; draw++)
        TRY(adopt(input, all, count, draw, expr_holds(&input->weight, 1, draw, draw), error));
    return adopt(input, all, count, VARIABLE_WEIGHT, false, error);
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
    for (const histogram *h = later->histograms; h < later->histograms + later->histogram_count;
         h++) {
        bool kept = h->when != OVER_TIME;
        for (int k = 0; k < earlier->histogram_count; k++)
            kept |= is_same(earlier->histograms[k].quantities, h->quantities);
        *name = NULL;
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
