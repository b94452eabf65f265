#include "input/backgrounds.h"

#include "base/constants.h"
#include "input/spans.h"
#include "input/species.h"
#include "text/suggest.h"

#include <math.h>
#include <string.h>

int background_number(const ini *file, const char *name)
{
    int number = 0;
    EACH_ENTRY(entry, file, "collisions") {
        if (entry_is_key(entry))
            continue;
        if (strcmp(entry->key, name) == 0 && number < MAX_BACKGROUNDS)
            return number;
        number++;
    }
    return -1;
}

static larmor_status take_species(background *b, int parts, const ini_entry *entry,
                                  larmor_error *error)
{
    suggestion s = {.typed = entry->key};
    suggestion_offer(&s, input_key_name(KEY_EVERY));
    suggestion_offer(&s, input_key_name(KEY_COULOMB_LOG));
    for (int row = 0; species_at(row); row++) {
        if (is_same_name(species_name(row), entry->key) && parts == 2) {
            b->charge = species_at(row)->charge;
            b->mass = species_at(row)->mass;
            return LARMOR_OK;
        }
        if (!is_same_name(species_name(row), entry->key))
            suggestion_offer(&s, species_name(row));
    }
    return REFUSE_AT(
        entry->key_place, error,
        "a background is 'density, temperature' if it has the name of a species, or else "
        "'density, temperature, charge, mass'%s",
        s.best ? suggestion_advice(&s).text : "");
}

static larmor_status read_background(background *b, const ini_entry *entry, names *known,
                                     larmor_error *error)
{
    const double surely_not_si = 1e-6;
    const key_row keys[] = {{.name = "the density", .kind = KIND_FORMULA, .may_hold = IN_FIELD},
                            {.name = "the temperature", .kind = KIND_FORMULA, .may_hold = IN_FIELD},
                            {.name = "the charge", .kind = KIND_NUMBER, .range = NOT_ZERO},
                            {.name = "the mass", .kind = KIND_NUMBER, .range = POSITIVE}};
    void *const values[] = {&b->density, &b->temperature, &b->charge, &b->mass};
    span parts[COUNT_OF(keys)];
    const int count = span_split((span){entry->value, entry->value + strlen(entry->value)}, parts,
                                 COUNT_OF(parts));
    *b = (background){.where = entry->key_place};
    snprintf(b->name, sizeof b->name, "%s", entry->key);
    if (count != COUNT_OF(keys))
        TRY(take_species(b, count, entry, error));
    for (int i = 0; i < count && i < COUNT_OF(keys); i++)
        TRY(span_read(values[i], &keys[i], parts[i], entry, known, error));
    if (fabs(b->charge) > surely_not_si || b->mass > surely_not_si)
        return REFUSE_AT(b->where, error,
                         "the charge and the mass of %s are in coulombs and kilograms; write them "
                         "as 6*q_e, 12*amu",
                         b->name);
    return LARMOR_OK;
}

larmor_status backgrounds_read(larmor_input *input, const ini *file, names *known,
                               larmor_error *error)
{
    EACH_ENTRY(entry, file, "collisions") {
        if (entry_is_key(entry))
            continue;
        TRY(names_check(file, entry, USER_NAME_SIZE - 1, error));
        if (input->background_count == MAX_BACKGROUNDS)
            return REFUSE_AT(entry->key_place, error, "more backgrounds than the limit of %d",
                             MAX_BACKGROUNDS);
        TRY(read_background(&input->backgrounds[input->background_count++], entry, known, error));
    }
    return LARMOR_OK;
}

larmor_status backgrounds_check(const larmor_input *input, larmor_error *error)
{
    for (input_key key = KEY_COULOMB_LOG; key <= KEY_EVERY && input->background_count == 0; key++)
        if (input_has(input, key))
            return input_refuse(input, key, error,
                                "%s needs a background, such as electron = 1e20, 1*keV",
                                input_key_name(key));
    if (input->background_count == 0)
        return LARMOR_OK;
    if (!input_has_species(input))
        return REFUSE_AT(input->backgrounds->where, error,
                         "collisions need a species in [ensemble], or a charge and a mass");
    if (input->end_time < 0)
        return input_refuse(input, KEY_END_TIME, error,
                            "collisions cannot be followed backward in time");
    if (input_is_relativistic(input))
        return input_refuse(
            input, KEY_SPEED_OF_LIGHT, error,
            "collisions are not relativistic; leave out speed_of_light or [collisions]");
    if (input->lyapunov)
        return input_refuse(input, KEY_LYAPUNOV, error,
                            "an orbit with collisions has no Lyapunov exponent; leave out lyapunov "
                            "or [collisions]");
    return LARMOR_OK;
}

static bool is_same_formula(expr a, expr b) { return expr_node_of(a).hash == expr_node_of(b).hash; }

const char *backgrounds_difference(const larmor_input *earlier, const larmor_input *later)
{
    for (int i = 0; i < earlier->background_count || i < later->background_count; i++) {
        const background *a = &earlier->backgrounds[i], *b = &later->backgrounds[i];
        if (strcmp(a->name, b->name) != 0 || a->charge != b->charge || a->mass != b->mass ||
            !is_same_formula(a->density, b->density) ||
            !is_same_formula(a->temperature, b->temperature))
            return *a->name ? a->name : b->name;
    }
    return NULL;
}

bool backgrounds_hold(const larmor_input *input, int first, int last)
{
    bool holds = false;
    for (const background *b = input->backgrounds; b < input->backgrounds + input->background_count;
         b++)
        holds |= expr_holds((expr[]){b->density, b->temperature}, 2, first, last);
    return holds;
}
