/* What a method is written with. A method is one function that fills in a builder: it declares its
 * columns, and gives its start, its step and what it reports as formulas over them. */
#pragma once

#include "expr/program.h"
#include "field/field.h"
#include "kernel/columns.h"
#include "model/doubts.h"
#include "pasted/contract.h"

/* The phases that run between steps. */
enum {
    PHASE_OBSERVE = PHASE_OTHER, /* sets what is reported; its test is that the state is finite */
    PHASE_COMPARE,               /* sets the errors of what was observed */
    PHASE_CLEAR,                 /* empties the windows */
    PHASE_PROBE,                 /* adds the errors to them */
    PHASE_WATCH,                 /* sets the figures of the doubts */
    PHASE_KEEP,                  /* adds that watch to the tallies */
    PHASE_LOAD,                  /* sets the caches from the state */
    PHASE_COUNT
};

/* What users see of a particle. */
typedef struct {
    vec3 velocity;
    expr energy, moment;
} observation;

/* The start, which leads from the given values to step 0, or any later step. */
typedef struct {
    phase phases[PHASE_COUNT];
    vec3 next;          /* where it leads */
    vec3 next_velocity; /* if the builder has a path_velocity */
    int moves_in;       /* the phase in which that is known */
    observation report;
} routine;

/* What a method tells those who plan a run. Any member may be left out. */
typedef struct {
    /* GSL's solver takes the steps, on the position and the column "carry". */
    bool adaptive;
    bool uses_A1;
    bool is_centre;        /* it reports a guiding centre, and not the particle */
    bool filters_velocity; /* what it reports is not the slope of its path */
    /* The rate of the motion that a step must resolve, as a formula in x and the given v. */
    expr (*fastest_rate)(const field *f, vec3 v);
    /* Why a particle cannot start in a field that is finite, or NULL. */
    const char *(*cannot_start)(const field_values *there);
    /* What the user should know of a start there, or NULL. */
    const char *(*start_warning)(const field *f, const field_values *there);
    /* Why the method must resolve the gyration, where its name does not say so. */
    const char *why_resolve;
    /* Why a step can be not finite in a field that is. */
    const char *why_not_finite;
} method_traits;

typedef struct {
    const char *name;
    const field *field;
    const larmor_input *input;
    expr_graph *graph;
    double h;          /* negative in a run that goes backward */
    double field_lead; /* a step takes the field so many steps after its start */
    double c;          /* the speed of light; infinite unless the run is relativistic */
    expr given_gamma;  /* for the start only */
    expr gamma;        /* for the watch only; the last two are 1 unless the run is relativistic */
    bool watched;      /* for doubts */
    vec3 x;            /* the position, which is part of every method's state */
    vec3 given_x, given_v; /* for the start only */
    vec3 velocity;         /* as last observed, for the watch only */

    vec3 path_velocity; /* a state that bends the path of a step; if unset, that is straight */
    /* If set: where a step takes the field, and the square of how far its path strays from there.
     */
    vec3 field_point;
    expr reach_squared;
    column_table *columns;
    routine start, step;
    method_traits traits;
    buffer *warnings;
    larmor_status status;
    larmor_error *error;
} builder;

/* New columns. A stored one is known by its name in result files, so names must not change. */
void builder_columns(builder *r, const char *name, column_role role, int parts, expr *variables);
expr builder_scalar(builder *r, const char *name, column_role role);
vec3 builder_vector(builder *r, const char *name, column_role role);

/* The variables of a column that exists, and of a state's value one step earlier. */
expr builder_variable(const builder *r, const char *name, const char *suffix, int part);
vec3 builder_before(const builder *r, const char *name);

/* What a column is after the start, or after a step. */
static inline void set_scalar(routine *p, expr variable, expr value)
{
    phase_set(&p->phases[PHASE_COMMIT], 1, &variable, &value);
}

static inline void set_vector(routine *p, vec3 variable, vec3 value)
{
    phase_set(&p->phases[PHASE_COMMIT], 3, variable.c, value.c);
}

void move_to(const builder *r, routine *p, vec3 next);

/* The move that a step sets out to make from the last good position. If the step fails, this
 * tells where the field may have ended. */
void set_trial_move(builder *r, routine *p, int known_in, vec3 move);

/* A formula of the field at the point x. */
static inline vec3 at(vec3 f, vec3 x) { return vec3_with(f, 0, x); }
expr scalar_at(expr f, vec3 x);

/* Where the particle was given, as a constant column. */
vec3 builder_origin(builder *r);

/* A potential that is derived from E counts from there. */
expr potential_at(builder *r, vec3 x);

/* Of a particle at x with p = gamma v: H = |p|^2/(gamma + 1) + phi and I = |p x B|^2/(2 eps |B|^3).
 */
observation particle_report(builder *r, vec3 x, vec3 p);
observation report_with(const field *f, double c, expr phi, vec3 x, vec3 p);

/* Of p = gamma v. */
expr gamma_of(double c, vec3 p);

/* The field as a particle feels it whose mass is gamma times its rest mass. */
field field_felt(const field *f, expr gamma);

/* Refuses the method for this input, with the place of `key`. The first refusal counts. */
#define BUILDER_REFUSE(r, key, ...)                                                                \
    ((r)->status =                                                                                 \
         (r)->status ? (r)->status : input_refuse((r)->input, key, (r)->error, __VA_ARGS__))
