#include "input/tables.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "input/names.h"
#include "input/paths.h"

static bool copy_name(char name[SOURCE_NAME_SIZE], const char *start, const char *end)
{
    buffer plain = {0};
    text_append_plain(&plain, start, end);
    int length = snprintf(name, SOURCE_NAME_SIZE, "%s", buffer_text(&plain));
    buffer_free(&plain);
    return length > 0 && length < SOURCE_NAME_SIZE;
}

/* FILE: VALUES(AXIS, ...) is read from its end, since a file's name may hold anything. Returns the
 * colon, or NULL. */
static const char *read_names(table_source *t, const char *text)
{
    const char *close = strrchr(text, ')'), *open = strrchr(text, '('),
               *colon = open ? memrchr(text, ':', (size_t)(open - text)) : NULL;
    if (!colon || close < open)
        return NULL;
    const char *rest = close + 1;
    text_skip_spaces(&rest);
    for (const char *at = open + 1, *end = at; end < close; at = end + 1) {
        end = at + strcspn(at, ",)");
        if (t->rank == SPLINE_MAX_AXES || !copy_name(t->names[t->rank++], at, end))
            return NULL;
    }
    return !*rest && t->rank > 0 && copy_name(t->names[t->rank], colon + 1, open) ? colon : NULL;
}

/* The stored input must find the file from any folder. */
static larmor_status settle_path(larmor_input *input, table_source *t, ini_entry *entry,
                                 const char *colon, larmor_error *error)
{
    char *typed = path_trimmed(entry->value, colon);
    t->path = typed ? path_resolve(typed, input->names.text, entry->key_place) : NULL;
    free(typed);
    buffer value = {0};
    buffer_print(&value, "%s:", t->path ? t->path : "");
    text_append_plain(&value, colon + 1, colon + strlen(colon));
    free(entry->value);
    entry->value = buffer_take(&value);
    entry->changed = true;
    return t->path && entry->value ? LARMOR_OK : OUT_OF_MEMORY(error);
}

static void follow_move(table_source *t, const char *name, const larmor_input *later)
{
    for (int i = 0; later && i < later->table_count; i++) {
        char *path =
            strcmp(later->graph->tables[i].name, name) == 0 ? strdup(later->tables[i].path) : NULL;
        if (path) {
            free(t->path);
            t->path = path;
        }
    }
}

larmor_status tables_declare(larmor_input *input, ini *file, const larmor_input *later,
                             larmor_error *error)
{
    EACH_ENTRY(entry, file, "tables") {
        TRY(names_check(file, entry, USER_NAME_SIZE - 1, error));
        if (input->table_count == INPUT_MAX_TABLES)
            return REFUSE_AT(entry->key_place, error, "more tables than the limit of %d",
                             INPUT_MAX_TABLES);
        table_source *t = &input->tables[input->table_count++];
        t->where = entry->key_place;
        const char *colon = read_names(t, entry->value);
        if (!colon)
            return REFUSE_AT(entry->value_place, error,
                             "a table is FILE: VALUES(AXIS, ...) with one to three axes, as in "
                             "map.csv: Bz(r, z)");
        for (int i = 0; i < t->rank; i++)
            for (int k = i + 1; k <= t->rank; k++)
                if (strcmp(t->names[i], t->names[k]) == 0)
                    return REFUSE_AT(entry->value_place, error, "'%s' is named twice", t->names[i]);
        TRY(settle_path(input, t, entry, colon, error));
        follow_move(t, entry->key, later);
        expr_declare_table(input->graph, entry->key, true);
    }
    return LARMOR_OK;
}

larmor_status tables_load(const larmor_input *input, expr_graph *graph, const communicator *ranks,
                          buffer *sources, larmor_error *error)
{
    communicator node = input->table_count > 0 ? comm_of_node(ranks) : comm_alone();
    larmor_status status = LARMOR_OK;
    for (int i = 0; status == LARMOR_OK && i < input->table_count; i++) {
        uint64_t checksum;
        status = table_load(&input->tables[i], input_spline_degree(input), &node, &graph->tables[i],
                            &checksum, error);
        buffer_print(sources, "%016" PRIx64 " tables.%s %s\n", checksum, graph->tables[i].name,
                     input->tables[i].path);
    }
    comm_leave(&node);
    return status;
}

larmor_status tables_prepare(const larmor_input *input, expr *formulas, int count,
                             expr_graph **graph, larmor_error *error)
{
    if (!(*graph = expr_graph_copy(input->graph)))
        return OUT_OF_MEMORY(error);
    for (int i = 0; i < count; i++)
        formulas[i].graph = *graph;
    if (!expr_holds_op(formulas, count, OP_TABLE))
        return LARMOR_OK;
    communicator alone = comm_alone();
    buffer sources = {0};
    const larmor_status status = tables_load(input, *graph, &alone, &sources, error);
    for (int i = 0; status == LARMOR_OK && i < count; i++)
        formulas[i] = expr_if(expr_off_grid(formulas[i]), expr_constant(*graph, NAN), formulas[i]);
    buffer_free(&sources);
    return status;
}

larmor_status tables_evaluate(const larmor_input *input, expr constant, double *value,
                              larmor_error *error)
{
    expr_graph *graph;
    const larmor_status status = tables_prepare(input, &constant, 1, &graph, error);
    if (status == LARMOR_OK)
        *value = expr_evaluate(constant, NULL);
    expr_graph_free(graph);
    return status;
}
