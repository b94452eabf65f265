#include "input/tables.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static larmor_status read_on_each_node(const larmor_input *input, const communicator *ranks,
                                       expr_graph *graph, table_facts *facts, larmor_error *error)
{
    communicator node = comm_of_node(ranks);
    const larmor_status status =
        tables_from_files(input->tables, input->table_count, input_spline_degree(input), &node,
                          graph->tables, facts, error);
    comm_leave(&node);
    return status;
}

static larmor_status share_loaded(const larmor_input *from, expr_graph *graph, table_facts *facts,
                                  larmor_error *error)
{
    memcpy(facts->checksums, from->table_facts.checksums, sizeof facts->checksums);
    buffer_print(&facts->warnings, "%s", buffer_text(&from->table_facts.warnings));
    for (int i = 0; i < from->table_count; i++) {
        graph->tables[i].shape = from->graph->tables[i].shape;
        graph->tables[i].memory = pool_lend(&from->graph->tables[i].memory);
        if (!graph->tables[i].memory.base)
            return OUT_OF_MEMORY(error);
    }
    return LARMOR_OK;
}

static bool are_alike(const table_source *a, const table_source *b)
{
    bool alike = strcmp(a->path, b->path) == 0 && a->rank == b->rank && a->units == b->units &&
                 a->is_linear == b->is_linear;
    for (int n = 0; alike && n <= a->rank; n++)
        alike = strcmp(a->names[n], b->names[n]) == 0 &&
                (n == a->rank || a->periods[n] == b->periods[n]);
    return alike;
}

larmor_status tables_borrow(larmor_input *input, const larmor_input *other, larmor_error *error)
{
    bool alike = other && other->has_loaded_tables && other->table_count == input->table_count &&
                 other->quintic == input->quintic;
    for (int i = 0; alike && i < input->table_count; i++)
        alike = are_alike(&input->tables[i], &other->tables[i]);
    input->has_loaded_tables = alike;
    return alike ? share_loaded(other, input->graph, &input->table_facts, error) : LARMOR_OK;
}

larmor_status tables_load(const larmor_input *input, expr_graph *graph, const communicator *ranks,
                          buffer *sources, buffer *warnings, larmor_error *error)
{
    table_facts facts = {0};
    larmor_status status = LARMOR_OK;
    if (input->table_count > 0)
        status = comm_first(ranks, !input->has_loaded_tables) == ranks->size
                     ? share_loaded(input, graph, &facts, error)
                     : read_on_each_node(input, ranks, graph, &facts, error);
    for (int i = 0; i < input->table_count; i++)
        buffer_print(sources, "%016" PRIx64 " tables.%s %s\n", facts.checksums[i],
                     graph->tables[i].name, input->tables[i].path);
    buffer_print(warnings, "%s", buffer_text(&facts.warnings));
    buffer_free(&facts.warnings);
    return status;
}

larmor_status tables_prepare(larmor_input *input, expr *formulas, int count, larmor_error *error)
{
    if (!expr_holds_op(formulas, count, OP_TABLE))
        return LARMOR_OK;
    if (!input->has_loaded_tables)
        TRY(comm_agree(
            &input->readers,
            read_on_each_node(input, &input->readers, input->graph, &input->table_facts, error),
            error));
    input->has_loaded_tables = true;
    for (int i = 0; i < input->table_count; i++) { /* so that threads may later borrow at once */
        pool lent = pool_lend(&input->graph->tables[i].memory);
        pool_free(&lent);
    }
    for (int i = 0; i < count; i++)
        formulas[i] =
            expr_if(expr_off_grid(formulas[i]), expr_constant(input->graph, NAN), formulas[i]);
    return LARMOR_OK;
}
