/* The checked description of a run. */
#pragma once

#include "expr/vec3.h"
#include "input/ini.h"

typedef enum {
    KEY_B0,
    KEY_EPSILON,
    KEY_A1,
    KEY_B1,
    KEY_PHI,
    KEY_E,
    KEY_POSITION,
    KEY_VELOCITY,
    KEY_PARTICLES,
    KEY_PERTURBATION,
    KEY_POSITION_SPREAD,
    KEY_VELOCITY_SPREAD,
    KEY_SEED,
    KEY_GENERATOR,
    KEY_FIRST_PARTICLE,
    KEY_FILE,
    KEY_CHARGE_TO_MASS,
    KEY_METHODS,
    KEY_STEP,
    KEY_END_TIME,
    KEY_STEPS,
    KEY_START_AT_GUIDING_CENTRE,
    KEY_TOLERANCE,
    KEY_BLOWUP_RADIUS,
    KEY_LOST_WHEN,
    KEY_SAMPLES,
    KEY_SPACING,
    KEY_PROBE_EVERY,
    KEY_TRACKS,
    KEY_CHECKPOINT_EVERY,
    KEY_COUNT
} input_key;

enum { INPUT_MAX_METHODS = 32 };
#define INPUT_MAX_COUNT (INT64_MAX / 2) /* the sum of two counts still fits */

/* The name in a row of some table, or NULL past its end. */
typedef const char *name_list(int row);

/* Tables of later stages, whose rows an input names. */
typedef struct {
    name_list *methods, *generators;
} vocabulary;

typedef struct {
    int count, rows[INPUT_MAX_METHODS];
} method_list;

/* Members are named after their keys. */
struct larmor_input {
    buffer names; /* of the file and the settings, for messages */
    buffer text;  /* with the settings applied */
    place places[KEY_COUNT];
    expr_graph *graph;

    double B0[3], epsilon;
    vec3 A1, B1, E;
    expr phi;

    double position[3], velocity[3], position_spread[3], velocity_spread[3], charge_to_mass;
    int64_t particles, first_particle;
    uint64_t seed;
    int gaussian, generator;
    char *file; /* as an absolute path, or NULL */

    method_list methods;
    double step, end_time, tolerance, blowup_radius;
    int64_t steps;
    int start_at_guiding_centre;
    condition lost_when;

    int64_t samples, probe_every, tracks;
    int log_spacing;
    double checkpoint_every;
};

static inline bool input_has(const larmor_input *input, input_key key)
{
    return input->places[key].name != NULL;
}

/* Whether any starting value is random. */
bool input_draws(const larmor_input *input);

/* Puts the key's place, or else the file's name, before the message of a refusal. */
larmor_status input_blame(const larmor_input *input, input_key key, larmor_status status,
                          larmor_error *error);
#define input_refuse(input, key, error, ...)                                                       \
    input_blame(input, key, REFUSE(error, __VA_ARGS__), error)
