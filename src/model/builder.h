/* What a method is written with. A method is one function that fills in a builder: it declares its
 * columns, and gives its start and its step as lists of assignments to them.
 *
 * The field's formulas hold a point, whose variables are no columns. A method puts a position in
 * with at(), and the time is put in for it. A formula that still holds a point is refused. */
#pragma once

#include "expr/program.h"
#include "model/doubts.h"
#include "model/layout.h"
#include "pasted/contract.h"

/* The phases that run between steps. */
enum {
    PHASE_OBSERVE = PHASE_OTHER, /* sets what is reported; its test is that the state is finite */
    PHASE_COMPARE,               /* sets the errors of what was observed */
    PHASE_CLEAR,                 /* empties the windows */
    PHASE_PROBE,   /* adds the errors to them; its test is that none calls for a watch */
    PHASE_GLANCE,  /* a cheap look at an alarm, which may spare the next phase */
    PHASE_RECHECK, /* rare work after a step, such as a closer look at a table's wall */
    PHASE_PATH,    /* sets the last step's path, and which particles are suspect */
    PHASE_AIM,     /* sets the lines along which the watch samples the field */
    PHASE_SAMPLE,  /* takes the field at one point of these */
    PHASE_WATCH,   /* sets the figures of the doubts */
    PHASE_KEEP,    /* adds that watch to the tallies */
    PHASE_LOAD,    /* sets the caches from the state */
    PHASE_KICK,    /* kicks the particles whose time for it has come */
    PHASE_KICKED,  /* sets what follows from their new states */
    PHASE_DEPOSIT, /* measures at a point of the last step's path */
    PHASE_DERIVE,  /* ends the start: sets the state that follows from the rest */
    PHASE_COUNT
};

/* What users see of a particle. */
typedef struct {
    vec3 velocity;
    expr invariants[INVARIANT_COUNT];
} observation;

/* The start, which leads from the given values to step 0, or any later step. */
typedef struct {
    phase phases[PHASE_COUNT];
    /* If it is implicit: one more round of its iteration, for each unknown. If PHASE_SOLVE makes
     * two rounds itself, `changes` are what these have added. */
    phase sweep;
    vec3 changes[2];
    observation report; /* as formulas in the state that it leads to */
} routine;

/* A run watches its particles for doubts, and a pusher does not. A step is retraced to find its
 * path: each lane then has a length of its own, and nothing is tested. */
typedef enum { UNWATCHED, WATCHED, RETRACING } purpose;

/* Any formula here that is no column is a constant, unless it holds parameters. */
typedef struct {
    const char *name;
    const typed_method *typed; /* or NULL */
    const field *field;
    const larmor_input *input;
    expr_graph *graph;
    purpose purpose;
    layout *layout;

    expr step;          /* the run's, which is negative if that goes backward */
    expr h;             /* the length of this step, with that sign */
    expr usual_length;  /* of the steps so far */
    expr t, next_t;     /* the time of the state, and that after the step */
    expr field_time;    /* where the step takes the field; t unless the method says otherwise */
    expr tolerance;     /* has no graph if the step is fixed */
    expr wish, longest; /* columns of scheme/step_control.c */
    expr slowness;      /* 1/c^2, which is 0 unless the run is relativistic */

    vec3 x;                /* the position, which is part of every method's state */
    vec3 given_x, given_v; /* for the start only */
    expr given_gamma;
    vec3 origin;   /* see builder_origin */
    vec3 velocity; /* as last observed */
    expr gamma;    /* for the watch only */

    /* If set: the integral of the speed's square up to the last watch. */
    expr speed_squared_sum;

    /* What a kick changes beside x: the momentum, or a centre's u and mu. */
    vec3 momentum;
    expr parallel, mu;

    /* Set by a method whose velocity needs the state before too: that velocity one step earlier. */
    vec3 last_velocity;
    /* If set: where a step takes the field, and the square of how far its path strays from there.
     */
    vec3 field_point;
    expr reach_squared;
    condition needs_recheck; /* if set: after which steps PHASE_RECHECK has other work too */
    int running_count;       /* of those that it measures; and F of each at the state */
    expr running_value[MAX_RUNNING];
    routine start, later;
    larmor_status status;
    larmor_error *error;
} builder;

static inline expr number(const builder *r, double value) { return expr_constant(r->graph, value); }
static inline bool is_relativistic(const builder *r) { return !expr_is(r->slowness, 0); }
static inline bool is_adaptive(const builder *r) { return r->tolerance.graph != NULL; }

static inline bool is_kicked(const builder *r)
{
    return r->field->kick_interval.graph && r->purpose != RETRACING;
}

/* The role of what stays constant but for kicks. */
static inline column_role role_between_kicks(const builder *r)
{
    return is_kicked(r) ? ROLE_TALLY : ROLE_CONSTANT;
}

/* Has a kick add to a column what it adds to a formula in the state. */
void follow_kicks(builder *r, expr variable, expr formula);

/* New columns. A stored one is known by its name in result files, so names must not change. */
const column *builder_column(builder *r, const char *name, column_role role, int parts);
void builder_columns(builder *r, const char *name, column_role role, int parts, expr *variables);
expr builder_scalar(builder *r, const char *name, column_role role);
vec3 builder_vector(builder *r, const char *name, column_role role);

/* The variables of a column, and those of a state's value one step earlier. */
expr variable_of(const builder *r, const column *c, int part);
vec3 vector_of(const builder *r, const column *c);
expr before(const builder *r, expr variable);
static inline vec3 vector_before(const builder *r, vec3 a) { VEC3_OF(before(r, a.c[i])); }

static inline void assign(phase *p, expr variable, expr value)
{
    phase_set(p, 1, &variable, &value);
}

static inline void assign_vector(phase *p, vec3 variable, vec3 value)
{
    phase_set(p, 3, variable.c, value.c);
}

/* Where the test fails, the assignments so far leave their columns as they are. */
static inline void assign_only_where(phase *p, condition test)
{
    for (size_t i = 0; i < p->count; i++)
        p->outputs[i].value = expr_if(test, p->outputs[i].value,
                                      expr_variable(test.node.graph, p->outputs[i].variable));
}

/* What a column is after the start, or after a step. */
static inline void set_scalar(routine *p, expr variable, expr value)
{
    assign(&p->phases[PHASE_COMMIT], variable, value);
}

static inline void set_vector(routine *p, vec3 variable, vec3 value)
{
    assign_vector(&p->phases[PHASE_COMMIT], variable, value);
}

/* A new state, which starts as a formula in the rest. */
expr derived_state(builder *r, const char *name, expr at_start);

/* Turns formulas in the state after a step, and in that before it, into formulas that the step's
 * last phase can work out. */
void look_ahead(const builder *r, expr *formulas, int count);

/* The move that a step sets out to make from the last good position. If the step fails, this
 * tells where the field may have ended. */
void set_trial_move(builder *r, phase *known_in, vec3 move, expr duration);

/* A formula of the field at the point x, and at the time t. */
static inline vec3 at(vec3 f, vec3 x) { return vec3_with(f, VARIABLE_X, x); }
expr scalar_at(expr f, vec3 x);
expr at_time(expr f, expr t);

/* A user's formula, with columns for what it holds of the particle's past. */
expr with_constants(const builder *r, expr f);

/* A new column for a variable of users' formulas; see the layout's `constants`. */
expr builder_constant(builder *r, const char *name, column_role role, int variable);

/* For a handle on a column of the builder's own table. */
column *builder_change(builder *r, const column *c);

/* A number that is uniform between 0 and 1, and new for each particle, each value of `count`, and
 * each `use` below 2^24. It depends on nothing else but the seed. */
expr builder_draw(builder *r, expr count, int use);

/* Two of those, from `use` on, make one that is normal with the deviation 1. */
expr builder_normal_draw(builder *r, expr count, int use);

/* Where the particle was given, as a constant column. */
vec3 builder_origin(builder *r);

/* A potential that is derived from E counts from there. */
expr potential_at(builder *r, vec3 x);

/* Refuses the method for this input, with the place of `key`. The first refusal counts. */
#define BUILDER_REFUSE(r, key, ...)                                                                \
    ((r)->status =                                                                                 \
         (r)->status ? (r)->status : input_refuse((r)->input, key, (r)->error, __VA_ARGS__))

/* The same for a mistake in the method's own code. */
void builder_fault(builder *r, const char *what);
