/* Any bytes as a G-EQDSK file, on to its field at one point. */
#include "devices/equilibrium.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    buffer content = {0};
    buffer_append(&content, data, size);
    expr_graph *graph = expr_graph_create();
    equilibrium e;
    larmor_error error;
    const equilibrium_choices chosen = {"input", size % 2 ? 3 : 5, size % 3 ? 0 : 1,
                                        (wall_kind)(size % 7 % 3),
                                        .phi_is_clockwise = size % 5 == 0};
    larmor_status status = equilibrium_parse(&e, chosen, &content, graph, &error);
    require_sound(status, &error);
    if (status == LARMOR_OK)
        expr_evaluate(expr_if(e.device.lost, e.device.psi_n, e.device.B.c[1]),
                      (double[]){2.5, 0.3, 0.2});
    equilibrium_free(&e);
    expr_graph_free(graph);
    buffer_free(&content);
    return 0;
}
