#include "input/input.h"

#include "input/keys.h"

#include <stdlib.h>

larmor_status input_blame(const larmor_input *input, input_key key, larmor_status status,
                          larmor_error *error)
{
    if (status == LARMOR_BAD_INPUT)
        place_prefix(key < KEY_COUNT && input_has(input, key) ? input->places[key]
                                                              : (place){.name = input->names.text},
                     error);
    return status;
}

expr input_number(const larmor_input *input, expr_graph *graph, input_key key, int part)
{
    const expr varying = input->varying[key].c[part];
    const double *typical = (const double *)((const char *)input + key_table[key].offset);
    return varying.graph ? (expr){graph, varying.id} : expr_constant(graph, typical[part]);
}

expr input_slowness(const larmor_input *input, expr_graph *graph)
{
    if (!input_is_relativistic(input))
        return expr_constant(graph, 0);
    return expr_div(expr_constant(graph, 1),
                    expr_power(input_number(input, graph, KEY_SPEED_OF_LIGHT, 0), 2));
}

bool input_draws(const larmor_input *input)
{
    for (int k = 0; k < 3; k++)
        if (input->position_spread[k] > 0 || input->velocity_spread[k] > 0)
            return true;
    return input->draw_count > 0 || input->surface.graph || input_has(input, KEY_ENERGY);
}

int input_quantities(const larmor_input *input, const quantity *all[MAX_QUANTITIES])
{
    int count = 0;
    for (int i = 0; i < input->observed_count; i++)
        all[count++] = &input->observed[i];
    for (const histogram *h = input->histograms; h < input->histograms + input->histogram_count;
         h++)
        for (int k = 0; k < histogram_quantities(h); k++)
            all[count++] = &h->quantities[k];
    return count;
}

char **input_path(const larmor_input *input, input_key key)
{
    return key_table[key].kind == KIND_PATH ? (char **)((char *)input + key_table[key].offset)
                                            : NULL;
}

bool input_is_plain(expr f)
{
    return expr_is_constant(f) ||
           (expr_holds(&f, 1, VARIABLE_PARAMETER, VARIABLE_END) &&
            !expr_holds(&f, 1, 0, VARIABLE_PARAMETER - 1) && !expr_holds_op(&f, 1, OP_TABLE));
}

bool input_has_start_formulas(const larmor_input *input)
{
    for (int k = 0; k < 3; k++)
        if (!input_is_plain(input->position.c[k]) || !input_is_plain(input->velocity.c[k]))
            return true;
    return input_has(input, KEY_ENERGY) || input_has(input, KEY_DENSITY);
}

bool input_measures_draws(const larmor_input *input)
{
    return input->parameter_count > input->scan.rank &&
           input->measured_draws[input->scan.rank] != THE_WEIGHT;
}

void larmor_input_free(larmor_input *input)
{
    if (!input)
        return;
    buffer_free(&input->names);
    buffer_free(&input->text);
    buffer_free(&input->keys);
    buffer_free(&input->table_facts.warnings);
    expr_graph_free(input->graph);
    for (int i = 0; i < input->scan.rank; i++)
        free(input->scan.axes[i].values);
    free(input->scan.numbers);
    free(input->typed);
    for (input_key key = 0; key < KEY_COUNT; key++)
        if (input_path(input, key))
            free(*input_path(input, key));
    for (int i = 0; i < input->table_count; i++)
        free(input->tables[i].path);
    free(input);
}
