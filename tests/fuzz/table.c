/* Any bytes as the file of a table, on to the value of its spline far outside the grid. The length
 * chooses the axes and the options. */
#include <math.h>

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const table_source forms[] = {
        {.rank = 1, .names = {"r", "f"}},
        {.rank = 2, .names = {"r", "z", "f"}},
        {.rank = 2, .names = {"r", "z", "f"}, .units = UNITS_SI, .periods = {0, 4}},
        {.rank = 2, .names = {"$1", "$2", "$3"}, .is_linear = true},
        {.rank = 3, .names = {"X", "Y", "Z", "Bz"}, .units = UNITS_SI, .is_linear = true}};
    table_source from = forms[size % COUNT_OF(forms)];
    from.path = file_of(data, size);
    from.where = (place){"input", 1, 1};
    expr_graph *graph = expr_graph_create();
    expr_table *table = &graph->tables[expr_declare_table(graph, "f", true)];
    table_facts facts = {0};
    larmor_error error;
    const larmor_status status =
        tables_from_files(&from, 1, 3, &(communicator){.size = 1}, table, &facts, &error);
    require_sound(status, &error);
    expr at[SPLINE_MAX_AXES] = {{graph, 0}, {graph, 0}, {graph, 0}};
    for (int k = 0; k < from.rank; k++)
        at[k] = expr_variable(graph, k);
    if (status == LARMOR_OK)
        expr_evaluate(expr_look_up(0, at), (double[]){size % 3 ? INFINITY : 0.5, NAN, -1e300});
    buffer_free(&facts.warnings);
    expr_graph_free(graph);
    return 0;
}
