/* The lines under [tables]: FILE: VALUES(AXIS, ...), and any options. A line is read from its end,
 * since a file's name may hold anything. */
#include "input/tables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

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

/* A piece of the line. */
typedef struct {
    const char *start, *end;
} piece;

/* After the last comma that no bracket holds; at the start if there is none. */
static const char *last_item(piece text)
{
    const char *at = text.end;
    for (int depth = 0; at > text.start && (depth > 0 || at[-1] != ','); at--)
        depth += (at[-1] == ')') - (at[-1] == '(');
    return at;
}

/* For each periodic axis, its name and its period. */
typedef struct {
    int count;
    piece axes[SPLINE_MAX_AXES], periods[SPLINE_MAX_AXES];
} periodic_list;

static bool read_periodic(periodic_list *list, piece item)
{
    const char *open = memchr(item.start, '(', (size_t)(item.end - item.start)),
               *close = memrchr(item.start, ')', (size_t)(item.end - item.start)),
               *comma = open && close > open ? memchr(open, ',', (size_t)(close - open)) : NULL;
    char word[SOURCE_NAME_SIZE];
    if (!comma || list->count == SPLINE_MAX_AXES || copy_name(word, close + 1, item.end) ||
        !copy_name(word, item.start, open) || strcasecmp(word, "periodic") != 0)
        return false;
    list->axes[list->count] = (piece){open + 1, comma};
    list->periods[list->count++] = (piece){comma + 1, close};
    return true;
}

/* Takes the options off the end of the text. */
static larmor_status read_options(table_source *t, periodic_list *list, const ini_entry *entry,
                                  piece *text, larmor_error *error)
{
    *text = (piece){entry->value, entry->value + strlen(entry->value)};
    for (const char *item; (item = last_item(*text)) > text->start; text->end = item - 1) {
        char word[SOURCE_NAME_SIZE];
        copy_name(word, item, text->end);
        const unit_wish wish = strcasecmp(word, "si") == 0    ? UNITS_SI
                               : strcasecmp(word, "raw") == 0 ? UNITS_RAW
                                                              : UNITS_WARN;
        const place where = place_within(entry->value_place, entry->value, item);
        if (wish != UNITS_WARN && t->units != UNITS_WARN)
            return REFUSE_AT(where, error, "give si or raw, and only once");
        if (wish != UNITS_WARN)
            t->units = wish;
        else if (strcasecmp(word, "linear") == 0)
            t->is_linear = true;
        else if (memchr(item, ':', (size_t)(text->end - item)) ||
                 !memchr(text->start, ')', (size_t)(item - text->start)))
            break;
        else if (!read_periodic(list, (piece){item, text->end}))
            return REFUSE_AT(where, error,
                             "'%.60s' is no option of a table; there are si, raw, linear and "
                             "periodic(AXIS, PERIOD)",
                             word);
    }
    return LARMOR_OK;
}

/* Returns the colon, or NULL. */
static const char *read_names(table_source *t, piece text)
{
    const size_t length = (size_t)(text.end - text.start);
    const char *close = memrchr(text.start, ')', length), *open = memrchr(text.start, '(', length),
               *colon = open ? memrchr(text.start, ':', (size_t)(open - text.start)) : NULL;
    if (!colon || close < open)
        return NULL;
    const char *rest = close + 1;
    text_skip_spaces(&rest);
    for (const char *at = open + 1, *end = at; end < close; at = end + 1) {
        end = at + strcspn(at, ",)");
        if (t->rank == SPLINE_MAX_AXES || !copy_name(t->names[t->rank++], at, end))
            return NULL;
    }
    return rest >= text.end && t->rank > 0 && copy_name(t->names[t->rank], colon + 1, open) ? colon
                                                                                            : NULL;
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

static larmor_status read_line(table_source *t, periodic_list *list, const ini_entry *entry,
                               const char **colon, larmor_error *error)
{
    piece text;
    *t = (table_source){.where = entry->key_place};
    TRY(read_options(t, list, entry, &text, error));
    if (!(*colon = read_names(t, text)))
        return REFUSE_AT(entry->value_place, error,
                         "a table is FILE: VALUES(AXIS, ...) with one to three axes, as in "
                         "map.csv: Bz(r, z)");
    for (int i = 0; i < t->rank; i++)
        for (int k = i + 1; k <= t->rank; k++)
            if (strcmp(t->names[i], t->names[k]) == 0)
                return REFUSE_AT(entry->value_place, error, "'%s' is named twice", t->names[i]);
    return LARMOR_OK;
}

larmor_status tables_declare(larmor_input *input, const ini *file, larmor_error *error)
{
    EACH_ENTRY(entry, file, "tables") {
        TRY(names_check(file, entry, USER_NAME_SIZE - 1, error));
        if (input->table_count == INPUT_MAX_TABLES)
            return REFUSE_AT(entry->key_place, error, "more tables than the limit of %d",
                             INPUT_MAX_TABLES);
        const char *colon;
        TRY(read_line(&input->tables[input->table_count++], &(periodic_list){0}, entry, &colon,
                      error));
        expr_declare_table(input->graph, entry->key, true);
    }
    return LARMOR_OK;
}

static larmor_status read_period(table_source *t, const ini_entry *entry, piece axis, piece period,
                                 names *known, larmor_error *error)
{
    char name[SOURCE_NAME_SIZE];
    copy_name(name, axis.start, axis.end);
    int k = 0;
    while (k < t->rank && strcmp(t->names[k], name) != 0)
        k++;
    if (k == t->rank || t->periods[k] > 0)
        return REFUSE_AT(place_within(entry->value_place, entry->value, axis.start), error,
                         k == t->rank ? "'%s' is no axis of this table" : "'%s' has two periods",
                         name);
    const place where = place_within(entry->value_place, entry->value, period.start);
    char *text = strndup(period.start, (size_t)(period.end - period.start));
    meaning m;
    const larmor_status status =
        text ? names_parse(known, text, where, HOLDS_SCAN, &m, error) : OUT_OF_MEMORY(error);
    free(text);
    TRY(status);
    if (m.value.count == 1 && !m.value.condition && expr_is_constant(m.value.c[0]))
        t->periods[k] = expr_node_of(m.value.c[0]).value;
    return t->periods[k] > 0 && isnormal(t->periods[k])
               ? LARMOR_OK
               : REFUSE_AT(
                     where, error,
                     "a period must be one positive number, without a table or a scanned name");
}

larmor_status tables_settle(larmor_input *input, ini *file, names *known, const larmor_input *later,
                            larmor_error *error)
{
    table_source *t = input->tables;
    EACH_ENTRY(entry, file, "tables") {
        periodic_list list = {0};
        const char *colon = entry->value;
        TRY(read_line(t, &list, entry, &colon, error));
        for (int i = 0; i < list.count; i++)
            TRY(read_period(t, entry, list.axes[i], list.periods[i], known, error));
        TRY(settle_path(input, t, entry, colon, error));
        follow_move(t++, entry->key, later);
    }
    return tables_borrow(input, later, error);
}
