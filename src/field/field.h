/* The fields that act on a particle, with charge_to_mass folded in:
 * x'' = x' x B + E,  B = b/eps + B1,  B1 = curl A1,  E = -grad phi - dA1/dt. */
#pragma once

#include "base/length.h"
#include "devices/coils.h"
#include "devices/equilibrium.h"
#include "devices/stellarator.h"
#include "input/input.h"

typedef struct {
    expr_graph *graph;
    bool strong; /* whether B0 is not 0 at all points; where it is, b = 0 and eps = 1 */
    vec3 b;
    expr eps;
    /* At the input's current point: the same, and the scanned values. */
    double typical_b[3], typical_eps, scanned[MAX_SCANNED];
    int scanned_count;
    vec3 B, B1, E, A1; /* formulas in the position and the time */
    expr phi;
    vec3 typed_B;            /* B without those of the files */
    condition wall;          /* holds where a particle is lost */
    condition typed_wall;    /* the same without an equilibrium's */
    condition off_tables;    /* the part of it that is beyond their grids */
    condition material_wall; /* the limiter, and lost_when unless that is a surface of the flux */
    /* A line on each end of the tables in the field; and at a loss, the number of the one that
     * alone has caused it, counted from 1, or else 0. */
    buffer table_ends;
    expr table_end_passed;
    bool unsteady;          /* B or E depends on time */
    bool is_smooth;         /* it holds no table, and nothing that can jump or kink */
    bool given_B1, given_E; /* in place of potentials, which are then taken about the origin */
    bool derives_phi;       /* from E; where a changing field has none, H is kinetic alone */
    const char *why_no_A1, *why_no_phi; /* NULL where the potential is known */
    /* What the field's files have given; each may be NULL. The device is that of either
     * equilibrium. */
    equilibrium *equilibrium;
    stellarator *stellarator;
    coil_set *coils;
    const device *device;
    vec3 file_B;        /* their sum, without charge_to_mass */
    input_key file_key; /* one that names such a file, or KEY_COUNT */
    int background_count;
    background backgrounds[MAX_BACKGROUNDS]; /* the input's, with formulas of this graph */
    expr kick_interval;                      /* has no graph unless particles are kicked */
    buffer sources;  /* a line for each file: its checksum, its key and its path */
    buffer warnings; /* on these files */
} field;

/* Reads the input's tables and its equilibrium. Collective, but only the ranks of a node are sure
 * to get the same status. Call field_free even if it fails. */
larmor_status field_create(field *f, const larmor_input *input, const communicator *ranks,
                           larmor_error *error);
void field_free(field *f);

/* The same formula in the field's own copy of the graph, with the equilibrium's names filled in. */
expr field_copy_of(const field *f, expr of_input);

/* files.c, for field_create and field_free. The first is collective. */
larmor_status field_read_files(field *f, const larmor_input *input, const communicator *ranks,
                               larmor_error *error);
void field_free_files(field *f);

/* walls.c, for field_create. */
void field_adopt_walls(field *f, const larmor_input *input);

/* plasma.c: the first is for field_create. The second writes a clause on a background that cannot
 * be as it is at that place and time, and returns it; or else NULL. */
void field_adopt_plasma(field *f, const larmor_input *input);
const background *field_blame_plasma(buffer *to, const field *f, const double x[3], double t);

/* A formula in the position and the time, at the typical point. */
double field_value_at(const field *f, expr formula, const double x[3], double t);

/* A formula of the input that is no part of the field, in the field's graph and guarded. It is NaN
 * where it leaves a table. */
expr field_formula(const field *f, expr of_input);

/* The same for a condition, which does not hold where it leaves a table. */
condition field_condition(const field *f, condition of_input);

/* The same for a formula of the starts. */
expr field_start_formula(const field *f, expr of_input);

/* Takes the current point of a copy of the input for the typical one. */
larmor_status field_move_to(field *f, const larmor_input *input, larmor_error *error);

/* The formula at the typical point. */
expr field_pinned(const field *f, expr value);

/* B without charge_to_mass. */
vec3 field_as_typed(const field *f, const larmor_input *input);

static inline vec3 rate_of(vec3 a) { VEC3_OF(derivative(a.c[i], VARIABLE_T)); }
static inline bool holds_time(const expr *formulas, int count)
{
    return expr_holds(formulas, count, VARIABLE_T, VARIABLE_T);
}

/* Such a field is defined everywhere. */
bool field_is_polynomial(const field *f);

/* potentials.c. The first two return NULL if there is a potential. The base is where it is 0. */
const char *why_no_vector_potential(vec3 B1);
const char *why_no_scalar_potential(vec3 E);
bool vector_potential_needs_base(vec3 B1);
vec3 vector_potential_of(vec3 B1, vec3 base);
expr scalar_potential_of(vec3 E, vec3 base);
expr multiplied_out(expr f); /* if it is a polynomial within the limits */

/* The field in numbers, at one point and at the time 0. */
typedef struct {
    double B[3], B1[3], E[3], A1[3], phi;
} field_values;

field_values field_at(const field *f, const double x[3]);

/* The key of a formula that is not finite at x, or KEY_COUNT. Writes a clause that names the key
 * and the operation. */
input_key field_blame(buffer *to, const field *f, const double x[3], double t);

/* The same for the derivatives of B and E, which guiding centres need. False if they are finite. */
bool field_blame_slope(buffer *to, const field *f, const double x[3]);

/* Whether div B1 differs from 0 at one of the points by more than rounding. */
bool field_diverges(const field *f, const double *points, int count);

/* The same for curl E + dB/dt, at some times up to `end`. */
bool field_lacks_induction(const field *f, const double *points, int count, double end);

/* Multiplying out can hide a divergence or a curl in its rounding. This gives up derived
 * potentials that do not lead back to the field near x. */
void field_drop_inaccurate_potentials(field *f, const double x[3]);
