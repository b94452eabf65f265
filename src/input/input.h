/* The checked description of a run. */
#pragma once

#include "expr/vec3.h"
#include "input/ini.h"
#include "input/variables.h"
#include "readers/table_file.h"

#include <float.h>

typedef enum {
    KEY_B0,
    KEY_EPSILON,
    KEY_A1,
    KEY_B1,
    KEY_PHI,
    KEY_E,
    KEY_EQDSK,
    KEY_EQDSK_FACTOR,
    KEY_EQDSK_WALL,
    KEY_EQDSK_PHI,
    KEY_VMEC,
    KEY_VMEC_CELLS,
    KEY_COILS,
    KEY_MGRID,
    KEY_COIL_FACTORS,
    KEY_COIL_GRID,
    KEY_SPLINE_DEGREE,
    KEY_POSITION,
    KEY_VELOCITY,
    KEY_ENERGY,
    KEY_PITCH,
    KEY_DENSITY,
    KEY_WEIGHT,
    KEY_PARTICLES,
    KEY_PERTURBATION,
    KEY_POSITION_SPREAD,
    KEY_VELOCITY_SPREAD,
    KEY_SEED,
    KEY_GENERATOR,
    KEY_FIRST_PARTICLE,
    KEY_FILE,
    KEY_SPECIES,
    KEY_CHARGE_TO_MASS,
    KEY_MASS,
    KEY_CHARGE,
    KEY_DIRECTION,
    KEY_POSITION_IS,
    KEY_FILE_UNITS,
    KEY_METHODS,
    KEY_STEP,
    KEY_END_TIME,
    KEY_STEPS,
    KEY_START_AT_GUIDING_CENTRE,
    KEY_TOLERANCE,
    KEY_BLOWUP_RADIUS,
    KEY_LOST_WHEN,
    KEY_SPEED_OF_LIGHT,
    KEY_EXPECT,
    KEY_COMPARE_WITH,
    KEY_COULOMB_LOG,
    KEY_EVERY,
    KEY_SAMPLES,
    KEY_SPACING,
    KEY_PROBE_EVERY,
    KEY_TRACKS,
    KEY_SECTION,
    KEY_CROSSINGS,
    KEY_HISTORY,
    KEY_LYAPUNOV,
    KEY_CHECKPOINT_EVERY,
    KEY_COUNT
} input_key;

/* Methods are known by their rows: the built-in ones first, and then those that are typed. */
enum { INPUT_MAX_METHODS = 32, FIRST_TYPED_ROW = 32 };
typedef struct typed_method typed_method;
#define INPUT_MAX_COUNT (INT64_MAX / 2) /* the sum of two counts still fits */

/* The name in a row of some table, or NULL past its end. */
typedef const char *name_list(int row);

/* Tables of later stages, whose rows an input names. */
typedef struct {
    name_list *methods, *generators;
    bool (*is_adaptive)(int method);
    const larmor_input *later; /* of a stored input: one that knows where its tables are now */
    name_list *doubts;
    const communicator *ranks; /* that read the same input together, or NULL */
} vocabulary;

typedef struct {
    int count, rows[INPUT_MAX_METHODS];
} method_list;

enum {
    INPUT_MAX_TABLES = MAX_FILE_TABLES,
    IMPLIED_STEPS = 200, /* of adaptive methods, if only end_time is given */
    MAX_OBSERVED = 64,
    MAX_HISTOGRAMS = 32,
    MAX_ENDS = 32,
    MAX_SCANNED = 8,
    MAX_POINTS = 1 << 24,
    MAX_BINS = 1000000,
    USER_NAME_SIZE = 64
};

enum { LONGEST_LIST = 256 };
typedef struct {
    int64_t count;
    double values[LONGEST_LIST];
} number_list;

/* A formula that is measured on particles. */
typedef struct {
    char name[USER_NAME_SIZE], text[USER_NAME_SIZE]; /* the second as typed, if it fits */
    place where;
    expr formula;
    uint64_t meaning; /* a hash that does not depend on the rest of the input */
} quantity;

typedef struct {
    double low, high;
    int64_t bins;
} bin_range;

/* Which particles a histogram holds: the living at each row, the same over all time so far, or
 * those that have hit the wall or an end. */
enum { OF_LIVING, OVER_TIME, AT_WALL, AT_FIRST_END };

/* Its quantities are its axes, and then what it sums. The first has its name, and the meaning of
 * the whole. */
typedef struct {
    int rank, when;
    bool is_summed; /* and not counted */
    quantity quantities[3];
    bin_range ranges[2];
    char label[3 * USER_NAME_SIZE]; /* of what it holds; empty for a count of the living */
} histogram;

static inline int histogram_quantities(const histogram *h) { return h->rank + h->is_summed; }

/* A Maxwellian at rest, in SI units. */
typedef struct {
    char name[USER_NAME_SIZE];
    place where;
    expr density, temperature;
    double charge, mass;
} background;

/* A quantity over all steps so far. */
typedef enum { RUNNING_LEAST, RUNNING_GREATEST, RUNNING_INTEGRAL } running_kind;
typedef struct {
    running_kind kind;
    expr formula, at_start; /* F, and the same at step 0 */
    uint64_t meaning;
} running;

/* A name under [scan]. */
typedef struct {
    char name[USER_NAME_SIZE];
    int64_t count;
    double *values;
} scan_axis;

/* A point is one combination of the names' values, and the last name runs fastest. An input without
 * [scan] has one point. */
typedef struct {
    int rank;
    scan_axis axes[MAX_SCANNED];
    int64_t points;
    int64_t current; /* the point that the input's numbers are those of */
    double *numbers; /* for each point, all that vary */
} scan;

enum { THE_WEIGHT = -1 };

/* Members are named after their keys. */
struct larmor_input {
    buffer names; /* of the file and the settings, for messages */
    buffer text;  /* with the settings applied */
    buffer keys;  /* the same, as a line SECTION.KEY=VALUE for each */
    place places[KEY_COUNT];
    expr_graph *graph;
    scan scan;
    int parameter_count;
    int measured_draws[MAX_PARAMETERS]; /* for the parameters after the scan's; or THE_WEIGHT */
    vec3 varying[KEY_COUNT]; /* of a number that holds parameters: its formula; see input_number */

    double B0[3], epsilon;
    vec3 A1, B1, E;
    expr phi;
    char *eqdsk, *vmec, *coils, *mgrid; /* paths are absolute, or NULL */
    int64_t vmec_cells;
    number_list coil_factors, coil_grid;
    double eqdsk_factor;
    int eqdsk_wall, phi_is_clockwise, quintic;
    int table_count;
    table_source tables[INPUT_MAX_TABLES]; /* numbered as in the graph */
    bool has_loaded_tables;                /* into its own graph, since a plain number needed one */
    table_facts table_facts;
    communicator readers; /* the ranks that read it together, while they do */

    vec3 position, velocity, direction;
    double centre[2][3]; /* the same, if they are plain numbers */
    expr energy, pitch, density, weight;
    expr surface; /* the S of surface(S); it has no graph if there is none */
    int draw_count;
    bool draw_is_normal[MAX_DRAWS];
    int species; /* a row, or -1 */
    int position_is_centre;
    double position_spread[3], velocity_spread[3], charge_to_mass, mass, charge;
    int64_t particles, first_particle;
    uint64_t seed;
    int gaussian, generator;
    char *file;
    bool names_si_constant, names_electronvolt; /* anywhere, and in `energy` */
    int file_units;                             /* a unit_wish */

    int typed_count;
    typed_method *typed;
    method_list methods, compare_with; /* the second has one of the first, or none */
    double step, end_time, tolerance, blowup_radius, speed_of_light;
    uint64_t expect; /* a bit for each doubt */
    int64_t steps;
    bool step_is_implied; /* by end_time alone */
    int start_at_guiding_centre;
    condition lost_when;

    background backgrounds[MAX_BACKGROUNDS];
    double coulomb_log, every;
    int background_count;

    int log_spacing, history, lyapunov;
    int64_t samples, probe_every, tracks;
    double checkpoint_every;
    quantity section;
    int64_t crossings;

    int observed_count, histogram_count, end_count, start_count;
    quantity ends[MAX_ENDS]; /* their formulas are conditions */
    quantity observed[MAX_OBSERVED];
    histogram histograms[MAX_HISTOGRAMS];
    expr start_values[MAX_START_VALUES]; /* the F of each start(F) */
    int running_count;
    running running[MAX_RUNNING];
};

static inline bool input_has(const larmor_input *input, input_key key)
{
    return input->places[key].name != NULL;
}

/* Whether it has a species, by its name or by its charge and mass. All is then in SI units. */
static inline bool input_has_species(const larmor_input *input)
{
    return input_has(input, KEY_SPECIES) || input_has(input, KEY_CHARGE);
}

/* Whether results can be given in eV: it has a species, whose mass is the same at all points. */
static inline bool input_has_one_species(const larmor_input *input)
{
    return input_has_species(input) && !input->varying[KEY_MASS].c->graph;
}

/* Lists the quantities under [observe], and then those of each histogram. Returns their number. */
enum { MAX_QUANTITIES = MAX_OBSERVED + 3 * MAX_HISTOGRAMS };
int input_quantities(const larmor_input *input, const quantity *all[MAX_QUANTITIES]);

/* The member of a key that names a file, or NULL for any other key. */
char **input_path(const larmor_input *input, input_key key);

/* Whether a formula is a number, or one for each point. */
bool input_is_plain(expr f);

/* Whether any starting value is random, and whether any is more than a constant with a spread. */
bool input_draws(const larmor_input *input);
bool input_has_start_formulas(const larmor_input *input);
bool input_measures_draws(const larmor_input *input);

/* A key's number, or a part of its vector, in a copy of the input's graph. It is a constant unless
 * it holds parameters; the key's own member is then its value at the current point. */
expr input_number(const larmor_input *input, expr_graph *graph, input_key key, int part);

/* 1/c^2 likewise, which is 0 unless the run is relativistic. */
expr input_slowness(const larmor_input *input, expr_graph *graph);

/* The step, which is negative in a run that goes backward. */
static inline double input_signed_step(const larmor_input *input)
{
    return input->end_time < 0 ? -input->step : input->step;
}

static inline expr input_step_formula(const larmor_input *input, expr_graph *graph)
{
    return expr_scale(input->end_time < 0 ? -1 : 1, input_number(input, graph, KEY_STEP, 0));
}

static inline bool input_is_relativistic(const larmor_input *input)
{
    return input_has(input, KEY_SPEED_OF_LIGHT) && input->speed_of_light <= DBL_MAX;
}
static inline int input_spline_degree(const larmor_input *input) { return input->quintic ? 5 : 3; }

/* Puts the key's place, or else the file's name, before the message of a refusal. */
larmor_status input_blame(const larmor_input *input, input_key key, larmor_status status,
                          larmor_error *error);
#define input_refuse(input, key, error, ...)                                                       \
    input_blame(input, key, REFUSE(error, __VA_ARGS__), error)
