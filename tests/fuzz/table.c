/* Any text as a table f(r, z) or f(r), on to the value of its spline far outside the grid. */
#include <math.h>

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const table_source from = size % 2 ? (table_source){"input", 2, .names = {"r", "z", "f"}}
                                       : (table_source){"input", 1, .names = {"r", "f"}};
    expr_graph *graph = expr_graph_create();
    expr_table *table = &graph->tables[expr_declare_table(graph, "f", true)];
    table->shape = (spline){3, from.rank, .axes = {{.argument = 0}, {.argument = 1}}};
    table_reading t = {.source = &from, .table = table};
    larmor_error error;
    larmor_status status =
        table_read_text(&t, stream_of(data, size), stream_of(data, size), &error);
    require_sound(status, &error);
    if (status == LARMOR_OK && spline_fit(&table->shape, table_data(&t)))
        expr_evaluate(
            expr_look_up(0, (expr[]){expr_variable(graph, 0), expr_variable(graph, 1), {graph, 0}}),
            (double[]){size % 3 ? INFINITY : 0.5, NAN});
    expr_graph_free(graph);
    return 0;
}
