/* A rank's part of everything that a result file holds. The first rank of a group keeps the rows of
 * its points; particles and their tracks stay with the rank that owns them. */
#pragma once

#include "base/buffer.h"
#include "base/partition.h"
#include "field/field.h"
#include "reduce/budget.h"
#include "reduce/census.h"
#include "reduce/doubt_report.h"
#include "reduce/reduction.h"

#include <string.h>

enum { NOTE_SIZE = 256 };

/* What has become of a method's particles at one point. */
typedef struct {
    census fates;
    budget shares; /* all 0 in a file that lacks them */
    doubt_report doubts;
    double energy_scale;            /* the mean of |H| at step 0 */
    char why_not_finite[NOTE_SIZE]; /* of the first particle with that fate */
    char refused[NOTE_SIZE];        /* why, or empty */
    bool has_median;                /* these two are not stored */
    int64_t median_step;            /* of the blow-ups */
} judgement;

typedef struct {
    char name[METHOD_NAME_SIZE];
    particle_set particles;
    char other_methods[NOTE_SIZE]; /* that trials have found to suit; a space if none does */
    judgement *judged;             /* for each point */
    bool section_is_empty;         /* in a view of a file */
    double seconds;                /* that this rank, and all of earlier runs, stepped it */
    double *distances;   /* from the compared method: of all positions, then of all velocities */
    double *hit_energy;  /* kinetic; it is worked out for each write */
    uint8_t *both_fates; /* alive where a particle is so under both */
    int reduction_count;
    reduction *reductions;
} method_record;

#define EACH_REDUCTION(r, m)                                                                       \
    for (reduction * (r) = (m)->reductions; (r) < (m)->reductions + (m)->reduction_count; (r)++)

/* Where a run stands; the same on all ranks. A scan counts in the steps of its longest point. */
typedef struct {
    int64_t rows, step, last_step;
    int64_t window_probes; /* since the last row; in a scan, 1 unless all stand at a row */
    /* If later than `step`: the end of a stride that adaptive methods have begun, and its probes.
     */
    int64_t stride_to, stride_probe_every;
    double h;
    int64_t watched_from; /* later than 0 if the run began before doubts were watched */
    int64_t expected;     /* a bit for each doubt that the input expects */
    bool complete, has_energy;
} run_state;

/* With a species: an energy H in eV, and a moment I in eV/T. Both are 0 without one. */
typedef struct {
    double energy, moment;
} units;

/* Where a point stands, in its own steps, and its own numbers. */
typedef struct {
    int64_t step, last_step, stride_to, window_probes;
    int64_t row_step; /* of the last row, or -1 */
    double h, epsilon, moment_unit;
} point_state;

/* For plots: an equilibrium's grid, psi_n with R running fastest, and its outlines' R and Z. */
typedef struct {
    double *R, *Z, *psi_n, *wall[2], *boundary[2];
} flux_map;

/* Likewise of a stellarator: the cosines' and the sines' amplitudes in R and Z, on some surfaces.
 */
enum { STORED_SURFACES = 10 };
typedef struct {
    double psi_n[STORED_SURFACES], *amplitudes[2][2];
} flux_surfaces;

typedef struct {
    run_state at;
    partition points, particles, tracks; /* the last two are those of each point */
    int64_t first_number;                /* of the particles */
    bool keeps_rows, keeps_labels;       /* rank 0 does both */
    bool has_history, has_lyapunov, has_weights, weights_differ;
    char compared[METHOD_NAME_SIZE]; /* the method of compare_with, or empty */
    int64_t row_capacity;
    double epsilon;      /* as in the input */
    double direction[3]; /* of the uniform field, for plots */
    units units;
    bool unsteady, kinetic_only; /* the field depends on time; and H leaves out the potential */
    bool is_magnetic;            /* E is 0 */
    char *table_ends;            /* in a view of a file: its own copy of the field's, or NULL */
    int observed_count, end_count;
    char observed[MAX_OBSERVED][USER_NAME_SIZE], ends[MAX_ENDS][USER_NAME_SIZE];
    scan scan;                 /* with values of its own */
    const larmor_input *input; /* these two are NULL in a record of rows alone */
    const field *field;

    point_state *states;
    int64_t *order; /* of the points, by their steps */
    int64_t *steps; /* for each point and row */
    double *times;
    int64_t *numbers; /* of the particles */
    double *initial_position, *initial_velocity, *initial_gamma, *initial_weight, *parameters;
    double *end_times; /* for each method and particle, while it is written */
    int64_t *counting; /* 0, 1, 2 and so on, which labels axes */
    double *edges[MAX_HISTOGRAMS][2], *centres[MAX_HISTOGRAMS][2]; /* of the bins */
    flux_map map;
    flux_surfaces surfaces;

    int method_count;
    method_record *methods;
    pool memory;
} record;

/* These need the members before `states` set, and the methods added. */
double record_bytes(record *r);
larmor_status record_allocate(record *r, larmor_error *error);

/* Once the quantities and ends are known. `columns` is NULL in a record of rows alone. */
larmor_status record_add_method(record *r, const char *name, size_t length, const layout *columns,
                                larmor_error *error);
void record_add_observed(record *r, const char *name, size_t length);
void record_add_end(record *r, const char *name, size_t length);
void record_free(record *r);

/* reduction.c: the first is false if memory ran out, and the second NULL if there is none. */
bool reductions_list(const record *r, method_record *m);
const reduction *reduction_find(const method_record *m, reduction_kind kind, int which);

/* A series of one point, from a row on. */
static inline double *record_series(const record *r, const reduction *of, int k, int64_t point,
                                    int64_t row)
{
    return of->series[k] + (point * r->row_capacity + row) * series_width(of, k);
}

static inline const char *quantity_name(const record *r, int number)
{
    return number < FIRST_OBSERVED ? quantity_names[number] : r->observed[number - FIRST_OBSERVED];
}

static inline bool record_compares(const record *r, const method_record *m)
{
    return *r->compared && strcmp(r->compared, m->name) != 0;
}

/* compare.c: brings each method's `distances` and `both_fates` up to date. */
void record_compare(record *r);

/* The particles of all its points. */
static inline int64_t record_count(const record *r) { return r->points.count * r->particles.count; }
static inline int record_histograms(const record *r)
{
    return r->input ? r->input->histogram_count : 0;
}
static inline int64_t histogram_cells(const histogram *h)
{
    return h->ranges[0].bins * (h->rank == 2 ? h->ranges[1].bins : 1);
}

/* Brings each method's judgements up to date, and sets `end_times` to `scratch` and fills it. The
 * group's first rank takes over what the others have deposited. Collective in the group. */
void record_judge(record *r, double *scratch, const communicator *group);
