#include "kernel/columns.h"

#include <stdio.h>
#include <string.h>

const column *column_add(column_table *table, const char *name, const char *suffix,
                         column_role role, int parts)
{
    if (table->count == MAX_COLUMNS)
        return NULL;
    column *c = &table->items[table->count++];
    *c = (column){.role = role, .first = table->variables, .parts = parts};
    snprintf(c->name, sizeof c->name, "%s%s", name, suffix);
    table->variables += parts;
    if (column_is_stepped(c)) {
        c->before = table->variables;
        table->variables += parts;
    }
    return c;
}

const column *column_find(const column_table *table, const char *name, const char *suffix)
{
    size_t length = strlen(name);
    EACH_COLUMN(c, table)
        if (strncmp(c->name, name, length) == 0 && strcmp(c->name + length, suffix) == 0)
            return c;
    return NULL;
}
