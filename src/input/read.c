/* From an INI file and settings to a larmor_input. */
#include "input/read.h"

#include "base/constants.h"
#include "base/hash.h"
#include "input/backgrounds.h"
#include "input/keys.h"
#include "input/paths.h"
#include "input/scan.h"
#include "input/species.h"
#include "input/tables.h"
#include "input/typed_names.h"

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

/* The degree comes first, since any number may be looked up in a table. */
static larmor_status read_defaults(larmor_input *input, const ini *file, names *known,
                                   vocabulary words, larmor_error *error)
{
    const vec3 zero = vec3_zero(input->graph);
    input->A1 = input->B1 = input->E = input->position = input->velocity = input->direction = zero;
    input->phi = input->energy = input->pitch = input->section.formula = zero.c[0];
    input->density = expr_constant(input->graph, 1);
    input->lost_when = expr_truth(input->graph, false);
    input->species = -1;
    for (const key_row *row = key_table; row < key_table + KEY_COUNT; row++)
        if (row->fallback)
            TRY(value_read(input, row, row->fallback, (place){.name = "default"}, known, words,
                           error));
    const ini_entry *degree = ini_find(file, "field", "spline_degree");
    return degree ? value_read(input, &key_table[KEY_SPLINE_DEGREE], degree->value,
                               degree->value_place, known, words, error)
                  : LARMOR_OK;
}

/* Only end_time can say that a run goes backward. */
static larmor_status refuse_lost_direction(const ini *file, names *known, larmor_error *error)
{
    for (const ini_entry *e = file->entries; e && e < file->entries + file->count; e++) {
        double end_time = 0;
        if (e->removed && !e->changed && strcasecmp(e->key, "end_time") == 0 &&
            value_read_into(&end_time, &key_table[KEY_END_TIME], e->value, e->value_place, known,
                            NULL) == LARMOR_OK &&
            end_time < 0)
            return REFUSE_AT(e->key_place, error,
                             "setting steps would drop this end_time, and turn the run forward; "
                             "set end_time instead");
    }
    return LARMOR_OK;
}

static larmor_status read_keys(larmor_input *input, ini *file, names *constants, vocabulary words,
                               larmor_error *error)
{
    TRY(read_defaults(input, file, constants, words, error));
    TRY(tables_settle(input, file, constants, words.later, error));
    TRY(scan_read(input, file, constants, error));
    TRY(backgrounds_read(input, file, constants, error));
    TRY(measures_read(input, file, constants, error));
    TRY(typed_read(input, file, constants, words.methods, error));
    TRY(refuse_lost_direction(file, constants, error));
    for (size_t i = 0; i < file->count; i++) {
        const ini_entry *entry = &file->entries[i];
        if (entry->removed || !entry_is_key(entry))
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
        TRY(value_read(input, &key_table[key], entry->value, entry->value_place, constants, words,
                       error));
    }
    TRY(measures_adopt_draws(input, error));
    const ini_entry *epsilon = ini_find(file, "constants", "epsilon");
    epsilon = epsilon ? epsilon : ini_find(file, "scan", "epsilon");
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
        if (!input_has(input, key) && !input_has(input, KEY_FILE) &&
            !(key == KEY_VELOCITY && input_has(input, KEY_ENERGY)))
            return input_refuse(input, key, error,
                                "[ensemble] needs %s, or %sa file of starting values",
                                input_key_name(key), key == KEY_VELOCITY ? "energy, or " : "");
    if (input->step == 0 || input->steps == 0)
        return input_refuse(input, KEY_COUNT, error,
                            "[run] needs two of step, end_time and steps, unless all methods are "
                            "adaptive (--set of either of the last two drops the file's other)");
    return LARMOR_OK;
}

/* Any two of step, end_time and steps give the third. */
static larmor_status settle_length(larmor_input *in, larmor_error *error)
{
    if (!input_has(in, KEY_END_TIME))
        in->end_time = in->step * (double)in->steps;
    else if (!input_has(in, KEY_STEP) && in->steps > 0)
        in->step = fabs(in->end_time) / (double)in->steps;
    else if (input_has(in, KEY_STEP)) {
        double steps = round(fabs(in->end_time) / in->step);
        if (steps < 1 || steps >= 0x1p62)
            return input_refuse(in, KEY_END_TIME, error,
                                "end_time/step is %g; it must be between 1 and 2^62",
                                fabs(in->end_time) / in->step);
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

larmor_status input_move_to(larmor_input *input, int64_t point, larmor_error *error)
{
    TRY(scan_move_to(input, point, error));
    if (input_has(input, KEY_TOLERANCE) && (input->tolerance < 1e-15 || input->tolerance > 0.1))
        return input_refuse(input, KEY_TOLERANCE, error, "tolerance must be between 1e-15 and 0.1");
    return settle_length(input, error);
}

/* Adaptive methods need only end_time. The current point becomes the first that has most steps. */
static larmor_status settle_points(larmor_input *in, vocabulary words, larmor_error *error)
{
    in->step_is_implied =
        input_has(in, KEY_END_TIME) && !input_has(in, KEY_STEP) && !input_has(in, KEY_STEPS);
    for (int i = 0; i < in->methods.count; i++)
        in->step_is_implied &=
            in->methods.rows[i] < FIRST_TYPED_ROW && words.is_adaptive(in->methods.rows[i]);
    if (in->step_is_implied)
        in->steps = IMPLIED_STEPS;
    TRY(scan_work_out(in, error));
    int64_t longest = 0, most = -1;
    for (int64_t point = 0; point < in->scan.points; point++)
        if (input_move_to(in, point, NULL) == LARMOR_OK && in->steps > most) {
            longest = point;
            most = in->steps;
        }
    return input_move_to(in, longest, error);
}

/* The stored input must find the file from any folder. */
static larmor_status make_path_absolute(const larmor_input *input, ini *file, input_key key,
                                        char **path, larmor_error *error)
{
    if (!*path || **path == '/')
        return LARMOR_OK;
    ini_entry *entry = ini_find(file, input_key_section(key), input_key_name(key));
    char *absolute = path_resolve(*path, input->names.text, entry->key_place);
    free(*path);
    free(entry->value);
    *path = absolute;
    entry->value = absolute ? strdup(absolute) : NULL;
    entry->changed = true;
    return entry->value ? LARMOR_OK : OUT_OF_MEMORY(error);
}

static larmor_status add_compared(larmor_input *input, larmor_error *error)
{
    method_list *all = &input->methods;
    if (input->compare_with.count > 1)
        return input_refuse(input, KEY_COMPARE_WITH, error, "compare_with takes one method");
    bool is_listed = input->compare_with.count == 0;
    for (int i = 0; i < all->count; i++)
        is_listed |= all->rows[i] == input->compare_with.rows[0];
    if (!is_listed)
        all->rows[all->count++] = input->compare_with.rows[0];
    return LARMOR_OK;
}

static larmor_status settle_species(larmor_input *input, larmor_error *error)
{
    const double surely_not_si = 0.5;
    const species *kind = species_at(input->species);
    if (kind) {
        input->charge = kind->charge;
        input->mass = kind->mass;
    }
    if (!input_has_species(input))
        return LARMOR_OK;
    const bool varies = input->varying[KEY_CHARGE].c->graph || input->varying[KEY_MASS].c->graph;
    input->charge_to_mass = input->charge / input->mass;
    if (varies)
        input->varying[KEY_CHARGE_TO_MASS].c[0] =
            expr_div(input_number(input, input->graph, KEY_CHARGE, 0),
                     input_number(input, input->graph, KEY_MASS, 0));
    if (fabs(input->charge) >= surely_not_si)
        return input_refuse(input, KEY_CHARGE, error,
                            "charge is in coulombs, but it is %g; write 2*q_e for an ion, or give "
                            "charge_to_mass if your units are not SI",
                            input->charge);
    if (!varies && input->mass >= surely_not_si && fabs(input->charge) < 1e3 * ELEMENTARY_CHARGE)
        return input_refuse(
            input, KEY_MASS, error,
            "with a charge, mass is in kilograms, but it is %g; write 12*amu for an ion",
            input->mass);
    return LARMOR_OK;
}

static larmor_status check_together(larmor_input *input, vocabulary words, larmor_error *error)
{
    static const input_key rivals[][2] = {{KEY_A1, KEY_B1},
                                          {KEY_PHI, KEY_E},
                                          {KEY_EQDSK, KEY_VMEC},
                                          {KEY_COILS, KEY_MGRID},
                                          {KEY_POSITION, KEY_FILE},
                                          {KEY_VELOCITY, KEY_FILE},
                                          {KEY_ENERGY, KEY_FILE},
                                          {KEY_DENSITY, KEY_FILE},
                                          {KEY_VELOCITY, KEY_ENERGY},
                                          {KEY_SPECIES, KEY_CHARGE_TO_MASS},
                                          {KEY_SPECIES, KEY_MASS},
                                          {KEY_SPECIES, KEY_CHARGE},
                                          {KEY_CHARGE_TO_MASS, KEY_CHARGE},
                                          {KEY_PITCH, KEY_DIRECTION}};
    static const input_key needs[][2] = {{KEY_PITCH, KEY_ENERGY},     {KEY_DIRECTION, KEY_ENERGY},
                                         {KEY_CHARGE, KEY_MASS},      {KEY_FILE_UNITS, KEY_FILE},
                                         {KEY_EQDSK_PHI, KEY_EQDSK},  {KEY_EQDSK_FACTOR, KEY_EQDSK},
                                         {KEY_EQDSK_WALL, KEY_EQDSK}, {KEY_CROSSINGS, KEY_SECTION},
                                         {KEY_VMEC_CELLS, KEY_VMEC},  {KEY_COIL_GRID, KEY_COILS}};
    for (int i = 0; i < COUNT_OF(rivals); i++)
        TRY(refuse_pair(input, rivals[i][0], rivals[i][1], error));
    for (int i = 0; i < COUNT_OF(needs); i++)
        if (input_has(input, needs[i][0]) && !input_has(input, needs[i][1]))
            return input_refuse(input, needs[i][0], error, "%s needs %s",
                                input_key_name(needs[i][0]), input_key_name(needs[i][1]));
    if (input_has(input, KEY_SECTION) && input->tracks == 0)
        return input_refuse(input, KEY_SECTION, error,
                            "section records tracked particles, and tracks is 0");
    TRY(settle_species(input, error));
    TRY(backgrounds_check(input, error));
    if (!input_has(input, KEY_FIRST_PARTICLE))
        TRY(refuse_pair(input, KEY_PARTICLES, KEY_FILE, error));
    TRY(add_compared(input, error));
    return settle_points(input, words, error);
}

static void list_keys(const ini *file, buffer *to)
{
    for (const ini_entry *e = file->entries; e && e < file->entries + file->count; e++) {
        input_key key;
        if (e->removed)
            continue;
        const bool is_known = entry_is_key(e) && key_find(e, &key, NULL) == LARMOR_OK;
        buffer_print(to, "%s.%s=", e->section, is_known ? input_key_name(key) : e->key);
        for (const char *line = e->value; *line; line += *line == '\n') {
            const int length = (int)strcspn(line, "\n");
            buffer_print(to, "%.*s ", length, line);
            line += length;
        }
        buffer_print(to, "\n");
    }
}

static larmor_status interpret(larmor_input *input, ini *file, names *constants, vocabulary words,
                               larmor_error *error)
{
    input->graph = expr_graph_create();
    if (!input->graph)
        return OUT_OF_MEMORY(error);
    TRY(tables_declare(input, file, error));
    TRY(names_read(constants, file, input, error));
    TRY(read_keys(input, file, constants, words, error));
    TRY(check_together(input, words, error));
    for (input_key key = 0; key < KEY_COUNT; key++)
        if (input_path(input, key))
            TRY(make_path_absolute(input, file, key, input_path(input, key), error));
    ini_write(file, &input->text);
    list_keys(file, &input->keys);
    return input->text.failed || input->keys.failed ? OUT_OF_MEMORY(error) : LARMOR_OK;
}

/* Ranks that have the same text take the same way through it, and so load its tables together. */
static larmor_status agree_on_text(const communicator *ranks, const ini *file, const char *name,
                                   larmor_status status, larmor_error *error)
{
    TRY(comm_agree(ranks, status, error));
    buffer text = {0};
    ini_write(file, &text);
    const bool same = comm_all_same(ranks, hash_text(0, buffer_text(&text)));
    buffer_free(&text);
    return same ? LARMOR_OK : REFUSE(error, "%s: the ranks have read different inputs", name);
}

larmor_status input_read(FILE *stream, const char *name, const char *const *settings,
                         vocabulary words, larmor_input **result, larmor_error *error)
{
    larmor_input *input = calloc(1, sizeof *input);
    ini file = {0};
    names constants = {0};
    larmor_status status =
        input ? read_text(input, stream, name, settings, &file, error) : OUT_OF_MEMORY(error);
    if (words.ranks)
        status = agree_on_text(words.ranks, &file, name, status, error);
    if (status == LARMOR_OK && input) {
        input->readers = words.ranks ? *words.ranks : comm_alone();
        status = interpret(input, &file, &constants, words, error);
        input->readers = comm_alone();
    }
    if (words.ranks)
        status = comm_agree(words.ranks, status, error);
    names_free(&constants);
    ini_free(&file);
    if (!input && stream)
        fclose(stream);
    if (status != LARMOR_OK)
        larmor_input_free(input);
    *result = status == LARMOR_OK ? input : NULL;
    return status;
}
