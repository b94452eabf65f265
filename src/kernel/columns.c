#include "kernel/columns.h"

#include <stdio.h>

const column *column_add(column_table *table, const char *name, column_role role, int parts)
{
    if (table->count == MAX_COLUMNS)
        return NULL;
    column *c = &table->items[table->count++];
    *c = (column){.role = role, .first = table->variables, .parts = parts};
    snprintf(c->name, sizeof c->name, "%s", name);
    table->variables += parts;
    if (column_is_stepped(c)) {
        c->before = table->variables;
        table->variables += parts;
    }
    return c;
}
