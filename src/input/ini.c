#include "input/ini.h"

#include "text/suggest.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A value while its lines come in. */
typedef struct {
    buffer text;
    long open_brackets;
    int32_t quote, last; /* the open quote, and the last character that is no space */
    bool unfinished;
} value_scanner;

static void scan_line(value_scanner *v, const char *at)
{
    bool backslash = false;
    for (const char *from = at; text_peek(at); from = at) {
        int32_t c = text_next(&at);
        if (!v->quote && is_one_of(c, "#;"))
            break;
        bool opens = !v->quote && is_one_of(c, "\"'") && (!v->last || is_one_of(v->last, ",(["));
        const char *rest = at;
        if (c == '\\')
            text_skip_spaces(&rest);
        if (opens || c == v->quote) {
            v->quote = opens ? c : 0;
            v->last = '"';
            buffer_append(&v->text, " ", 1);
        } else if (c == '\\' && (!*rest || is_one_of(text_peek(rest), "#;")))
            backslash = true;
        else {
            v->open_brackets += is_one_of(c, "([{") - is_one_of(c, ")]}");
            v->last = c == ' ' ? v->last : c;
            buffer_append(&v->text, from, (size_t)(at - from));
        }
    }
    const char *text = buffer_text(&v->text), *end = text + v->text.length;
    while (end > text && is_one_of(end[-1], " \t"))
        end--;
    bool logic = (end - text > 3 && strncasecmp(end - 3, " or", 3) == 0) ||
                 (end - text > 4 && strncasecmp(end - 4, " and", 4) == 0);
    v->unfinished =
        backslash || logic || !v->last || v->open_brackets > 0 || is_one_of(v->last, ",+-*/^<>=&|");
}

/* Where the = or : of a "key = value" line stands, or NULL. */
static const char *find_separator(const char *at)
{
    for (int32_t c; is_name_character(c = text_peek(at)) || is_one_of(c, " .-\"'");)
        text_next(&at);
    return is_one_of(text_peek(at), "=:") ? at : NULL;
}

static char *plain_copy(const char *start, const char *end)
{
    buffer copy = {0};
    text_append_plain(&copy, start, end);
    return buffer_take(&copy);
}

/* A name ends up in result files, CSV cells and lists with commas. */
static larmor_status find_method(ini *file, const char *name, const char **section, place where,
                                 larmor_error *error)
{
    name += strspn(name, " ");
    bool is_plain = *name && !is_digit(*name) && !is_one_of(*name, "_-");
    for (const char *at = name; is_plain && *at;)
        is_plain = *at == '-' ? ++at != NULL : is_name_character(text_next(&at));
    if (!is_plain || strlen(name) >= METHOD_NAME_SIZE)
        return REFUSE_AT(where, error,
                         "'%.60s' is no name for a method: write [method NAME], and start the name "
                         "with a letter and go on with letters, digits, - and _, up to %d bytes",
                         name, METHOD_NAME_SIZE - 1);
    for (int k = 0; k < INI_MAX_METHODS; k++) {
        char *known = file->methods[k];
        if (!*known) {
            snprintf(known, sizeof file->methods[k], METHOD_SECTION "%s", name);
            file->method_places[k] = where;
        }
        *section = known;
        if (is_same_name(known + strlen(METHOD_SECTION), name))
            return LARMOR_OK;
    }
    return REFUSE_AT(where, error, "more typed methods than the limit of %d", INI_MAX_METHODS);
}

/* Sets *section to the known section of that name. */
static larmor_status find_section(ini *file, const char *start, const char *end,
                                  const char *const *known, const char **section, place where,
                                  larmor_error *error)
{
    char *name = plain_copy(start, end);
    if (!name)
        return OUT_OF_MEMORY(error);
    suggestion s = {.typed = name};
    for (; *known && strcasecmp(*known, name) != 0; known++)
        suggestion_offer(&s, *known);
    *section = *known;
    const size_t word = strlen("method");
    larmor_status status = LARMOR_OK;
    if (strncasecmp(name, "method", word) == 0 && (name[word] == ' ' || !name[word]))
        status = find_method(file, name + word, section, where, error);
    else if (!*known)
        status =
            REFUSE_AT(where, error, "unknown section [%.60s]%s", name, suggestion_advice(&s).text);
    free(name);
    return status;
}

typedef struct {
    ini *file;
    const char *const *sections;
    const char *section;
    ini_entry *entry; /* the one whose value is being read */
    value_scanner value;
    int lines_skipped;
} parser;

static larmor_status end_value(parser *p, larmor_error *error)
{
    ini_entry *entry = p->entry;
    if (!entry)
        return LARMOR_OK;
    bool quote_open = p->value.quote != 0;
    entry->value = buffer_take(&p->value.text);
    p->value = (value_scanner){0};
    p->entry = NULL;
    if (!entry->value)
        return OUT_OF_MEMORY(error);
    return quote_open ? REFUSE_AT(entry->value_place, error, "a quote is never closed") : LARMOR_OK;
}

static larmor_status begin_entry(parser *p, const char *key, place where, larmor_error *error)
{
    const char *separator = find_separator(key), *value = separator;
    if (!separator || separator == key)
        return REFUSE_AT(where, error, "expected 'key = value' or '[section]', found '%.40s'", key);
    if (!p->section)
        return REFUSE_AT(where, error, "'%.40s' stands before the first [section]", key);
    ini *file = p->file;
    if (file->count >= INI_MAX_ENTRIES)
        return REFUSE_AT(where, error, "more keys than the limit of %d", INI_MAX_ENTRIES);
    ini_entry *entries =
        array_grow(file->entries, &file->capacity, file->count + 1, sizeof *entries);
    if (!entries)
        return OUT_OF_MEMORY(error);
    file->entries = entries;
    text_next(&value);
    p->entry = &entries[file->count++];
    *p->entry = (ini_entry){.section = p->section,
                            .key = plain_copy(key, separator),
                            .key_place = where,
                            .value_place = place_within(where, key, value)};
    scan_line(&p->value, value);
    return p->entry->key ? LARMOR_OK : OUT_OF_MEMORY(error);
}

static larmor_status read_header(parser *p, const char *at, place where, const char **section,
                                 larmor_error *error)
{
    text_next(&at);
    const char *close = strchr(at, ']');
    if (!close)
        return REFUSE_AT(where, error, "the section's name has no closing ]");
    TRY(find_section(p->file, at, close, p->sections, section, where, error));
    at = close + 1;
    text_skip_spaces(&at);
    if (text_peek(at) && !is_one_of(text_peek(at), "#;"))
        return REFUSE_AT(where, error, "text after [%s]; keys go on lines of their own", *section);
    return LARMOR_OK;
}

/* A line that plainly starts something new does not continue a value, so that a forgotten
 * bracket is reported where it was forgotten. */
static bool continues_value(parser *p, const char *at, place where)
{
    const char *section;
    if (!p->entry || find_separator(at) ||
        (text_peek(at) == '[' && read_header(p, at, where, &section, NULL) == LARMOR_OK))
        return false;
    return p->value.unfinished || is_one_of(text_peek(at), "+-*/,");
}

static larmor_status read_line(parser *p, const char *line, place where, larmor_error *error)
{
    const char *at = line;
    text_skip_spaces(&at);
    where = place_within(where, line, at);
    size_t start = p->file->text.length;
    buffer_print(&p->file->text, "%s\n", line);
    p->lines_skipped++;
    if (!text_peek(at) || is_one_of(text_peek(at), "#;"))
        return LARMOR_OK;
    if (continues_value(p, at, where)) {
        while (p->lines_skipped-- > 0)
            buffer_append(&p->value.text, "\n", 1);
        scan_line(&p->value, line);
    } else {
        TRY(end_value(p, error));
        if (text_peek(at) == '[')
            return read_header(p, at, where, &p->section, error);
        TRY(begin_entry(p, at, where, error));
        p->entry->start = start;
    }
    p->entry->end = p->file->text.length;
    p->lines_skipped = 0;
    return LARMOR_OK;
}

larmor_status ini_read(ini *file, text_reader *reader, const char *const *sections,
                       larmor_error *error)
{
    parser p = {.file = file, .sections = sections};
    buffer line = {0};
    larmor_status status;
    while ((status = text_read_line(reader, &line, INI_MAX_BYTES, error)) == LARMOR_OK &&
           !reader->ended) {
        place where = {reader->name, (int)reader->line, 1};
        if (file->text.length + line.length >= INI_MAX_BYTES)
            status = REFUSE_AT(where, error, "the file is larger than the limit of %d MiB",
                               INI_MAX_BYTES >> 20);
        else
            status = read_line(&p, buffer_text(&line), where, error);
        if (status != LARMOR_OK)
            break;
    }
    if (status == LARMOR_OK)
        status = end_value(&p, error);
    buffer_free(&p.value.text);
    buffer_free(&line);
    return status == LARMOR_OK && file->text.failed ? OUT_OF_MEMORY(error) : status;
}

bool ini_has_own_names(const char *section)
{
    return strcmp(section, "constants") == 0 || strcmp(section, "tables") == 0 ||
           strcmp(section, "observe") == 0 || strcmp(section, "histograms") == 0 ||
           strcmp(section, "ends") == 0 || strcmp(section, "scan") == 0 ||
           strcmp(section, "collisions") == 0 ||
           strncmp(section, METHOD_SECTION, strlen(METHOD_SECTION)) == 0;
}

ini_entry *ini_find(const ini *file, const char *section, const char *key)
{
    bool exact = ini_has_own_names(section);
    for (ini_entry *e = file->entries; e && e < file->entries + file->count; e++)
        if (!e->removed && strcmp(e->section, section) == 0 &&
            (exact ? strcmp : strcasecmp)(e->key, key) == 0)
            return e;
    return NULL;
}

static void entry_free(ini_entry *entry)
{
    free(entry->key);
    free(entry->value);
}

larmor_status ini_set(ini *file, const char *setting, const char *origin,
                      const char *const *sections, larmor_error *error)
{
    place where = {.name = origin};
    const char *dot = strchr(setting, '.'), *equals = strchr(setting, '=');
    if (!dot || !equals || equals < dot || strpbrk(setting, "\r\n"))
        return REFUSE_AT(where, error, "expected SECTION.KEY=VALUE on one line");
    parser p = {.file = file};
    TRY(find_section(file, setting, dot, sections, &p.section, where, error));
    larmor_status status = begin_entry(&p, dot + 1, where, error);
    bool empty = !p.value.last;
    if (status == LARMOR_OK)
        status = end_value(&p, error);
    buffer_free(&p.value.text);
    TRY(status);

    ini_entry *added = &file->entries[file->count - 1];
    ini_entry *old = ini_find(file, added->section, added->key);
    if (empty && old == added)
        return REFUSE_AT(where, error, "no value, and no such key in the input to remove");
    added->changed = true;
    added->removed = empty;
    if (old != added) {
        added->start = old->start;
        added->end = old->end;
        entry_free(old);
        *old = *added;
        file->count--;
    }
    return LARMOR_OK;
}

static void write_entry(buffer *to, const ini_entry *entry)
{
    const char *value = entry->value + strspn(entry->value, " ");
    int length = (int)strlen(value);
    while (length > 0 && value[length - 1] == ' ')
        length--;
    /* Only a file's name can hold these. */
    const char *quote = !strpbrk(value, "#;'\"") ? "" : strchr(value, '"') ? "'" : "\"";
    buffer_print(to, "%s = %s%.*s%s\n", entry->key, quote, length, value, quote);
}

void ini_write(const ini *file, buffer *to)
{
    const char *text = buffer_text(&file->text), *section = "";
    size_t copied = 0;
    for (size_t i = 0; i < file->count; i++) {
        const ini_entry *entry = &file->entries[i];
        if (!entry->changed && !entry->removed)
            continue;
        size_t upto = entry->end ? entry->start : file->text.length;
        buffer_append(to, text + copied, upto - copied);
        copied = entry->end ? entry->end : upto;
        if (entry->removed)
            continue;
        if (!entry->end && strcmp(section, entry->section) != 0)
            buffer_print(to, "\n[%s]\n", section = entry->section);
        write_entry(to, entry);
    }
    buffer_append(to, text + copied, file->text.length - copied);
}

void ini_free(ini *file)
{
    for (size_t i = 0; i < file->count; i++)
        entry_free(&file->entries[i]);
    free(file->entries);
    buffer_free(&file->text);
    *file = (ini){0};
}
