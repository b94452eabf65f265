#include "input/keys.h"

#include "base/hash.h"
#include "input/typed.h"
#include "text/suggest.h"

#include <string.h>
#include <strings.h>

#define KEY_AS(in, key, member, of_kind)                                                           \
    .section = #in, .name = #key, .offset = offsetof(larmor_input, member), .kind = KIND_##of_kind
#define KEY(in, key, of_kind) KEY_AS(in, key, key, of_kind)
#define SCANNED .may_hold = HOLDS_SCAN

const char *const key_sections[] = {"constants", "field",  "ensemble",   "run",
                                    "output",    "tables", "observe",    "histograms",
                                    "ends",      "scan",   "collisions", NULL};

const key_row key_table[KEY_COUNT] = {
    [KEY_B0] = {KEY(field, B0, VECTOR), SCANNED, .fallback = "0, 0, 0",
                .help = "the uniform field is B0/epsilon"},
    [KEY_EPSILON] = {KEY(field, epsilon, NUMBER), SCANNED, .range = POSITIVE, .fallback = "1",
                     .help = "see B0"},
    [KEY_A1] = {KEY(field, A1, FIELD), .may_hold = IN_FIELD,
                .help = "vector potential of the rest of B"},
    [KEY_B1] = {KEY(field, B1, FIELD), .may_hold = IN_FIELD,
                .help = "the rest of B, in place of A1"},
    [KEY_PHI] = {KEY(field, phi, FORMULA), .may_hold = IN_FIELD, .help = "electric potential"},
    [KEY_E] = {KEY(field, E, FIELD), .may_hold = IN_FIELD,
               .help = "electric field, in place of phi"},

    /* Files may move: a resumed run compares what they hold. */
    [KEY_EQDSK] = {KEY(field, eqdsk, PATH), .may_change = true,
                   .help = "a G-EQDSK file, whose field is added"},
    [KEY_EQDSK_FACTOR] = {KEY(field, eqdsk_factor, NUMBER), SCANNED, .range = NOT_ZERO,
                          .help = "k in B_Z = k psi_R/R, in place of the one found"},
    [KEY_EQDSK_WALL] = {KEY(field, eqdsk_wall, CHOICE), .choices = {"limiter", "boundary", "none"},
                        .fallback = "limiter", .help = "limiter, boundary or none"},
    [KEY_EQDSK_PHI] = {KEY_AS(field, eqdsk_phi, phi_is_clockwise, CHOICE),
                       .choices = {"anticlockwise", "clockwise"}, .fallback = "anticlockwise",
                       .help = "which way the file's phi runs, seen from above"},
    [KEY_VMEC] = {KEY(field, vmec, PATH), .may_change = true,
                  .help = "a VMEC wout file, whose field is added"},
    [KEY_VMEC_CELLS] = {KEY(field, vmec_cells, COUNT), .range = POSITIVE, .fallback = "16",
                        .help = "its table's cells across a minor radius"},
    [KEY_COILS] = {KEY(field, coils, PATH), .may_change = true,
                   .help = "a MAKEGRID file of coils, whose field is added"},
    [KEY_MGRID] = {KEY(field, mgrid, PATH), .may_change = true,
                   .help = "MAKEGRID's grid of their field, in place of coils"},
    [KEY_COIL_FACTORS] = {KEY(field, coil_factors, LIST),
                          .help = "a factor for each group of coils [1]"},
    [KEY_COIL_GRID] = {KEY(field, coil_grid, LIST),
                       .help =
                           "Rmin, Rmax, Zmin, Zmax, NR, NZ, Nphi: tabulates one period of coils"},
    [KEY_SPLINE_DEGREE] = {KEY_AS(field, spline_degree, quintic, CHOICE), .choices = {"3", "5"},
                           .fallback = "3", .help = "3 or 5, for tables and equilibria"},
    [KEY_POSITION] =
        {KEY(ensemble, position, FIELD), .may_hold = HOLDS_DRAW | HOLDS_SCAN,
         .help = "of the start; may hold uniform(a, b), normal(mean, deviation) and surface(S)"},
    [KEY_VELOCITY] = {KEY(ensemble, velocity, FIELD), .may_hold = IN_START,
                      .help = "the same, and may hold x, y, z"},
    [KEY_ENERGY] = {KEY(ensemble, energy, FORMULA), .may_hold = IN_START,
                    .help = "kinetic, in place of velocity"},
    [KEY_PITCH] = {KEY(ensemble, pitch, FORMULA), .may_hold = IN_START,
                   .help = "v_par/v, with energy [uniform(-1, 1)]"},
    [KEY_DENSITY] = {KEY(ensemble, density, FORMULA), .may_hold = IN_START,
                     .help = "the chance that a drawn position is kept"},
    [KEY_WEIGHT] = {KEY(ensemble, weight, FORMULA), .may_hold = IN_START, .fallback = "1",
                    .help = "what a particle stands for, such as ions a second"},
    /* A resumed run compares this and first_particle itself, since a file may decide. */
    [KEY_PARTICLES] = {KEY(ensemble, particles, COUNT), .range = POSITIVE, .fallback = "1",
                       .may_change = true, .help = "how many"},
    [KEY_PERTURBATION] = {KEY_AS(ensemble, perturbation, gaussian, CHOICE),
                          .choices = {"uniform", "gaussian"}, .fallback = "uniform",
                          .help = "uniform (within the spread) or gaussian"},
    [KEY_POSITION_SPREAD] = {KEY(ensemble, position_spread, SPREAD), SCANNED, .range = NOT_NEGATIVE,
                             .fallback = "0", .help = "one number or three"},
    [KEY_VELOCITY_SPREAD] = {KEY(ensemble, velocity_spread, SPREAD), SCANNED, .range = NOT_NEGATIVE,
                             .fallback = "0", .help = "one number or three"},
    [KEY_SEED] = {KEY(ensemble, seed, SEED), .fallback = "0", .help = "any 64-bit number"},
    [KEY_GENERATOR] = {KEY(ensemble, generator, GENERATOR), .fallback = "mt19937",
                       .help = "a GSL generator's name"},
    [KEY_FIRST_PARTICLE] = {KEY(ensemble, first_particle, COUNT), .range = NOT_NEGATIVE,
                            .fallback = "0", .may_change = true,
                            .help = "replays part of a larger ensemble"},

    [KEY_FILE] = {KEY(ensemble, file, PATH), .may_change = true,
                  .help = "starting values from a CSV table or a result"},
    [KEY_SPECIES] = {KEY(ensemble, species, SPECIES),
                     .help = "electron, positron, proton, deuteron, triton or alpha; SI units"},
    [KEY_CHARGE_TO_MASS] = {KEY(ensemble, charge_to_mass, NUMBER), SCANNED, .fallback = "1",
                            .help = "multiplies B and E"},

    [KEY_MASS] = {KEY(ensemble, mass, NUMBER), SCANNED, .range = POSITIVE, .fallback = "1",
                  .help = "divides energy"},
    [KEY_CHARGE] = {KEY(ensemble, charge, NUMBER), SCANNED, .range = NOT_ZERO,
                    .help = "in coulombs; with mass in kilograms it makes a species"},
    [KEY_DIRECTION] = {KEY(ensemble, direction, FIELD), .may_hold = IN_START,
                       .help = "of the velocity, with energy and in place of pitch"},
    [KEY_POSITION_IS] = {KEY_AS(ensemble, position_is, position_is_centre, CHOICE),
                         .choices = {"particle", "centre"}, .fallback = "particle",
                         .help = "particle, or centre for its guiding centre"},
    [KEY_FILE_UNITS] =
        {KEY(ensemble, file_units, CHOICE), .choices = {"warn", "si", "raw"}, .fallback = "warn",
         .may_change = true,
         .help = "si converts the file's lengths and speeds; raw does not, and does not warn"},
    [KEY_METHODS] = {KEY(run, methods, METHODS), .fallback = "filtered",
                     .help = "a list, see below"},
    [KEY_STEP] = {KEY(run, step, NUMBER), SCANNED, .range = POSITIVE,
                  .help =
                      "give two of step, end_time and steps; adaptive methods need only end_time"},
    [KEY_END_TIME] = {KEY(run, end_time, NUMBER), .range = NOT_ZERO, .may_change = true,
                      .help = "rounded to whole steps; backward if negative"},
    [KEY_STEPS] = {KEY(run, steps, COUNT), .range = POSITIVE, .may_change = true,
                   .help = "how many steps"},
    [KEY_START_AT_GUIDING_CENTRE] = {KEY(run, start_at_guiding_centre, FLAG), .fallback = "yes",
                                     .help = "whether -modified also shifts the position"},
    /* A resumed run compares the tolerance that each method takes. */
    [KEY_TOLERANCE] = {KEY(run, tolerance, NUMBER), SCANNED, .range = POSITIVE, .may_change = true,
                       .help = "of adaptive methods [1e-12 for reference, otherwise 1e-7]"},
    [KEY_BLOWUP_RADIUS] = {KEY(run, blowup_radius, NUMBER), SCANNED, .range = POSITIVE_OR_INF,
                           .fallback = "inf", .help = "a particle beyond it has blown up"},
    [KEY_LOST_WHEN] = {KEY(run, lost_when, CONDITION), .may_hold = IN_FIELD, .fallback = "never",
                       .help = "a wall, such as z^2 > 4 or x < 0"},

    [KEY_SPEED_OF_LIGHT] = {KEY(run, speed_of_light, NUMBER), SCANNED, .range = POSITIVE_OR_INF,
                            .help = "makes the run relativistic"},
    [KEY_EXPECT] = {KEY(run, expect, DOUBTS), .may_change = true,
                    .help = "doubts that are the point of the study, and raise no warning"},
    [KEY_COMPARE_WITH] = {KEY(run, compare_with, METHODS),
                          .help = "a method from whose orbits the others' errors are measured"},
    [KEY_COULOMB_LOG] = {KEY(collisions, coulomb_log, NUMBER), SCANNED, .range = POSITIVE,
                         .help = "a fixed Coulomb logarithm, in place of its formula"},
    [KEY_EVERY] = {KEY(collisions, every, NUMBER), SCANNED, .range = POSITIVE,
                   .help = "the time between kicks, in place of the one that is chosen"},
    [KEY_SAMPLES] = {KEY(output, samples, COUNT), .range = POSITIVE, .fallback = "200",
                     .may_change = true, .help = "rows after row 0"},
    [KEY_SPACING] = {KEY_AS(output, spacing, log_spacing, CHOICE), .choices = {"linear", "log"},
                     .fallback = "linear", .may_change = true, .help = "linear or log"},
    [KEY_PROBE_EVERY] = {KEY(output, probe_every, COUNT), .range = POSITIVE, .fallback = "97",
                         .may_change = true, .help = "steps between probes for window_*"},
    [KEY_TRACKS] = {KEY(output, tracks, COUNT), .range = NOT_NEGATIVE, .fallback = "1",
                    .help = "particles whose state is kept at every row"},
    [KEY_SECTION] = {KEY(output, section, QUANTITY), .may_hold = IN_MEASURE,
                     .help = "records where tracks take this formula upward through 0"},
    [KEY_CROSSINGS] = {KEY(output, crossings, COUNT), .range = POSITIVE, .fallback = "1000",
                       .help = "at most so many for each track"},
    [KEY_HISTORY] = {KEY(output, history, FLAG), .fallback = "no", .may_change = true,
                     .help = "whether every particle's values are kept at every row"},
    [KEY_LYAPUNOV] = {KEY(output, lyapunov, FLAG), .fallback = "no",
                      .help = "whether each particle's largest Lyapunov exponent is measured"},
    [KEY_CHECKPOINT_EVERY] = {KEY(output, checkpoint_every, DURATION), .fallback = "10m",
                              .may_change = true, .help = "time between writes of the result"},
};

const char *input_key_section(input_key key) { return key_table[key].section; }
const char *input_key_name(input_key key) { return key_table[key].name; }

bool entry_is_key(const ini_entry *entry)
{
    return !ini_has_own_names(entry->section) ||
           (strcmp(entry->section, "collisions") == 0 &&
            key_find(entry, &(input_key){0}, NULL) == LARMOR_OK);
}

larmor_status key_find(const ini_entry *entry, input_key *key, larmor_error *error)
{
    static const char *const pointers[][2] = {
        {"B", "give the uniform field as B0, and the rest as B1 or as its potential A1"},
        {"A", "give the vector potential as A1"}};
    for (int i = 0; i < COUNT_OF(pointers); i++)
        if (strcmp(entry->section, "field") == 0 && strcasecmp(entry->key, pointers[i][0]) == 0)
            return REFUSE_AT(entry->key_place, error, "unknown key '%s' in [field]; %s", entry->key,
                             pointers[i][1]);
    suggestion s = {.typed = entry->key};
    for (*key = 0; *key < KEY_COUNT; ++*key) {
        const key_row *row = &key_table[*key];
        bool here = strcmp(row->section, entry->section) == 0;
        if (strcasecmp(row->name, entry->key) == 0)
            return here ? LARMOR_OK
                        : REFUSE_AT(entry->key_place, error,
                                    "unknown key '%s' in [%s]; it belongs in [%s]", entry->key,
                                    entry->section, row->section);
        if (here)
            suggestion_offer(&s, row->name);
    }
    return REFUSE_AT(entry->key_place, error, "unknown key '%.60s' in [%s]%s", entry->key,
                     entry->section,
                     s.best ? suggestion_advice(&s).text
                            : "; names of your own go under [constants], and 'larmor run --help' "
                              "lists the keys");
}

void input_describe_keys(buffer *to)
{
    static const char *const own_names[][2] = {
        {"constants", "a formula for use further down"},
        {"scan", "several values: a list, linspace(a, b, n) or geomspace(a, b, n)"},
        {"tables", "FILE: VALUES(AXIS, ...), a function for any formula"},
        {"observe", "a formula to measure"},
        {"histograms",
         "formula, low, high, bins, or two of these in brackets; sum(F), at(END), over(time)"},
        {"collisions",
         "a background's density and temperature, and its charge and mass unless it is a species"},
        {"ends", "a condition that ends a particle, such as energy < 1"},
        {"method NAME", "a line of your own integrator, such as next.position = ..."}};
    for (int i = 0; i < COUNT_OF(own_names); i++)
        buffer_print(to, "  [%s]\n    %-24s %s\n", own_names[i][0], "any name", own_names[i][1]);
    for (const key_row *row = key_table; row < key_table + KEY_COUNT; row++) {
        if (row == key_table || strcmp(row->section, row[-1].section) != 0)
            buffer_print(to, "  [%s]\n", row->section);
        buffer_print(to, "    %-24s %s", row->name, row->help);
        if (row->fallback)
            buffer_print(to, " [%s]", row->fallback);
        buffer_print(to, "\n");
    }
}

/* Depends on what a value means, not on how it was typed. */
static uint64_t fingerprint(const larmor_input *input, const key_row *key)
{
    const void *value = (const char *)input + key->offset;
    const vec3 varying = input->varying[key - key_table];
    uint64_t hash = 0;
    for (int i = 0; i < 3 && varying.c[i].graph; i++)
        hash = hash_join(hash, expr_node_of(varying.c[i]).hash);
    if (varying.c->graph)
        return hash;
    switch (key->kind) {
    case KIND_VECTOR:
    case KIND_SPREAD: return hash_bytes(0, value, 3 * sizeof(double));
    case KIND_FORMULA:
    case KIND_CONDITION:
    case KIND_FIELD:
        for (int i = 0; i < (key->kind == KIND_FIELD ? 3 : 1); i++)
            hash = hash_join(hash, expr_node_of(((const expr *)value)[i]).hash);
        for (int i = 0; i < input->draw_count; i++)
            if (expr_holds(value, key->kind == KIND_FIELD ? 3 : 1, VARIABLE_DRAW + i,
                           VARIABLE_DRAW + i))
                hash = hash_join(hash, input->draw_is_normal[i]);
        return hash;
    case KIND_METHODS:
        for (int i = 0; i < ((const method_list *)value)->count; i++) {
            const int row = ((const method_list *)value)->rows[i];
            hash += row < FIRST_TYPED_ROW ? (uint64_t)1 << row
                                          : hash_text(0, input->typed[row - FIRST_TYPED_ROW].name);
        }
        return hash;
    case KIND_LIST: return hash_bytes(0, value, sizeof(number_list));
    case KIND_QUANTITY: return ((const quantity *)value)->meaning;
    case KIND_SPECIES:
    case KIND_CHOICE:
    case KIND_FLAG:
    case KIND_GENERATOR: return hash_bytes(0, value, sizeof(int));
    default: return hash_bytes(0, value, sizeof(uint64_t));
    }
}

bool input_draws_alike(const larmor_input *earlier, const larmor_input *later)
{
    return !(input_has_start_formulas(earlier) || input_measures_draws(earlier)) ||
           (earlier->draw_count == later->draw_count &&
            memcmp(earlier->draw_is_normal, later->draw_is_normal, sizeof later->draw_is_normal) ==
                0);
}

input_key input_first_difference(const larmor_input *earlier, const larmor_input *later)
{
    for (input_key key = 0; key < KEY_COUNT; key++)
        if (input_path(later, key) && input_has(earlier, key) != input_has(later, key))
            return key;
    if (earlier->surface.graph && later->surface.graph &&
        expr_node_of(earlier->surface).hash != expr_node_of(later->surface).hash)
        return KEY_POSITION;
    if (input_has(earlier, KEY_DIRECTION) != input_has(later, KEY_DIRECTION))
        return KEY_DIRECTION;
    if ((earlier->file_units == UNITS_SI) != (later->file_units == UNITS_SI))
        return KEY_FILE_UNITS;
    if (input_has(earlier, KEY_WEIGHT) != input_has(later, KEY_WEIGHT))
        return KEY_WEIGHT;
    if (input_has(earlier, KEY_PITCH) != input_has(later, KEY_PITCH))
        return KEY_PITCH;
    for (input_key key = 0; key < KEY_COUNT; key++)
        if (!key_table[key].may_change &&
            fingerprint(earlier, &key_table[key]) != fingerprint(later, &key_table[key]))
            return key;
    return KEY_COUNT;
}
