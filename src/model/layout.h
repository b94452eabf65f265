/* What is known of a method in a given field, beside its programs: its columns, with a handle on
 * each that other code reads or sets. The handle is NULL where the method has no such column. */
#pragma once

#include "field/field.h"
#include "kernel/columns.h"

/* What a method tells those who plan a run. Any member may be left out. */
typedef struct {
    bool uses_A1;
    bool is_centre; /* it reports a guiding centre, and not the particle */
    /* It is of high order, and a shorter step from the same state shows its path. Other methods
     * move along the chord. */
    bool retraces;
    bool has_loose_states; /* which may be not finite without the position following */
    /* The rate of the motion that a step must resolve, as a formula in x and the given v. */
    expr (*fastest_rate)(const field *f, vec3 v);
    /* Why a particle cannot start in a field that is finite, or NULL. */
    const char *(*cannot_start)(const field_values *there);
    /* Refuses the numbers of the current point, or adds to `warnings` if that is not NULL. */
    larmor_status (*check_point)(const field *f, const larmor_input *input, const char *name,
                                 buffer *warnings, larmor_error *error);
    /* What the user should know of a start there, or NULL. */
    const char *(*start_warning)(const field *f, const field_values *there);
    /* Why the method must resolve the gyration, where its name does not say so. */
    const char *why_resolve;
    /* Why a step can be not finite in a field that is. */
    const char *why_not_finite;
} method_traits;

enum { ENERGY, MOMENT, INVARIANT_COUNT };
extern const char *const invariant_names[INVARIANT_COUNT];

/* A quantity that should stay constant. */
typedef struct {
    const column *value, *at_start, *error, *window, *at_hit;
} invariant_columns;

/* The watch samples the field at points on one or two lines through a particle; see structure.c.
 * For each point the caller sets `shares` of the lines' reaches, and copies `latest` into `all`. */
enum { MAX_SAMPLE_LINES = 2, LINE_POINTS = 5, SAMPLE_PARTS = 7 };
typedef struct {
    int line_count;
    const column *shares, *reaches, *latest, *all;
} sample_columns;

enum { MAX_CONSTANTS = MAX_START_VALUES + VARIABLE_END - VARIABLE_PARAMETER };

/* It points into itself, so it must stay where it was made. */
typedef struct {
    column_table table;
    const column *x; /* the position that steps change */
    /* What users see. The position is x, unless an adaptive method runs ahead with that. */
    const column *position, *velocity, *hit_time, *hit_position, *hit_velocity, *evaluations;
    const column *lyapunov;
    const column *origin, *first_velocity; /* constants that are the given x and v */
    invariant_columns invariants[INVARIANT_COUNT];
    /* What formulas hold beside a point, and the variable of each: the parameters, the value of
     * each start(F), and what is kept of running quantities. None changes along a step's path. */
    const column *constants[MAX_CONSTANTS];
    int constant_variables[MAX_CONSTANTS];
    int parameter_count, start_count, constant_count;

    /* The caller sets these. The time is clock * step + elapsed. */
    const column *given_x, *given_v, *given_gamma, *clock, *elapsed;
    const column *goal;         /* the step at which an adaptive method raises an alarm */
    const column *length;       /* of the step, where that is not the run's */
    const column *chosen;       /* in a scan: 1 in the lanes that a pause is for */
    const column *number, *key; /* of the particle and of its draws, for the start */
    const column *steps_watched, *steps_unwatched;
    const column *steps_tallied; /* up to the last scheduled watch */

    /* And reads these. */
    const column *failure; /* 0, or the fate that the step has led to */
    const column *suspect; /* 1 if the particle may have ended in the step */
    const column *may_cross, *path, *duration, *blowup_radius;
    const column *trial_move; /* the move that a failed step set out to make, and its duration */
    const column *figures;
    unsigned figures_in_use; /* a bit for each that the watch sets */
    sample_columns samples;
    const column *kick_clock,
        *kick_elapsed; /* the time of the next kick; the second in adaptive methods */
    /* For each histogram over time, its quantities at the share `along` of the last step's path. */
    const column *along, *deposits;
    const column *exposure_error; /* see scheme/exposure.h */
    const column *has_grazed; /* 1 once a centre has come within a gyroradius of a material wall */

    method_traits traits;
    bool watched, looks_twice;
    bool tests_late;     /* no step tests that the state is finite */
    bool searches_often; /* its events have loose bounds: a table, or a limiter beside long steps */
    buffer warnings;
} layout;
