/* From an INI file and settings to a larmor_input. */
#include "input/read.h"

#include "input/keys.h"
#include "input/paths.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A setting of end_time drops the file's steps, and the reverse. */
static void drop_displaced(ini *file, const char *set, const char *displaced)
{
    const ini_entry *setting = ini_find(file, "run", set);
    ini_entry *other = ini_find(file, "run", displaced);
    if (setting && setting->changed && other && !other->changed)
        other->removed = true;
}

/* input->names holds the file's name and then "--set SETTING" for each, as separate strings. */
static larmor_status read_text(larmor_input *input, FILE *stream, const char *name,
                               const char *const *settings, ini *file, larmor_error *error)
{
    buffer_print(&input->names, "%s%c", name, '\0');
    for (int i = 0; settings && settings[i]; i++)
        buffer_print(&input->names, "--set %s%c", settings[i], '\0');
    const char *origin = buffer_text(&input->names);

    text_reader reader;
    larmor_status status = text_open(&reader, stream, origin, error);
    if (status == LARMOR_OK)
        status = input->names.failed ? OUT_OF_MEMORY(error)
                                     : ini_read(file, &reader, key_sections, error);
    text_close(&reader);
    TRY(status);
    for (int i = 0; settings && settings[i]; i++) {
        origin += strlen(origin) + 1;
        TRY(ini_set(file, settings[i], origin, key_sections, error));
    }
    drop_displaced(file, "end_time", "steps");
    drop_displaced(file, "steps", "end_time");
    return LARMOR_OK;
}

static larmor_status read_keys(larmor_input *input, const ini *file, names *constants,
                               vocabulary words, larmor_error *error)
{
    input->A1 = input->B1 = input->E = vec3_zero(input->graph);
    input->phi = expr_constant(input->graph, 0);
    input->lost_when = expr_truth(input->graph, false);
    for (const key_row *row = key_table; row < key_table + KEY_COUNT; row++)
        if (row->fallback)
            TRY(value_read(input, row, row->fallback, (place){.name = "default"}, &constants->scope,
                           words, error));
    for (size_t i = 0; i < file->count; i++) {
        const ini_entry *entry = &file->entries[i];
        if (entry->removed || strcmp(entry->section, "constants") == 0)
            continue;
        input_key key;
        TRY(key_find(entry, &key, error));
        if (input_has(input, key) && input->places[key].line == 0)
            return REFUSE_AT(entry->key_place, error, "'%s' is repeated", entry->key);
        if (input_has(input, key))
            return REFUSE_AT(entry->key_place, error,
                             "'%s' is repeated; it was first given on line %d", entry->key,
                             input->places[key].line);
        input->places[key] = entry->key_place;
        TRY(value_read(input, &key_table[key], entry->value, entry->value_place, &constants->scope,
                       words, error));
    }
    const ini_entry *epsilon = ini_find(file, "constants", "epsilon");
    if (epsilon && input_has(input, KEY_B0) && !input_has(input, KEY_EPSILON))
        return REFUSE_AT(epsilon->key_place, error,
                         "a constant named epsilon does not scale B0; add 'epsilon = epsilon' to "
                         "[field] if it should, or 'epsilon = 1' if not");
    return names_refuse_stray_setting(constants, error);
}

static larmor_status refuse_pair(const larmor_input *input, input_key a, input_key b,
                                 larmor_error *error)
{
    if (input_has(input, a) && input_has(input, b))
        return input_refuse(input, b, error, "give %s or %s, not both", input_key_name(a),
                            input_key_name(b));
    return LARMOR_OK;
}

larmor_status input_require_run(const larmor_input *input, larmor_error *error)
{
    for (input_key key = KEY_POSITION; key <= KEY_VELOCITY; key++)
        if (!input_has(input, key) && !input_has(input, KEY_FILE))
            return input_refuse(input, key, error,
                                "[ensemble] needs %s, or a file of starting values",
                                input_key_name(key));
    if (input->step == 0 || input->steps == 0)
        return input_refuse(input, KEY_COUNT, error,
                            "[run] needs two of step, end_time and steps (--set of either of the "
                            "last two drops the file's other)");
    return LARMOR_OK;
}

/* Any two of step, end_time and steps give the third. */
static larmor_status settle_length(larmor_input *in, larmor_error *error)
{
    if (!input_has(in, KEY_END_TIME))
        in->end_time = in->step * (double)in->steps;
    else if (!input_has(in, KEY_STEP) && input_has(in, KEY_STEPS))
        in->step = in->end_time / (double)in->steps;
    else if (input_has(in, KEY_STEP)) {
        double steps = round(in->end_time / in->step);
        if (steps < 1 || steps >= 0x1p62)
            return input_refuse(in, KEY_END_TIME, error,
                                "end_time/step is %g; it must be between 1 and 2^62",
                                in->end_time / in->step);
        if (input_has(in, KEY_STEPS) && (double)in->steps != steps)
            return input_refuse(
                in, KEY_STEPS, error,
                "steps contradicts end_time/step = %.0f; give only two of the three", steps);
        in->steps = (int64_t)steps;
    }
    if (in->step > 0 && !isnormal(in->step * in->step))
        return input_refuse(in, KEY_STEP, error, "the step must be between 1e-150 and 1e150");
    return LARMOR_OK;
}

/* The stored input must find the file from any folder. */
static larmor_status make_path_absolute(larmor_input *input, ini *file, larmor_error *error)
{
    if (!input->file || input->file[0] == '/')
        return LARMOR_OK;
    ini_entry *entry = ini_find(file, "ensemble", "file");
    char *path = path_resolve(input->file, input->names.text, entry->key_place);
    free(input->file);
    free(entry->value);
    input->file = path;
    entry->value = path ? strdup(path) : NULL;
    entry->changed = true;
    return input->file && entry->value ? LARMOR_OK : OUT_OF_MEMORY(error);
}

static larmor_status check_together(larmor_input *input, larmor_error *error)
{
    TRY(refuse_pair(input, KEY_A1, KEY_B1, error));
    TRY(refuse_pair(input, KEY_PHI, KEY_E, error));
    TRY(refuse_pair(input, KEY_POSITION, KEY_FILE, error));
    TRY(refuse_pair(input, KEY_VELOCITY, KEY_FILE, error));
    if (!input_has(input, KEY_FIRST_PARTICLE))
        TRY(refuse_pair(input, KEY_PARTICLES, KEY_FILE, error));
    if (input->tolerance < 1e-15 || input->tolerance > 0.1)
        return input_refuse(input, KEY_TOLERANCE, error, "tolerance must be between 1e-15 and 0.1");
    return settle_length(input, error);
}

static larmor_status interpret(larmor_input *input, ini *file, names *constants, vocabulary words,
                               larmor_error *error)
{
    input->graph = expr_graph_create();
    if (!input->graph)
        return OUT_OF_MEMORY(error);
    TRY(names_read(constants, file, input->graph, error));
    TRY(read_keys(input, file, constants, words, error));
    TRY(check_together(input, error));
    TRY(make_path_absolute(input, file, error));
    ini_write(file, &input->text);
    return input->text.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
}

larmor_status input_read(FILE *stream, const char *name, const char *const *settings,
                         vocabulary words, larmor_input **result, larmor_error *error)
{
    larmor_input *input = calloc(1, sizeof *input);
    ini file = {0};
    names constants = {0};
    larmor_status status =
        input ? read_text(input, stream, name, settings, &file, error) : OUT_OF_MEMORY(error);
    if (status == LARMOR_OK)
        status = interpret(input, &file, &constants, words, error);
    names_free(&constants);
    ini_free(&file);
    if (!input && stream)
        fclose(stream);
    if (status != LARMOR_OK)
        larmor_input_free(input);
    *result = status == LARMOR_OK ? input : NULL;
    return status;
}
